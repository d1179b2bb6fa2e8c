"""Applying a conversion that depends on time to speeds that carry their times."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stochwind._core.arrays import labelled
from stochwind._core.records import step_of
from stochwind._core.timeline import HOUR
from stochwind.errors import InputError


def times_of(speed_m_s: object) -> pd.DatetimeIndex | None:
    """Give the times that label some speeds, or None if they have none."""
    index = speed_m_s.indexes.get("time") if isinstance(speed_m_s, xr.DataArray) else getattr(speed_m_s, "index", None)
    return index if isinstance(index, pd.DatetimeIndex) else None


def through_time(
    convert: Callable[[np.ndarray, np.ndarray, float], np.ndarray], name: str, units: str, speed_m_s: Any
) -> Any:
    """Apply `convert(speeds as (series, time), microseconds since 1970, step in hours)`, and keep the labels."""
    times = times_of(speed_m_s)
    if times is None:
        raise InputError(
            "this shear changes through the day, so the speeds need their times",
            advice="Give a Series or DataFrame with a time index, or a DataArray with the dimension time",
        )
    if times.hasnans or not times.is_monotonic_increasing:
        raise InputError("the times of the speeds must be in rising order, and none may be missing")
    axis = speed_m_s.get_axis_num("time") if isinstance(speed_m_s, xr.DataArray) else 0
    step_h = (step_of(times) or HOUR) / HOUR

    def along_time(speeds: np.ndarray) -> np.ndarray:
        if not speeds.size:
            return speeds
        moved = np.moveaxis(speeds, axis, -1)
        converted = convert(moved.reshape(-1, len(times)), times.as_unit("us").asi8, step_h)
        return np.moveaxis(converted.reshape(moved.shape), -1, axis)

    return labelled(along_time, name, units, speed_m_s=speed_m_s)
