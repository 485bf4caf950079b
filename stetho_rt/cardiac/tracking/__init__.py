"""From samples to heart sounds: features, network, decoder and gate."""
