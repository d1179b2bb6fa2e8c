"""Ramps and lulls."""

from typing import Any

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.records import on_grid


def ramps(series: Any, lag: int = 1) -> pd.Series:
    """The changes over `lag` steps, by the time at which they end. None spans a gap's edge."""
    return on_grid(series).series().diff(checks.whole("lag", lag)).dropna().rename("ramp")


def lulls(series: Any, below: float) -> pd.Series:
    """The hours that each spell under `below` lasts, by its start. A gap ends a spell."""
    record = on_grid(series)
    edges = np.diff(np.r_[0, record.values < checks.number("below", below), 0])
    starts = np.flatnonzero(edges > 0)
    ends = np.flatnonzero(edges < 0)
    return pd.Series((ends - starts) * record.timeline.hours, record.times[starts].tz_localize("UTC"), name="lull_h")
