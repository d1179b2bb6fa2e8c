"""The seam for anything that sets cells of the net."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pandapower import pandapowerNet

from stochwind._core.timeline import Timeline
from stochwind.study.chunk import Chunk
from stochwind.study.layout import Layout
from stochwind.weather.base import Conditions, Weather

# Weather takes the random streams from 0 on. Each other use has its own range, listed here so that none overlaps.
OUTAGE_STREAMS, LOAD_NOISE_STREAMS = 1_000_000, 2_000_000


@dataclass(frozen=True, eq=False)
class Draws:
    """What decides the random numbers of up to 16 consecutive paths."""

    timeline: Timeline
    seed: int
    paths: range


@dataclass(frozen=True, eq=False)
class PathGroup(Draws):
    """Paths that go through time together on a study's net."""

    net: pandapowerNet
    layout: Layout


def distinct(models: Iterable[Weather]) -> list[Weather]:
    """Put models in the order of their random streams. They are told apart by identity, not by equality."""
    return list({id(model): model for model in models}.values())


class SharedWeather:
    """The weather of a group of paths, a window of time at once. Each model is drawn once, for all who use it."""

    def __init__(self, models: Sequence[Weather], group: Draws) -> None:
        self._streams = {
            id(model): model.stream(group.timeline, group.seed, group.paths, number)
            for number, model in enumerate(models)
        }
        self._window: dict[int, Mapping[str | None, Conditions]] = {}
        self.steps = range(0)

    def advance(self, count: int) -> None:
        self.steps = range(self.steps.stop, self.steps.stop + count)
        self._window = {key: stream.advance(count) for key, stream in self._streams.items()}

    def at(self, model: Weather, site: str | None) -> Conditions:
        return self._window[id(model)][site]


class Feed(ABC):
    """An injection's values for one group of paths. Each path's chunks come in order of time."""

    def advance(self, weather: SharedWeather) -> None:  # noqa: B027 (only for those that follow the weather)
        """Take in the next window of weather, before the chunks that lie in it."""

    @abstractmethod
    def write(self, chunk: Chunk) -> None:
        """Set this injection's inputs."""

    def skip(self, slot: int, steps: range) -> None:  # noqa: B027 (only for those with state)
        """Pass over a chunk that will not be solved."""


class Injection(ABC):
    """A frozen dataclass that declares the cells it sets, and gives their values from the weather and the time.

    Injections act in the scenario's order, so one may build on what an earlier one has written.
    """

    @property
    def weather(self) -> Sequence[Weather]:
        """The models that it draws on."""
        return ()

    @abstractmethod
    def declare(self, net: pandapowerNet, layout: Layout) -> None:
        """Add its elements to the study's copy of the net, and its cells to the layout."""

    @abstractmethod
    def start(self, group: PathGroup) -> Feed:
        """Set up a feed. Look elements up here: the feed itself runs beside other threads, and must not use pandas."""

    @abstractmethod
    def sample(self, group: PathGroup, weather: SharedWeather, picks: np.ndarray, inputs: np.ndarray) -> None:
        """Write typical values to inputs[cell, pick], from which the load flow chooses its base case.

        `picks` are large random step numbers, to be taken modulo any length. `weather` holds one window of one path.
        """

    def describe(self) -> list[str]:
        """Lines for the result's record of its inputs."""
        return []
