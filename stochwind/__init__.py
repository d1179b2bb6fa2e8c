"""Stochastic wind for pandapower: from a wind-speed distribution to grid risk.

The public interface is what `__init__.pyi` lists, with the `__all__` of the packages that it names. Names load on
first use, so that importing stochwind waits for neither sympy nor pandapower.
"""

import lazy_loader

from stochwind import _moved

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_moved.install()
