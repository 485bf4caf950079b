"""Training the network that reads RR intervals."""
