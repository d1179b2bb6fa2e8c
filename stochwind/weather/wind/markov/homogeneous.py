"""Homogeneous Markov chains of the first and second order."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from stochwind._core.records import Record
from stochwind._core.timeline import Timeline
from stochwind._jit.streams import stream_keys
from stochwind.weather.wind.markov import chain
from stochwind.weather.wind.model import Source
from stochwind.weather.wind.stepped import SteppedWind


@dataclass(frozen=True)
class MarkovWind(SteppedWind):
    """A chain over states `state_width` m/s wide, within which speeds are uniform.

    Each row of `transitions` is a run of states that the record showed, and how often.
    """

    name = "markov"
    order: ClassVar[int] = 1

    transitions: tuple[tuple[int, ...], ...] = field(repr=False)
    state_width: float
    step_h: float
    height_m: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        chain.check_transitions(self, self.order + 2)

    @classmethod
    def fit(cls, record: Record, state_width: float = 1.0) -> Self:
        transitions = chain.count_transitions(chain.unrounded(record), state_width, cls.order)
        return cls(transitions.tolist(), state_width, record.timeline.hours, record.height_m)

    @cached_property
    def matrix(self) -> np.ndarray:
        """The probabilities of the next state, on the last axis, given the state or two before it."""
        return chain.probabilities(chain.as_counts(self.transitions))

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        start = np.atleast_2d(chain.as_counts(self.transitions).sum(axis=-1))
        return np.cumsum(self.matrix, axis=-1).reshape(*start.shape, -1), start

    def _own_source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        cumulative, start = self._tables
        return chain.ChainWalk(cumulative, self.state_width, stream_keys(seed, paths, stream), start)


@dataclass(frozen=True)
class SecondOrderMarkovWind(MarkovWind):
    """As `MarkovWind`, but the next state depends on the last two. An unseen pair goes on as its later state does."""

    name = "markov2"
    order = 2
