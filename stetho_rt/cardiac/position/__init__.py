"""Whether this is still the same place on the same chest."""
