"""A real-time streaming engine for digital stethoscopes. Not a certified medical device.

The names here, in `stetho_rt.offline` and in `stetho_rt.widgets` are public. Every other module is
private. Examples assume `import numpy as np`, `import stetho_rt` and `from stetho_rt import
offline`, and the `recordings` folder of the repository.
"""

import lazy_loader

# On first use: numba and scipy take a second to import.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
