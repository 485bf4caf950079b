"""What laboratory systems export. Each states its rate and names, so nothing is guessed."""
