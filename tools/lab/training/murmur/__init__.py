"""The murmur model."""
