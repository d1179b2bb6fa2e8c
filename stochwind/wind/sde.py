"""Wind from one stochastic differential equation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stochwind import checks
from stochwind.distributions.distribution import Distribution
from stochwind.errors import notify
from stochwind.sde.batch import stream_draws
from stochwind.sde.derivation import derive_sde
from stochwind.sde.derived import DerivedSDE
from stochwind.sde.methods import check_method
from stochwind.sde.stationary import StationaryProcess, Walk
from stochwind.timeline import Timeline
from stochwind.wind.model import Source, WindModel


@dataclass(frozen=True)
class SDEWind(WindModel):
    """Wind with the distribution `law` and the autocorrelation exp(-`decay_per_h` τ), with no days or seasons.

    `method` is as in `derive_sde`. Whatever `law` puts below zero is calm.
    """

    law: Distribution
    decay_per_h: float
    height_m: float | None = None
    method: str = "linear_drift"

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", check_method(self.law, self.method))
        checks.settle(self, "decay_per_h", above=0)
        checks.settle(self, "height_m", above=0, optional=True)
        if (below := float(self.law.cdf(-1e-9))) > 0.05:
            notify(f"the law puts {below:.0%} of the wind below zero; it is taken as calm")

    @cached_property
    def sde(self) -> DerivedSDE:
        """The equation, with time in hours."""
        return derive_sde(self.law, self.decay_per_h, self.method)

    @cached_property
    def _process(self) -> StationaryProcess:
        return StationaryProcess(self.law, self.decay_per_h, self.method)

    def prepare(self, timeline: Timeline) -> None:
        self._process.latent(timeline.hours)

    def source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        walk = Walk(self._process, timeline.hours, stream_draws(seed, paths, stream))
        return _Calmed(walk) if self.law.support()[0] < 0 else walk


@dataclass(frozen=True)
class _Calmed:
    walk: Walk

    def fill(self, out: np.ndarray) -> None:
        self.walk.fill(out)
        np.maximum(out, 0, out=out)
