"""The way from the raw sound to the ears. Nothing here reaches the engine or a recording."""
