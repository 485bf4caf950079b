"""The live page, and the server that others watch a scope or a ward through."""
