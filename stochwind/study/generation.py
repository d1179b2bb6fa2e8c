"""The farms' power and the loads' noise, a stretch of time at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from stochwind._core import checks
from stochwind._core.timeline import Timeline
from stochwind._jit.ornstein_uhlenbeck import OUProcesses
from stochwind._jit.streams import site_keys, stream_keys
from stochwind.errors import InputError, listed
from stochwind.plants.farm import Farm

# Weather takes the random streams from 0 on; these take theirs from here.
_OUTAGE_STREAMS, _LOAD_STREAMS = 1_000_000, 2_000_000


@dataclass(frozen=True)
class StochasticLoads:
    """Ornstein-Uhlenbeck noise on the `scaling` of some `elements` (by default all) of a `table`.

    The factor is 1 + `std` z, and never below 0; z forgets over `scale_h`. Any two elements' z have the `correlation`.
    It acts on top of any profile.
    """

    std: float
    scale_h: float = 4.0
    correlation: float = 0.0
    elements: Sequence[int] | None = None
    table: str = "load"

    def __post_init__(self) -> None:
        checks.number_field(self, "std", at_least=0, at_most=1)
        checks.number_field(self, "scale_h", above=0)
        checks.number_field(self, "correlation", at_least=0, at_most=1)
        checks.choice("table", self.table, ("load", "sgen", "storage", "gen"))
        if self.elements is not None:
            elements = (checks.whole("an element", element, at_least=0) for element in np.ravel(self.elements).tolist())
            object.__setattr__(self, "elements", tuple(dict.fromkeys(elements)))

    def index(self, net: Any) -> pd.Index:
        index = net[self.table].index if self.elements is None else pd.Index(self.elements, dtype=int)
        if len(missing := index.difference(net[self.table].index)):
            raise InputError(f"the stochastic loads name {self.table} {listed(missing)}, which the net lacks")
        return index


class LoadNoise:
    """Of one path."""

    def __init__(
        self, loads: StochasticLoads, count: int, timeline: Timeline, seed: int, path: int, number: int
    ) -> None:
        keys = site_keys(seed, [path], _LOAD_STREAMS + number, count + 1)
        self._loads = loads
        self._process = OUProcesses(np.array([loads.scale_h]), timeline.hours, keys)

    def factors(self, steps: int) -> np.ndarray:
        """The next ones, as (element, step)."""
        noise = self._process.advance(steps)[:, 0].T
        shared = self._loads.correlation
        return np.maximum(1 + self._loads.std * (np.sqrt(shared) * noise[0] + np.sqrt(1 - shared) * noise[1:]), 0)


def check_farms(farms: Any) -> tuple[Farm, ...]:
    farms = tuple(farms) if isinstance(farms, Sequence) else (farms,)
    if not farms or not all(isinstance(farm, Farm) for farm in farms):
        raise InputError("farms must be a list of at least one WindFarm or WaveFarm")
    names = [farm.name for farm in farms]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"more than one farm is named {listed(map(repr, twice))}")
    return farms


def weather_numbers(farms: Sequence[Farm]) -> list[int]:
    """Which weather each farm sees. Models are told apart by identity, and numbered as they first appear."""
    seen: dict[int, int] = {}
    return [seen.setdefault(id(farm.weather), len(seen)) for farm in farms]


class Generation:
    """The farms of a few paths, on their way through time."""

    def __init__(self, farms: Sequence[Farm], timeline: Timeline, seed: int, paths: range) -> None:
        self._farms = farms
        self._numbers = weather_numbers(farms)
        self._paths = len(paths)
        self._models = {number: farm.weather for number, farm in zip(self._numbers, farms, strict=True)}
        self._sources = {number: model.source(timeline, seed, paths, number) for number, model in self._models.items()}
        self._stopped = np.zeros((len(farms), len(paths)), dtype=bool)
        self._outages = {
            index: (
                OUProcesses(
                    np.array([farm.repair_h]), timeline.hours, stream_keys(seed, paths, _OUTAGE_STREAMS + index)
                ),
                special.ndtri(stats.binom.cdf(np.arange(farm.count), farm.count, farm.availability)),
            )
            for index, farm in enumerate(farms)
            if farm.availability < 1
        }

    def available_mw(self, steps: int, wind_sums: np.ndarray | None = None) -> np.ndarray:
        """The next power before any export limit, as (path, farm, time). The hubs' speeds add to `wind_sums`."""
        power = np.empty((self._paths, len(self._farms), steps))
        for number, model in self._models.items():
            self._sources[number].fill(weather := np.empty((self._paths, steps, *model.site_shape)))
            for index in np.flatnonzero(np.equal(self._numbers, number)).tolist():
                power[:, index] = self._farms[index].running_mw(weather, self._stopped[index])
                if wind_sums is not None:
                    speeds = self._farms[index].hub_m_s(weather)
                    wind_sums[:, index] += np.nan if speeds is None else speeds.sum(axis=1)
        for index, (process, thresholds) in self._outages.items():
            power[:, index] *= np.searchsorted(thresholds, process.advance(steps)[:, 0].T) / len(thresholds)
        return power
