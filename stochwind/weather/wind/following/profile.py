"""From a profile of speed or power to the weather behind it: standard normal scores, with no cycles."""

import numpy as np
import pandas as pd
from scipy import signal, special, stats

from stochwind._core.records import Record
from stochwind._core.timeline import Timeline
from stochwind.weather.series import on_steps, runs, timeline_of
from stochwind.weather.wind import cycles

_NEIGHBOURHOODS_H = (2.0, 12.0)
_HIGH_SHARE = 0.7  # of the highest value


def profile_on(profile: pd.Series, grid: Timeline) -> np.ndarray:
    """Give the profile at the steps of `grid`: averaged if it is finer, and interpolated if it is coarser."""
    values = _without_stops(profile.to_numpy())
    if not isinstance(profile.index, pd.DatetimeIndex):
        return values
    held, own = on_steps(pd.Series(values, profile.index), grid), timeline_of(profile)
    if own.step <= grid.step:
        return held
    middles = ((grid.start - own.start) + (np.arange(grid.steps) + 0.5) * grid.step) / own.step
    between = np.interp(middles.astype(float) - 0.5, np.arange(own.steps), values)
    return np.where(np.isnan(between), held, between)


def _without_stops(values: np.ndarray) -> np.ndarray:
    """Make a gap of each stretch of zeros between two high values: it is a storm's shutdown or a fault, not a calm."""
    high = np.pad(values > _HIGH_SHARE * np.nanmax(values), 1)
    values = values.copy()
    for start, stop in zip(*runs(values == 0), strict=True):
        if high[start] and high[stop + 1]:
            values[start:stop] = np.nan
    return values if np.nanmin(values) < np.nanmax(values) else np.nan_to_num(values)


def weather_scores(values: np.ndarray, grid: Timeline, cycle_shape: tuple[int, ...]) -> np.ndarray:
    """Give the normal scores of the ranks, less such cycles as the model has of its own. Gaps stay NaN."""
    known = ~np.isnan(values)
    scores = np.zeros(len(values))
    scores[known] = special.ndtri((stats.rankdata(values[known]) - 0.5) / known.sum())
    # Equal values are ranked by their surroundings, so the middle of a long time at the rating becomes a storm.
    surroundings = sum(_smoothed(scores, np.exp(-grid.hours / hours)) for hours in _NEIGHBOURHOODS_H)
    scores = normal_scores(np.lexsort((surroundings[known], values[known])))  # type: ignore[index]

    yearly, daily = cycle_shape
    shape = cycles.supported_shape(Record(values, grid, 0.0, None), yearly // 2, daily // 2)
    where = cycles.cells(grid, 0, grid.steps)[known]
    anomalies = np.full(len(values), np.nan)
    anomalies[known] = scores - cycles.table(cycles.regress(scores, where, shape))[where]
    spread = cycles.table(cycles.regress(np.abs(anomalies[known]), where, (min(shape[0], 3), 1)))[where]
    anomalies[known] /= np.maximum(spread / spread.mean(), 0.5)
    return anomalies


def normal_scores(order: np.ndarray) -> np.ndarray:
    """Give values a standard normal distribution. `order` is what sorts them."""
    scores = np.empty(len(order))
    scores[order] = special.ndtri((np.arange(len(order)) + 0.5) / len(order))
    return scores


def _smoothed(values: np.ndarray, keep: float) -> np.ndarray:
    return signal.filtfilt([1 - keep], [1, -keep], values, padtype=None)
