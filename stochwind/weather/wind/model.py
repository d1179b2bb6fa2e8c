"""What every wind model can do."""

from abc import ABC, abstractmethod
from dataclasses import fields
from os import PathLike
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from stochwind._core import checks
from stochwind._core.memory import allocate
from stochwind._core.threads import for_each, thread_count
from stochwind._core.timeline import DEFAULT_START, HOUR, Timeline
from stochwind._jit.streams import resolve_seed
from stochwind.sde.stepping.batch import groups


class Source(Protocol):
    """Some paths of a model, on their way through time."""

    def fill(self, out: np.ndarray) -> None:
        """Write the next speeds to out[path, time], with site last if any, however time is cut into calls."""


class WindModel(ABC):
    """A generator of wind speeds in m/s, at `height_m` above ground (None if that is unknown).

    Every model is a frozen dataclass whose fields are all that `save` needs. One with `sites` makes a wind for each.
    """

    name: ClassVar[str]  # in `fit_wind` and in files
    height_m: float | None

    @property
    def sites(self) -> tuple[str, ...]:
        return ()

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
        """Synthetic speeds with dimensions (path, time), and site if the model has sites, in UTC, the first at `start`.

        A path depends on the seed and its own number alone. With no seed, a fresh one is drawn and recorded in `attrs`.
        """
        timeline = Timeline.of(start, steps, step)
        paths = checks.whole("paths", paths)
        seed = resolve_seed(seed)
        out = allocate("the wind", (paths, timeline.steps, *self.site_shape))
        self.prepare(timeline)

        def run(group: range) -> None:
            self.source(timeline, seed, group, 0).fill(out[group.start : group.stop])

        for_each(run, groups(paths), thread_count(threads))
        height = {} if self.height_m is None else {"height_m": self.height_m}
        return xr.DataArray(
            out,
            dims=("path", "time", "site")[: out.ndim],
            coords={"path": np.arange(paths), "time": timeline.times()}
            | ({"site": list(self.sites)} if self.sites else {}),
            name="wind_speed_m_s",
            attrs={"units": "m/s", "seed": seed, **height},
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as JSON, for `load_model`. An earlier file is replaced only by a complete one."""
        from stochwind.weather.saving import save_model

        save_model(self, path)

    @property
    def usual_step(self) -> pd.Timedelta:
        """An hour, unless the model cannot well give that."""
        return HOUR

    @property
    def site_shape(self) -> tuple[int, ...]:
        return (len(self.sites),) if self.sites else ()

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    @abstractmethod
    def prepare(self, timeline: Timeline) -> None:
        """Refuse a step that the model cannot honour, and do once what all paths share. For stochwind's own use."""

    @abstractmethod
    def source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        """One of `groups` of paths. Models with different `stream` numbers are independent. For stochwind's own use."""
