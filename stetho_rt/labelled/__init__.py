"""Other people's labels: reading them, and holding the engine against them."""
