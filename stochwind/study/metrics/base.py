"""The seam for anything that a study accumulates."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from stochwind.study.chunk import Chunk
from stochwind.study.plan import Plan

# Dimensions, values and units, by name.
Variables = dict[str, tuple[Any, Any, str]]


@dataclass(frozen=True)
class Series:
    """Something that is kept for every path and step."""

    dims: tuple[str, ...]  # after path and time
    shape: tuple[int, ...]
    units: str | None
    read: Callable[[Chunk], np.ndarray]  # with time first
    dtype: type = float


class Metric(ABC):
    """A dataclass of arrays and nothing else, so that a checkpoint or a worker can pass it on as it stands.

    A worker makes one for its paths and updates it. The run merges these, in the order of the paths, into one that
    began with no path. To give the same result however paths are grouped, keep each path's sums apart until then.
    """

    @classmethod
    def applies(cls, plan: Plan) -> bool:
        """Tell whether this study has anything for it to measure."""
        return True

    @classmethod
    def series(cls, plan: Plan) -> dict[str, Series]:
        """Name the series that go with it."""
        return {}

    @classmethod
    @abstractmethod
    def empty(cls, plan: Plan, paths: int) -> Self:
        """Make room for so many paths."""

    @abstractmethod
    def update(self, plan: Plan, chunk: Chunk) -> None: ...

    @abstractmethod
    def merge(self, plan: Plan, later: Self) -> None:
        """Take in a worker's paths, which follow those that it holds."""

    def half_width(self, plan: Plan) -> float:
        """Give the furthest that the interval of any of its probabilities reaches, for a run to a `precision`."""
        return 0.0

    @abstractmethod
    def to_dataset(self, plan: Plan) -> xr.Dataset: ...


class PathSums(Metric):
    """A metric whose arrays all have the path as their first axis."""

    def merge(self, plan: Plan, later: Self) -> None:
        for name, values in vars(later).items():
            setattr(self, name, np.concatenate([getattr(self, name), values]))


def as_dataset(variables: Variables, coords: Mapping[str, Any] | None = None) -> xr.Dataset:
    data = {name: (dims, values, {"units": units}) for name, (dims, values, units) in variables.items()}
    return xr.Dataset(data, coords)
