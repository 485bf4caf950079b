"""The review window: a whole recording, or a saved exam."""
