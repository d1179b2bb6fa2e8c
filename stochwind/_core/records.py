"""Measured series: their step and rounding, and their values on an even grid."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.timeline import HOURS_A_YEAR, Timeline, as_step
from stochwind.errors import InputError, argument, notify

MOST_STEPS = 50_000_000
FEWEST_VALUES = 100


def resolution_of(values: np.ndarray) -> float:
    """The spacing to which values were rounded, or 0. Whole knots are found as such even if rounded again in m/s."""
    distinct, counts = np.unique(values[np.isfinite(values) & (values != 0)], return_counts=True)
    if len(distinct) < 2 or len(distinct) > 0.8 * counts.sum():
        return 0.0
    common = distinct[counts >= 0.15 * np.sort(counts)[-2]]
    gaps = np.diff(common)
    gaps = gaps[gaps > 1e-9 * np.abs(common).max()]
    if not len(gaps):
        return 0.0
    usual = np.quantile(gaps, 0.3, method="lower")
    return float(gaps[np.abs(gaps / usual - 1.05) < 0.35].mean())


def step_of(times: pd.DatetimeIndex) -> pd.Timedelta | None:
    """Find the commonest interval between sorted times, or None if there is no interval."""
    gaps = np.diff(times.as_unit("us").asi8)
    gaps = gaps[gaps > 0]
    return pd.Timedelta(microseconds=int(pd.Series(gaps).mode()[0])) if len(gaps) else None


@dataclass(frozen=True, eq=False)
class Record:
    """A series on an even grid, with NaN in its gaps."""

    values: np.ndarray
    timeline: Timeline
    resolution: float
    height_m: float | None

    @property
    def times(self) -> pd.DatetimeIndex:
        """The time of each value, in UTC without a zone attached."""
        return pd.DatetimeIndex(self.timeline.times())

    @property
    def known(self) -> np.ndarray:
        """The measured values, without the gaps."""
        return self.values[np.isfinite(self.values)]

    @property
    def years(self) -> float:
        """The years of measurements, gaps not counted."""
        return len(self.known) * self.timeline.hours / HOURS_A_YEAR

    @property
    def span(self) -> str:
        """Its first and last day, in words."""
        first, last = self.times[[0, -1]]
        return f"{first:%Y-%m-%d} to {last:%Y-%m-%d}"

    def rounded(self, values: np.ndarray) -> np.ndarray:
        """Round synthetic values as this record's instrument would have reported them."""
        return np.round(values / self.resolution) * self.resolution if self.resolution else values

    def with_values(self, values: np.ndarray) -> "Record":
        return replace(self, values=values)

    def series(self) -> pd.Series:
        return pd.Series(self.values, self.times.tz_localize("UTC"))


def on_grid(series: Any, step: Any = None) -> Record:
    """Put `series` on the grid of its own step, or average it to a longer `step`. Other resampling is reported."""
    if isinstance(series, Record) and step is None:
        return series
    if isinstance(series, Record):
        height, series = series.height_m, series.series()
        series.attrs = {"height_m": height}
    elif getattr(series, "dims", None) == ("time",):
        attrs, series = series.attrs, series.to_series()
        series.attrs = dict(attrs)
    if not isinstance(series, pd.Series) or not isinstance(series.index, pd.DatetimeIndex):
        raise InputError(
            f"a record must be a pandas Series with a time index, not {type(series).__name__}; see read_wind"
        )
    values = checks.floats("a record", series)
    index = series.index.tz_convert(None) if series.index.tz else series.index
    kept = np.isfinite(values) & index.notna()
    data = pd.Series(values[kept], index[kept].as_unit("us")).sort_index(kind="stable")
    measured_step = step_of(data.index)
    if measured_step is None:
        raise InputError(f"the record has values at {data.index.nunique()} times, which is too few to have a step")
    wanted = measured_step if step is None else as_step(step)
    if wanted < measured_step:
        raise InputError(
            f"the record has a step of {format_duration(measured_step)}, so it cannot be taken to the finer "
            f"{format_duration(wanted)}"
        )
    ticks = data.index.asi8
    tick = wanted // pd.Timedelta(microseconds=1)
    if wanted > measured_step:
        places, phase = ticks // tick, 0
    else:
        data, places, phase = _aligned(data, tick)
    if (steps := int(places[-1] - places[0]) + 1) > MOST_STEPS:
        raise InputError(
            f"from {data.index[0]} to {data.index[-1]} at {format_duration(wanted)} is more than the "
            f"limit of {MOST_STEPS:,} "
            "steps. Look for a wrong time stamp, or give a longer step"
        )
    with np.errstate(invalid="ignore"):
        means = np.bincount(places - places[0], data.to_numpy()) / np.bincount(places - places[0])
    timeline = Timeline(pd.Timestamp(int(places[0] * tick + phase), unit="us"), wanted, steps)
    return Record(means, timeline, resolution_of(means), series.attrs.get("height_m"))


def _aligned(data: pd.Series, tick: int) -> tuple[pd.Series, np.ndarray, int]:
    """The values to use, the number of the step that each is nearest to, and the phase of the steps."""
    ticks = data.index.asi8
    phase = int(pd.Series(ticks % tick).mode()[0])
    places = (ticks - phase + tick // 2) // tick
    exact = ticks % tick == phase
    if not exact.all():
        if np.mean(np.diff(places) == 1) < 0.4:
            typical = pd.Timedelta(microseconds=float(np.median(np.diff(ticks))))
            raise InputError(
                f"the record has no regular step (about {format_duration(typical)}): "
                f"give {argument('step')} to average it to one"
            )
        notify(
            f"{(~exact).sum():,} of {len(exact):,} values lie between the record's steps of "
            f"{format_duration(pd.Timedelta(microseconds=tick))}. They were resampled to the nearest "
            "step, where it had no value"
        )
        used = exact | ~np.isin(places, places[exact])
        data, places = data[used], places[used]
    return data, places, phase


def wind_record(speeds: Any, step: Any = None) -> Record:
    """Put speeds on a grid as `on_grid` does, and check that a model can be fitted to them."""
    record = on_grid(speeds, step)
    known = record.known
    if len(known) < FEWEST_VALUES:
        raise InputError(f"the record has {len(known)} values; a model needs at least {FEWEST_VALUES}")
    if known.min() < 0:
        raise InputError(f"the record has a negative speed, {known.min():g}: set missing values to NaN")
    if known.min() == known.max():
        raise InputError(f"the record is constant at {known[0]:g} m/s, so there is nothing to fit")
    return record


def format_duration(step: pd.Timedelta) -> str:
    """Write a duration in its largest unit, like "10 min" or "1.5 d"."""
    seconds = step.total_seconds()
    unit, size = next((u, s) for u, s in (("d", 86400), ("h", 3600), ("min", 60), ("s", 0)) if seconds >= s)
    return f"{seconds / (size or 1):.4g} {unit}"
