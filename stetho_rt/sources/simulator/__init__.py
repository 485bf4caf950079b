"""A simulated heart, and lungs."""
