"""How far balancing the network takes the slack past its own limits of active power."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.study.chunk import Chunk
from stochwind.study.metrics.base import PathSums, as_dataset
from stochwind.study.plan import Plan

_TOLERANCE_MW = 1e-4


@dataclass
class SlackExcess(PathSums):
    """The excesses of several slacks at one step are added."""

    steps: np.ndarray  # (path)
    most_mw: np.ndarray  # (path, below or above)

    @classmethod
    def applies(cls, plan: Plan) -> bool:
        return bool(plan.slack_limits)

    @classmethod
    def empty(cls, plan: Plan, paths: int) -> Self:
        return cls(np.zeros(paths), np.zeros((paths, 2)))

    def update(self, plan: Plan, chunk: Chunk) -> None:
        excess_mw: dict[int, np.ndarray] = {}  # by side, and only for a side that is passed, which saves time
        for table, (least, most) in plan.slack_limits.items():
            p_mw = chunk.output(f"{table}_p_mw")
            for side, beyond_mw in enumerate((least[:, None] - p_mw, p_mw - most[:, None])):
                if np.count_nonzero(beyond_mw > _TOLERANCE_MW):
                    excess_mw[side] = excess_mw.get(side, 0.0) + np.fmax(beyond_mw, 0).sum(axis=0)
        if excess_mw:
            self.steps[chunk.slot] += np.count_nonzero(sum(excess_mw.values()) > _TOLERANCE_MW)
        for side, mw in excess_mw.items():
            self.most_mw[chunk.slot, side] = max(self.most_mw[chunk.slot, side], mw.max())

    def to_dataset(self, plan: Plan) -> xr.Dataset:
        per_year = HOURS_A_YEAR / plan.scenario.timeline.steps
        below_mw, above_mw = self.most_mw.T
        return as_dataset(
            {
                "slack_outside_hours_per_year": ("path", self.steps * per_year, "h/a"),
                "slack_below_min_mw": ("path", below_mw, "MW"),
                "slack_above_max_mw": ("path", above_mw, "MW"),
            }
        )
