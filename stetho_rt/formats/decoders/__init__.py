"""One decoder for each kind of file. `choice.py` picks among them."""
