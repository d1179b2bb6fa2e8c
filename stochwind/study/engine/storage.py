"""Where a run puts its series and its progress."""

import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np
import xarray as xr

from stochwind._core.files import FullDiskError
from stochwind._core.memory import require_memory
from stochwind.errors import argument
from stochwind.study.metrics.accumulator import Accumulator, kept_series
from stochwind.study.metrics.base import Series
from stochwind.study.plan import Plan


class Storage(Protocol):
    def write(self, name: str, path: int, first: int, values: np.ndarray) -> None:
        """Store some steps of a series. Several threads may call it at once."""

    def restore(self) -> Accumulator:
        """Give the metrics of the paths that an earlier run has done."""

    def checkpoint(self, done: Accumulator, *, now: bool = False) -> None:
        """Let a later run resume from here, if it is time for that or `now`."""

    def explain(self, stop: KeyboardInterrupt | FullDiskError) -> None:
        """Note on an interrupt or a full disk that the run can resume, if it can."""

    def finish(self, result: xr.Dataset) -> xr.Dataset:
        """Add the series to the result."""


class InMemory:
    """Storage for a run that cannot resume."""

    def __init__(self, plan: Plan, paths: range) -> None:
        way_out = (
            f"Stream them to disk with {argument('folder')}, ask for fewer outputs, or set "
            f"{argument('farm_series', False)}"
        )
        require_memory("the series", series_bytes(plan, len(paths)), way_out)
        self._plan = plan
        self._paths = paths
        steps = plan.scenario.timeline.steps
        self.arrays: dict[str, np.ndarray] = {
            name: np.empty((len(paths), steps, *series.shape), series.dtype)
            for name, series in kept_series(plan).items()
        }

    def write(self, name: str, path: int, first: int, values: np.ndarray) -> None:
        self.arrays[name][path - self._paths.start, first : first + len(values)] = values

    def restore(self) -> Accumulator:
        return Accumulator.empty(self._plan)

    def checkpoint(self, done: Accumulator, *, now: bool = False) -> None:
        pass

    def explain(self, stop: KeyboardInterrupt | FullDiskError) -> None:
        pass

    def finish(self, result: xr.Dataset) -> xr.Dataset:
        return with_series(result, self._plan, self.arrays)


def series_bytes(plan: Plan, paths: int) -> int:
    row = sum(math.prod(series.shape) * np.dtype(series.dtype).itemsize for series in kept_series(plan).values())
    return paths * plan.scenario.timeline.steps * row


def series_attrs(series: Series) -> dict[str, str]:
    return {"units": series.units} if series.units else {}


def with_time(result: xr.Dataset, plan: Plan) -> xr.Dataset:
    return result.assign_coords(time=plan.scenario.timeline.times()) if kept_series(plan) else result


def with_series(result: xr.Dataset, plan: Plan, arrays: Mapping[str, np.ndarray]) -> xr.Dataset:
    """Add the series of the paths that the result has. The arrays may have room for more."""
    variables = {
        name: (("path", "time", *series.dims), arrays[name][: result.sizes["path"]], series_attrs(series))
        for name, series in kept_series(plan).items()
    }
    return with_time(result, plan).assign(variables)
