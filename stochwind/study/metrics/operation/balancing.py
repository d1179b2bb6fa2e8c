"""How far generators give way to the farms, and the power for which there is no room."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.study.chunk import Chunk
from stochwind.study.controls.balancing import MADE_ROOM, NO_ROOM, Balancer
from stochwind.study.metrics.base import PathSums, as_dataset
from stochwind.study.metrics.energy import delivered
from stochwind.study.plan import Plan


@dataclass
class Balanced(PathSums):
    """Sums over the steps."""

    no_room_mw: np.ndarray  # (path, farm)
    made_room_mw: np.ndarray  # (path, generator)

    @classmethod
    def applies(cls, plan: Plan) -> bool:
        return bool(_gens(plan))

    @classmethod
    def empty(cls, plan: Plan, paths: int) -> Self:
        return cls(np.zeros((paths, len(plan.scenario.farms.farms))), np.zeros((paths, len(_gens(plan)))))

    def update(self, plan: Plan, chunk: Chunk) -> None:
        self.no_room_mw[chunk.slot] += delivered(plan, chunk, chunk.details[NO_ROOM]).sum(axis=1)
        self.made_room_mw[chunk.slot] += chunk.details[MADE_ROOM]().sum(axis=1)

    def to_dataset(self, plan: Plan) -> xr.Dataset:
        per_year = HOURS_A_YEAR / plan.scenario.timeline.steps
        variables = {
            "farm_balancing_curtailed_mwh_per_year": (("path", "farm"), self.no_room_mw * per_year, "MWh/a"),
            "gen_displaced_mwh_per_year": (("path", "balancing_gen"), self.made_room_mw * per_year, "MWh/a"),
        }
        return as_dataset(variables, {"balancing_gen": list(_gens(plan))})


def _gens(plan: Plan) -> tuple[int, ...]:
    control = plan.scenario.control(Balancer)
    return control.gens if control else ()
