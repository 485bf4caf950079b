"""The way from the ring to the headphones."""
