"""The bedside monitor."""
