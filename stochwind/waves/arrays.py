"""Applying a formula of several inputs to whatever kinds of array the user holds."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stochwind.errors import InputError


def as_floats(name: str, values: Any) -> np.ndarray:
    """Finite and not negative, or else NaN for what is missing."""
    try:
        is_pandas = isinstance(values, pd.Series | pd.DataFrame)
        array = values.to_numpy(float, na_value=np.nan) if is_pandas else np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers") from None
    if (wrong := (array < 0) | np.isinf(array)).any():
        raise InputError(f"{name} must be finite and not negative, not {array[wrong][0]:g}. Use NaN for missing values")
    return array


def labelled(formula: Callable[..., np.ndarray], name: str, units: str, **inputs: Any) -> Any:
    """`formula` of the `inputs`, broadcast together, with the labels that they share."""
    mismatch = InputError(f"{' and '.join(inputs)} must have the same shape and labels")
    cubes = {key: value for key, value in inputs.items() if isinstance(value, xr.DataArray)}
    try:
        if len(cubes) > 1:
            inputs |= dict(zip(cubes, xr.broadcast(*xr.align(*cubes.values(), join="exact", copy=False)), strict=True))
        np.broadcast_shapes(*map(np.shape, inputs.values()))
    except ValueError:
        raise mismatch from None
    tables = [value for value in inputs.values() if isinstance(value, pd.Series | pd.DataFrame)]
    if any(
        table.ndim != tables[0].ndim or not all(map(pd.Index.equals, table.axes, tables[0].axes)) for table in tables
    ):
        raise mismatch
    result = np.asarray(formula(*np.broadcast_arrays(*(as_floats(key, value) for key, value in inputs.items()))))
    for like in inputs.values():
        if isinstance(like, xr.DataArray) and like.shape == result.shape:
            return xr.DataArray(result, like.coords, like.dims, name, {"units": units})
        if isinstance(like, pd.Series) and like.shape == result.shape:
            return pd.Series(result, like.index, name=name)
        if isinstance(like, pd.DataFrame) and like.shape == result.shape:
            return pd.DataFrame(result, like.index, like.columns)
    return result[()]
