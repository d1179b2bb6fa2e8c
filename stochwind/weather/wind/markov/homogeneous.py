"""Homogeneous Markov chains of the first and second order."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from stochwind._core.records import Record
from stochwind._core.timeline import Timeline
from stochwind._jit.streams import stream_keys
from stochwind.weather.wind.fixed_step import FixedStepWind
from stochwind.weather.wind.markov import chain
from stochwind.weather.wind.model import Source


@dataclass(frozen=True)
class MarkovWind(FixedStepWind):
    """Wind from a Markov chain over states of speed, within which speeds are uniform.

    It has no days or seasons. `fit_wind(speeds, "markov")` makes one.

    Parameters
    ----------
    transitions : matrix of int
        A row for each transition that the record showed: the state, the next state, and how often. States count from 0.
    state_width : float
        The width of a state, in m/s.
    step_h : float
        The model's own step, in hours. It can be simulated at that step or a whole multiple of it.
    height_m : float, optional
        The height of the wind above ground, in m. By default it is unknown.
    """

    name: ClassVar[str] = "markov"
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
        """Count the transitions in a record. None spans a gap.

        Parameters
        ----------
        record : Record
            The measured speeds on an even grid of times, as `fit_wind` prepares them.
        state_width : float, default 1.0
            The width of a state, in m/s. It may give up to 200 states.

        Returns
        -------
        MarkovWind
            The model, with the record's step.
        """
        transitions = chain.count_transitions(chain.unrounded(record), state_width, cls.order)
        return cls(transitions.tolist(), state_width, record.timeline.hours, record.height_m)

    @cached_property
    def matrix(self) -> np.ndarray:
        """The probabilities of the next state, on the last axis, given the state or two before it."""
        return chain.probabilities(chain.as_counts(self.transitions))

    @cached_property
    def _cumulative_and_start(self) -> tuple[np.ndarray, np.ndarray]:
        start = np.atleast_2d(chain.as_counts(self.transitions).sum(axis=-1))
        return np.cumsum(self.matrix, axis=-1).reshape(*start.shape, -1), start

    def _source_at_own_step(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        cumulative, start = self._cumulative_and_start
        return chain.ChainWalk(cumulative, self.state_width, stream_keys(seed, paths, stream), start)


@dataclass(frozen=True)
class SecondOrderMarkovWind(MarkovWind):
    """Wind from a Markov chain whose next state depends on the last two.

    A pair that the record never showed goes on as its later state does. `fit_wind(speeds, "markov2")` makes one.

    Parameters
    ----------
    transitions : matrix of int
        A row for each run of three states that the record showed: the states, and how often. States count from 0.
    state_width : float
        The width of a state, in m/s. Within it speeds are uniform.
    step_h : float
        The model's own step, in hours. It can be simulated at that step or a whole multiple of it.
    height_m : float, optional
        The height of the wind above ground, in m. By default it is unknown.
    """

    name: ClassVar[str] = "markov2"
    order = 2
