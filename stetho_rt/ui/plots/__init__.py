"""The pyqtgraph plots that several windows and the report share."""
