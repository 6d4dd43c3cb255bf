"""Measure the temperature coefficients of photovoltaic modules.

The public names are listed in `__init__.pyi`, and described in docs/python.md.
"""

import lazy_loader

# Each is imported on first use, so that `labsol off` does not wait for pandas and pvlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
