"""The farms' power, a stretch of time at once."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from stochwind.errors import InputError, listed
from stochwind.power.farm import WindFarm
from stochwind.timeline import Timeline

_WINDOW = 8192


def check_farms(farms: Any) -> list[WindFarm]:
    farms = list(farms) if isinstance(farms, Sequence) else [farms]
    if not farms or not all(isinstance(farm, WindFarm) for farm in farms):
        raise InputError("farms must be a list of at least one WindFarm")
    names = [farm.name for farm in farms]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"more than one farm is named {listed(map(repr, twice))}")
    return farms


def wind_numbers(farms: Sequence[WindFarm]) -> list[int]:
    """Which wind each farm sees. Winds are told apart by identity, and numbered as they first appear."""
    seen: dict[int, int] = {}
    return [seen.setdefault(id(farm.wind), len(seen)) for farm in farms]


def farm_power(
    farms: Sequence[WindFarm], timeline: Timeline, seed: int, paths: range
) -> Iterator[tuple[int, np.ndarray]]:
    """For one group of paths: the first step of each stretch, and its power as (path, farm, time)."""
    numbers = wind_numbers(farms)
    winds = {number: farm.wind for number, farm in zip(numbers, farms, strict=True)}
    sources = {number: wind.source(timeline, seed, paths, number) for number, wind in winds.items()}
    widest = max(len(farms), *(len(wind.sites) for wind in winds.values()))
    window = _WINDOW // min(8, 2 ** (widest // 16))
    for first in range(0, timeline.steps, window):
        power = np.empty((len(paths), len(farms), min(window, timeline.steps - first)))
        for number, wind in winds.items():
            speed = np.empty((len(paths), power.shape[2], *wind.site_shape))
            sources[number].fill(speed)
            for index in np.flatnonzero(np.equal(numbers, number)).tolist():
                farm = farms[index]
                power[:, index] = farm.power_mw(speed if farm.site is None else speed[..., wind.sites.index(farm.site)])
        yield first, power
