"""Models that have a step of their own."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.records import format_duration
from stochwind._core.timeline import HOUR, Timeline
from stochwind.errors import InputError
from stochwind.weather.wind.model import Source, WindModel

_MOST_SKIPPED = 10_000
_AT_ONCE = 8192


class FixedStepWind(WindModel):
    """A model that is simulated at `step_h`, or at a whole multiple of that by skipping the values between."""

    step_h: float

    def __post_init__(self) -> None:
        checks.number_field(self, "step_h", at_least=1e-9, at_most=1e4)
        checks.number_field(self, "height_m", above=0, optional=True)

    @property
    def step(self) -> pd.Timedelta:
        """The model's own step, as a duration."""
        return pd.Timedelta(microseconds=round(self.step_h * 3.6e9))

    @property
    def usual_step(self) -> pd.Timedelta:
        return self.step if HOUR % self.step else HOUR

    def prepare(self, timeline: Timeline) -> None:
        if timeline.step % self.step or timeline.step > _MOST_SKIPPED * self.step:
            raise InputError(
                f"this {self.name} model has a step of {format_duration(self.step)}, "
                f"and cannot give one of {format_duration(timeline.step)}. "
                "Ask for a small whole multiple of its own, or use the sde or multiscale model, which take any step"
            )

    def source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        return _Strided(
            self._source_at_own_step(replace(timeline, step=self.step), seed, paths, stream), timeline.step // self.step
        )

    @abstractmethod
    def _source_at_own_step(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        """Start some paths, as `source` does, on a timeline that has the model's own step."""


@dataclass
class _Strided:
    """A source that keeps one value in `stride`, and works in pieces that stay in the processor's cache."""

    source: Source
    stride: int

    def fill(self, out: np.ndarray) -> None:
        columns = max(1, _AT_ONCE // self.stride)
        for first in range(0, out.shape[1], columns):
            part = out[:, first : first + columns]
            fine = np.empty((len(part), part.shape[1] * self.stride))
            self.source.fill(fine)
            part[...] = fine[:, :: self.stride]
