"""Models that have a step of their own."""

from abc import abstractmethod
from dataclasses import replace

import pandas as pd

from stochwind._core import checks
from stochwind._core.records import format_duration
from stochwind._core.timeline import HOUR, Timeline
from stochwind.errors import InputError
from stochwind.weather.wind.model import Source, WindModel
from stochwind.weather.wind.sources import Strided

_MOST_SKIPPED = 10_000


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
        return Strided(
            self._source_at_own_step(replace(timeline, step=self.step), seed, paths, stream), timeline.step // self.step
        )

    @abstractmethod
    def _source_at_own_step(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        """Start some paths, as `source` does, on a timeline that has the model's own step."""
