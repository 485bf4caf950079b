"""The murmur model: its input, the averaged cycle, and the call that it makes."""
