"""The heart's own cards and sections, which show its beats and its rhythm."""
