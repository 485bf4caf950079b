"""Training the network that takes the room out of what is heard."""
