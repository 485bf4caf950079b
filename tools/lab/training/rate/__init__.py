"""Training the decision whether to show a rate, and which reading of it."""
