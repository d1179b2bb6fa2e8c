"""Looking sea states up in a wave converter's power matrix."""

import numpy as np


def look_up(
    heights_m: tuple[float, ...],
    periods_s: tuple[float, ...],
    cells: np.ndarray,
    hs: np.ndarray,
    period: np.ndarray,
    interpolation: str,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the power in each sea state, and whether the state is outside the matrix. Empty cells are negative."""
    row, up, high = _place(heights_m, hs)
    column, along, long = _place(periods_s, period)
    power = cells[row + (up >= 0.5), column + (along >= 0.5)]
    outside = high | long | (power < 0)
    if interpolation == "linear":
        # Empty neighbours get no weight: as zeros they would drag the edge of the matrix down.
        total = weights = np.zeros(hs.shape)
        for rise, run in np.ndindex(2, 2):
            corner = cells[row + rise, column + run]
            weight = (up if rise else 1 - up) * (along if run else 1 - along) * (corner >= 0)
            total, weights = total + weight * corner, weights + weight
        power = total / np.maximum(weights, 1e-12)
    return np.where(outside, 0, power), outside


def edges_of(centres: tuple[float, ...]) -> np.ndarray:
    """Return the edges of the bins: halfway between the centres, and as far beyond the outer ones."""
    padded = np.r_[2 * centres[0] - centres[1], centres, 2 * centres[-1] - centres[-2]]
    return (padded[1:] + padded[:-1]) / 2


def _place(centres: tuple[float, ...], values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find the centre at or below each value, the share of the way to the next, and whether it is beyond all bins."""
    place = np.interp(values, centres, np.arange(len(centres)))
    edges = edges_of(centres)
    index = np.minimum(place, len(centres) - 2).astype(np.intp)
    return index, place - index, (values < edges[0]) | (values > edges[-1])
