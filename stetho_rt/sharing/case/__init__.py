"""A case: one HTML file with the sound and the findings, which works from disk."""
