"""The lung mode: breaths, their rate, and wheezes."""
