"""What every wind model can do, and what a new one must implement."""

from abc import abstractmethod
from typing import Protocol

import numpy as np
import xarray as xr

from stochwind._core import checks
from stochwind._core.memory import allocate
from stochwind._core.threads import for_each, thread_count
from stochwind._core.timeline import DEFAULT_START, DurationLike, TimeLike, Timeline
from stochwind._jit.streams import resolve_seed
from stochwind.sde.stepping.batch import groups
from stochwind.weather.base import WIND_SPEED, Conditions, Weather, WeatherStream


class Source(Protocol):
    """Some paths of a wind model, on their way through time."""

    def fill(self, out: np.ndarray) -> None:
        """Write the next speeds to out[path, time], with site last if any, however time is cut into calls."""


class WindModel(Weather):
    """A generator of wind speeds in m/s, at `height_m` above ground (None if that is unknown).

    A model of your own is a frozen dataclass on this class, with a class attribute `name`, a field `height_m` and the
    method `source`. It then simulates, saves, loads and drives farms like any other. It may override `prepare`, and
    `sites` with ``model[site]`` if it makes a wind for each of several.

    Examples
    --------
    >>> import stochwind as sw
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class SteadyWind(sw.WindModel):
    ...     name = "steady"
    ...     speed_m_s: float
    ...     height_m: float | None = None
    ...
    ...     def source(self, timeline, seed, paths, stream):
    ...         return self
    ...
    ...     def fill(self, out):
    ...         out[:] = self.speed_m_s
    >>> SteadyWind(8.0).simulate(steps=3).values
    array([[8., 8., 8.]])
    """

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of what it gives at each site: "wind_speed_m_s" alone."""
        return (WIND_SPEED,)

    @property
    def site_shape(self) -> tuple[int, ...]:
        """The shape of the speeds after path and time: (sites,), or () for a model without sites."""
        return (len(self.sites),) if self.sites else ()

    def simulate(
        self,
        start: TimeLike = DEFAULT_START,
        steps: int = 8760,
        step: DurationLike = "1h",
        paths: int = 1,
        seed: int | None = None,
        *,
        threads: int | None = None,
    ) -> xr.DataArray:
        """Make synthetic wind. A path depends on the seed and its own number alone.

        Parameters
        ----------
        start : str or datetime, default "2030-01-01"
            The time of the first step, in UTC unless it names a zone.
        steps : int, default 8760
            The number of steps of each path.
        step : str or timedelta, default "1h"
            The length of a step, with its unit.
        paths : int, default 1
            The number of independent paths.
        seed : int, optional
            By default a fresh one is drawn, and recorded in the result's `attrs`.
        threads : int, optional
            By default all cores.

        Returns
        -------
        xarray.DataArray
            Speeds in m/s with the dimensions (path, time), and site last if the model has sites.

        Examples
        --------
        >>> import stochwind as sw
        >>> wind = sw.SDEWind(sw.distributions.Weibull(2, 8), decay_per_h=0.05, height_m=80)
        >>> dict(wind.simulate(steps=24, paths=3, seed=1).sizes)
        {'path': 3, 'time': 24}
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
            name=WIND_SPEED,
            attrs={"units": "m/s", "seed": seed, **height},
        )

    @abstractmethod
    def source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        """Start some paths of speeds. This is the one method that a new model must implement.

        A path must depend on `seed`, `stream` and its own number alone, and not on how time is cut into calls. Then
        threads, clusters and resumed runs all give the same result. One way is a generator for each path:
        ``numpy.random.default_rng([seed, stream, path])``.

        Parameters
        ----------
        timeline : Timeline
            The times of the paths.
        seed : int
            The seed of the run.
        paths : range
            The numbers of up to 16 consecutive paths.
        stream : int
            Tells the models of one run apart: those with different numbers are independent.

        Returns
        -------
        object
            Its ``fill(out)`` writes the next speeds, in m/s, to ``out[path, time]``, with site last if the model has
            sites.
        """

    def stream(self, timeline: Timeline, seed: int, paths: range, stream: int) -> WeatherStream:
        return _WindStream(self, self.source(timeline, seed, paths, stream), len(paths))


class _WindStream:
    def __init__(self, model: WindModel, source: Source, paths: int) -> None:
        self._model = model
        self._source = source
        self._paths = paths

    def advance(self, steps: int) -> dict[str | None, Conditions]:
        speeds = np.empty((self._paths, steps, *self._model.site_shape))
        self._source.fill(speeds)
        if not self._model.sites:
            return {None: {WIND_SPEED: speeds}}
        return {site: {WIND_SPEED: speeds[..., number]} for number, site in enumerate(self._model.sites)}
