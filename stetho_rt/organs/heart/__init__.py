"""The heart, whose beats and rhythm give it words and a conclusion of its own."""
