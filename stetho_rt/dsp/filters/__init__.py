"""Filters that take samples and give samples."""
