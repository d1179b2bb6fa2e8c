"""Applying a formula to whatever kind of array the user holds."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stochwind.errors import InputError


def magnitudes(name: str, values: Any) -> np.ndarray:
    """`values` as floats, none negative. NaN may stand for what is missing."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers") from None
    if (array < 0).any():
        raise InputError(f"{name} cannot be negative, but one is {np.nanmin(array):g}. Use NaN for missing values")
    return array


def as_power(convert: Callable[[np.ndarray], np.ndarray], name: str, values: Any) -> Any:
    """`convert` of `values`, with their labels."""
    power = convert(magnitudes(name, values))
    if isinstance(values, xr.DataArray):
        seed = {"seed": values.attrs["seed"]} if "seed" in values.attrs else {}
        return xr.DataArray(power, values.coords, values.dims, "p_mw", {"units": "MW", **seed})
    if isinstance(values, pd.Series):
        return pd.Series(power, values.index, name="p_mw")
    if isinstance(values, pd.DataFrame):
        return pd.DataFrame(power, values.index, values.columns)
    return power[()]
