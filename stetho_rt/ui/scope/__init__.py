"""The scope: one source, its traces and its results."""
