"""Whole-recording methods: the engine in one call, and the toolkit of five papers.

The names here are public; the modules that hold them are not.
"""

import lazy_loader

# On first use: the toolkit needs scipy.signal, which takes a second to import.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
