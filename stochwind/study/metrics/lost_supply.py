"""The load and the generation that are cut off from every slack."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.study.chunk import Chunk
from stochwind.study.metrics.base import PathSums, Variables, as_dataset
from stochwind.study.plan import Plan


@dataclass
class LostSupply(PathSums):
    """Each is (path, load or generation). A step that diverged tells nothing of supply, and counts as a violation."""

    steps: np.ndarray
    summed_mw: np.ndarray
    most_mw: np.ndarray

    @classmethod
    def empty(cls, plan: Plan, paths: int) -> Self:
        return cls(*np.zeros((3, paths, 2)))

    def update(self, plan: Plan, chunk: Chunk) -> None:
        vm_pu = chunk.output("bus_vm_pu")
        if not plan.may_switch and not np.isnan(vm_pu[plan.supply.buses, chunk.converged.argmax()]).any():
            return
        lost_mw = plan.supply.at(np.isnan(vm_pu) & chunk.converged, chunk.inputs)
        self.steps[chunk.slot] += np.count_nonzero(lost_mw, axis=1)
        self.summed_mw[chunk.slot] += lost_mw.sum(axis=1)
        self.most_mw[chunk.slot] = np.maximum(self.most_mw[chunk.slot], lost_mw.max(axis=1))

    def to_dataset(self, plan: Plan) -> xr.Dataset:
        per_year = HOURS_A_YEAR / plan.scenario.timeline.steps
        variables: Variables = {}
        for place, kind in enumerate(("load", "generation")):
            variables[f"lost_{kind}_hours_per_year"] = ("path", self.steps[:, place] * per_year, "h/a")
            variables[f"lost_{kind}_mwh_per_year"] = ("path", self.summed_mw[:, place] * per_year, "MWh/a")
            variables[f"lost_{kind}_max_mw"] = ("path", self.most_mw[:, place], "MW")
        return as_dataset(variables)
