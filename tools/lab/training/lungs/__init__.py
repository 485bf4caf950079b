"""Training the network that hears breaths and wheezes."""
