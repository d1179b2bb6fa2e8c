"""Smooth functions of the time of year and of day, as products of their harmonics.

Coefficients are a matrix: rows for 1, cos, sin, cos 2, ... of the year, and columns for the same of the day.
"""

import numpy as np
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.records import Record
from stochwind._core.timeline import Timeline, year_and_day
from stochwind.errors import InputError

# Tables hold these functions at this many times of the year and of the day.
YEAR_CELLS, DAY_CELLS = 183, 144
_MOST_TERMS = 25


def basis(phase: np.ndarray, terms: int) -> np.ndarray:
    """Return 1, cos, sin, cos 2, ... as columns, at phases from 0 to 1."""
    angles = 2 * np.pi * phase[:, None] * ((np.arange(terms) + 1) // 2)
    return np.where(np.arange(terms) % 2 | (np.arange(terms) == 0), np.cos(angles), np.sin(angles))


def bases(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Return the `basis` of the year and that of the day, at the times of the cells."""
    year = basis((np.arange(YEAR_CELLS) + 0.5) / YEAR_CELLS, shape[0])
    day = basis(np.arange(DAY_CELLS) / DAY_CELLS, shape[1])
    return year, day


def table(coefficients: ArrayLike) -> np.ndarray:
    """Evaluate the function at each of the `cells`."""
    year, day = bases(np.shape(coefficients))
    return (year @ np.asarray(coefficients) @ day.T).ravel()


def project(by_cell: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Apply the transpose of `table`, as gradients need it."""
    year, day = bases(shape)
    return year.T @ by_cell.reshape(YEAR_CELLS, DAY_CELLS) @ day


def cells(timeline: Timeline, first: int, count: int) -> np.ndarray:
    """Return the cell of the year and day in which each of `count` steps from `first` falls."""
    year, day = year_and_day(timeline, first, count)
    return (year * YEAR_CELLS).astype(np.intp) * DAY_CELLS + (day * DAY_CELLS + 0.5).astype(np.intp) % DAY_CELLS


def supported_shape(record: Record, yearly: int, daily: int) -> tuple[int, int]:
    """Count the terms for up to that many harmonics, or for as many as the record can tell from weather."""
    year, day = year_and_day(record.timeline, 0, record.timeline.steps)
    known, days = ~np.isnan(record.values), record.years * 365
    months = np.unique((12 * year[known]).astype(int))
    hours = np.unique((24 * day[known] + 1e-6).astype(int))
    if len(months) < 11 or np.diff(np.r_[months, months[0] + 12]).max() > 2:
        yearly = 0
    yearly = min(yearly, 1 if record.years < 2.5 else 2 if record.years < 6 else yearly)
    widest_gap = np.diff(np.r_[hours, hours[0] + 24]).max()
    daily = min(daily, int(np.ceil(12 / widest_gap)) - 1, 0 if days < 10 else 1 if days < 60 else daily)
    return 2 * yearly + 1, 2 * daily + 1


def regress(values: np.ndarray, where: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Find the least-squares coefficients for `values` that fall in the cells `where`."""
    used, places, counts = np.unique(where, return_inverse=True, return_counts=True)
    year, day = bases(shape)
    design = (year[used // DAY_CELLS, :, None] * day[used % DAY_CELLS, None, :]).reshape(len(used), -1)
    roots = np.sqrt(counts)
    return np.linalg.lstsq(design * roots[:, None], np.bincount(places, values) / roots, rcond=1e-6)[0].reshape(shape)


def check_cycle(owner: object, name: str) -> None:
    """Check that the field `name` of a dataclass is a matrix of coefficients."""
    if max(checks.array_field(owner, name, None, None).shape) > _MOST_TERMS:
        raise InputError(f"{name} may have {_MOST_TERMS} rows and columns")
