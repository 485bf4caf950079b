"""One module for each `Detector`. The engine runs every one that is defined in this folder."""
