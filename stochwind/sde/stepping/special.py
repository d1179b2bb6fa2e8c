"""scipy's special functions, made callable from cached kernels."""

import functools
from typing import Any

from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address
from scipy.special import cython_special


@functools.cache
def scipy_function(name: str, arity: int) -> Any:
    """Link the real version of a scipy.special function. It takes a last argument of 0, as Cython wants.

    It is linked by name, since numba will not cache code that holds an address.
    """
    wanted = f'"double ({"double, " * arity}int'
    exported = next(
        key
        for key, capsule in cython_special.__pyx_capi__.items()
        if key.removeprefix("__pyx_fuse_").lstrip("0123456789_") == name and wanted in repr(capsule)
    )
    binding.add_symbol(f"stochwind_{name}", get_cython_function_address(cython_special.__name__, exported))
    return types.ExternalFunction(f"stochwind_{name}", types.float64(*[types.float64] * arity, types.intc))
