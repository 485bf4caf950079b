"""What more than one window is built from."""
