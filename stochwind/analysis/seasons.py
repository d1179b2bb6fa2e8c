"""The daily and the seasonal cycle of a record."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.arrays import magnitudes
from stochwind._core.records import on_grid
from stochwind.analysis.series import TimeSeries
from stochwind.errors import InputError

_LONGEST = 3000


def month_hour_means(series: TimeSeries) -> pd.DataFrame:
    """Compute the mean of a series for each month and hour of the day.

    Parameters
    ----------
    series : pandas.Series
        The values, with a time index.

    Returns
    -------
    pandas.DataFrame
        A row for each month, from 1, and a column for each hour in UTC. A cell with no value is NaN.
    """
    record = on_grid(series)
    times, known = record.times, ~np.isnan(record.values)
    cells = (24 * (times.month - 1) + times.hour)[known]
    with np.errstate(invalid="ignore"):
        means = np.bincount(cells, record.known, 288) / np.bincount(cells, minlength=288)
    return pd.DataFrame(means.reshape(12, 24), pd.RangeIndex(1, 13, name="month"), pd.RangeIndex(24, name="hour"))


def fisher_partition(
    values: ArrayLike,
    segments: int | None = None,
    *,
    weights: ArrayLike | None = None,
    shortest: int = 1,
    most: int = 12,
) -> np.ndarray:
    """Cut a sequence into the segments that leave the least variance within them.

    This is Fisher's optimal partition, found by dynamic programming.

    Parameters
    ----------
    values : array_like
        Up to 3,000 values, such as the mean of each day of the year. NaN counts for nothing.
    segments : int, optional
        The number of segments. By default the BIC chooses it, allowing for the correlation between neighbours.
    weights : array_like, optional
        The weight of each value. By default all are equal.
    shortest : int, default 1
        The fewest values in a segment.
    most : int, default 12
        The most segments that are tried if `segments` is not given.

    Returns
    -------
    numpy.ndarray
        The position at which each segment starts. The first is 0.

    Examples
    --------
    >>> import stochwind as sw
    >>> sw.analysis.fisher_partition([5, 5, 6, 9, 9, 8, 2, 2], segments=3).tolist()
    [0, 3, 6]
    """
    data = checks.floats("values", values)
    weight = np.ones(data.shape) if weights is None else magnitudes("weights", weights)
    if data.ndim != 1 or weight.shape not in ((), (1,), data.shape):
        raise InputError("values must be one series, and weights one number for each of them")
    weight = np.where(np.isnan(data + weight), 0, weight)
    shortest = checks.whole("shortest", shortest)
    count = (
        min(checks.whole("most", most), len(data) // shortest)
        if segments is None
        else checks.whole("segments", segments)
    )
    if not max(count, 1) * shortest <= len(data) <= _LONGEST or not weight.any():
        raise InputError(
            f"{len(data)} values cannot make {count} segments of at least {shortest} (the limit is {_LONGEST})"
        )
    data = np.where(weight > 0, data - np.average(np.nan_to_num(data), weights=weight), 0)
    mass, first, second = (np.r_[0, np.cumsum(weight * data**power)] for power in range(3))
    mass, first, second, length = (total - total[:, None] for total in (mass, first, second, np.arange(len(mass))))
    # within[i, j] is the sum of squares of the values from i up to j.
    within = np.where(length >= shortest, second - first**2 / np.where(mass > 0, mass, 1), np.inf)
    best, origins, partitions = within[0], [], [np.array([0])]
    for _ in range(count - 1):
        totals = best[:, None] + within
        best = totals.min(axis=0)
        origins.append(totals.argmin(axis=0))
        starts = [len(data)]
        for origin in reversed(origins):
            starts.append(origin[starts[-1]])
        partitions.append(np.array([0, *starts[:0:-1]]))
    return partitions[-1] if segments is not None else _by_bic(partitions, data, weight)


def _by_bic(partitions: list[np.ndarray], data: np.ndarray, weight: np.ndarray) -> np.ndarray:
    def residuals(starts: np.ndarray) -> np.ndarray:
        means = np.add.reduceat(weight * data, starts) / np.maximum(np.add.reduceat(weight, starts), 1e-300)
        return (np.sqrt(weight) * (data - np.repeat(means, np.diff([*starts, len(data)]))))[weight > 0]

    finest = residuals(partitions[-1])
    floor = 1e-12 * weight @ data**2 + 1e-300
    memory = np.clip(finest[1:] @ finest[:-1] / (finest @ finest + floor), 0, 0.9)
    size = len(finest) * (1 - memory) / (1 + memory)
    return min(
        partitions, key=lambda s: size * np.log((residuals(s) ** 2).sum() + floor) + 2 * len(s) * np.log(max(size, 3))
    )
