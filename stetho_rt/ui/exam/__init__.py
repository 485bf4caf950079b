"""The exam panel and its report."""
