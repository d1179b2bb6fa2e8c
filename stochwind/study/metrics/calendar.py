"""The 288 cells of month and hour of the day, in UTC, by which some metrics sort the steps."""

from typing import Any

import numpy as np

from stochwind._core.timeline import Timeline

MONTH_AND_HOUR: dict[str, Any] = {"month": np.arange(1, 13), "hour": np.arange(24)}


def cells_of(timeline: Timeline, steps: range) -> np.ndarray:
    return cells_at(timeline.whole_hours(steps.start, len(steps)))


def cells_at(hours: np.ndarray) -> np.ndarray:
    """Give the cell of each time, which is in whole hours since 1970."""
    months = hours.astype("datetime64[h]").astype("datetime64[M]").astype(np.int64) % 12
    return 24 * months + hours % 24


def steps_in_cells(timeline: Timeline) -> np.ndarray:
    """Count the steps of one path that fall in each cell."""
    pieces = (range(timeline.steps)[first : first + 2**20] for first in range(0, timeline.steps, 2**20))
    return sum((np.bincount(cells_of(timeline, steps), minlength=12 * 24) for steps in pieces), np.zeros(12 * 24))
