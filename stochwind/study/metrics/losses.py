"""The energy that the network loses."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.grid.outputs import LOSSES
from stochwind.study.chunk import Chunk
from stochwind.study.metrics.base import PathSums, as_dataset
from stochwind.study.plan import Plan


@dataclass
class Losses(PathSums):
    """Steps that diverged are taken to lose what the others do on average."""

    summed_mw: np.ndarray
    solved_steps: np.ndarray

    @classmethod
    def empty(cls, plan: Plan, paths: int) -> Self:
        return cls(np.zeros(paths), np.zeros(paths))

    def update(self, plan: Plan, chunk: Chunk) -> None:
        self.summed_mw[chunk.slot] += np.nansum(chunk.output(LOSSES))
        self.solved_steps[chunk.slot] += np.count_nonzero(chunk.converged)

    def to_dataset(self, plan: Plan) -> xr.Dataset:
        with np.errstate(invalid="ignore"):
            yearly_mwh = self.summed_mw / self.solved_steps * HOURS_A_YEAR
        return as_dataset({"losses_mwh_per_year": ("path", yearly_mwh, "MWh/a")})
