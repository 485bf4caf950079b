"""The trained models that ship, and how their files are read."""
