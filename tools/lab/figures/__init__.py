"""The manual's figures: what the tools last measured, and the tables that are written from it."""
