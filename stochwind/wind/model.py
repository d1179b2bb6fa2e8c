"""What every wind model can do."""

from abc import ABC, abstractmethod
from typing import Any, Protocol

import numpy as np
import xarray as xr

from stochwind import checks
from stochwind.memory import allocate
from stochwind.sde.batch import groups
from stochwind.streams import resolve_seed
from stochwind.threads import for_each, thread_count
from stochwind.timeline import DEFAULT_START, Timeline


class Source(Protocol):
    """Some paths of a model, on their way through time."""

    def fill(self, out: np.ndarray) -> None:
        """Write the next speeds to out[path, time]. How time is cut into calls makes no difference."""


class WindModel(ABC):
    """A generator of wind speeds in m/s, at `height_m` above ground (None if that is unknown)."""

    height_m: float | None

    def simulate(
        self,
        start: Any = DEFAULT_START,
        steps: int = 8760,
        step: Any = "1h",
        paths: int = 1,
        seed: int | None = None,
        *,
        threads: int | None = None,
    ) -> xr.DataArray:
        """Synthetic speeds with dimensions (path, time), in UTC, the first at `start`.

        A path depends on the seed and its own number alone. With no seed, a fresh one is drawn and recorded in `attrs`.
        """
        timeline, paths, seed = Timeline.of(start, steps, step), checks.whole("paths", paths), resolve_seed(seed)
        out = allocate("the wind", (paths, timeline.steps))
        self.prepare(timeline)

        def run(group: range) -> None:
            self.source(timeline, seed, group, 0).fill(out[group.start : group.stop])

        for_each(run, groups(paths), thread_count(threads))
        height = {} if self.height_m is None else {"height_m": self.height_m}
        return xr.DataArray(
            out,
            dims=("path", "time"),
            coords={"path": np.arange(paths), "time": timeline.times()},
            name="wind_speed_m_s",
            attrs={"units": "m/s", "seed": seed, **height},
        )

    @abstractmethod
    def prepare(self, timeline: Timeline) -> None:
        """Refuse a step that the model cannot honour, and do once what all paths share. For stochwind's own use."""

    @abstractmethod
    def source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        """One of `groups` of paths. Models with different `stream` numbers are independent. For stochwind's own use."""
