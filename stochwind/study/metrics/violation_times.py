"""When the violations fall, by month and hour of the day."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from stochwind.study.chunk import Chunk
from stochwind.study.metrics.base import Metric, as_dataset
from stochwind.study.metrics.calendar import MONTH_AND_HOUR, cells_of, steps_in_cells
from stochwind.study.metrics.violations import VIOLATING
from stochwind.study.plan import Plan


@dataclass
class ViolationTimes(Metric):
    """It reads what `Violations` has found in a chunk. Its counts are whole, so their order cannot matter."""

    violating_steps: np.ndarray  # (cell of month and hour), of all paths
    paths: np.ndarray

    @classmethod
    def empty(cls, plan: Plan, paths: int) -> Self:
        return cls(np.zeros(12 * 24, np.int64), np.array(paths))

    def update(self, plan: Plan, chunk: Chunk) -> None:
        if (violating := chunk.details[VIOLATING]).any():
            cells = cells_of(plan.scenario.timeline, chunk.steps)
            self.violating_steps += np.bincount(cells[violating], minlength=12 * 24)

    def merge(self, plan: Plan, later: Self) -> None:
        self.violating_steps = self.violating_steps + later.violating_steps
        self.paths = np.asarray(self.paths + later.paths)

    def to_dataset(self, plan: Plan) -> xr.Dataset:
        return violation_times(self.violating_steps, self.paths * steps_in_cells(plan.scenario.timeline))


def violation_times(violating_steps: np.ndarray, steps: np.ndarray) -> xr.Dataset:
    """Turn counts by cell into probabilities, which are NaN where no step fell."""
    violating_steps, steps = violating_steps.reshape(12, 24), steps.reshape(12, 24)
    with np.errstate(invalid="ignore"):
        return as_dataset(
            {
                "outside_probability_by_time": (("month", "hour"), violating_steps / steps, "1"),
                "outside_probability_by_month": ("month", violating_steps.sum(1) / steps.sum(1), "1"),
                "outside_probability_by_hour": ("hour", violating_steps.sum(0) / steps.sum(0), "1"),
            },
            MONTH_AND_HOUR,
        )
