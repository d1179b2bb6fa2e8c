"""Refusing, before any work, results that cannot fit in memory."""

import math
from typing import Any

import numpy as np
import psutil

from stochwind.errors import InputError


def require_memory(what: str, size_bytes: float, way_out: str = "Ask for fewer paths or steps") -> None:
    """Refuse a size above 80 % of the machine's memory, and name the way out."""
    total = psutil.virtual_memory().total
    if size_bytes > 0.8 * total:
        raise InputError(f"{what} would take {size_bytes / 1e9:,.1f} GB, of {total / 1e9:,.1f} GB of memory. {way_out}")


def allocate(what: str, shape: tuple[int, ...], dtype: Any = float) -> np.ndarray:
    """Make an unset array, unless it cannot fit in memory."""
    require_memory(what, math.prod(shape) * np.dtype(dtype).itemsize)
    return np.empty(shape, dtype)
