"""The corpus, and the sounds that are made from it or beside it."""
