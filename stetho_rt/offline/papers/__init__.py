"""The methods of the five papers. Each module names its paper."""
