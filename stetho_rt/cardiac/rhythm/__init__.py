"""From heart sounds to beats, the rate and its variability."""
