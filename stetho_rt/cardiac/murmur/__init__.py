"""The averaged cycle and its screening."""
