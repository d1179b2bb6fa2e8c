"""Wind from one stochastic differential equation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize

from stochwind._core import checks
from stochwind._core.records import Record
from stochwind._core.timeline import Timeline
from stochwind.analysis import autocorrelation
from stochwind.distributions.distribution import Distribution
from stochwind.errors import InputError, notify
from stochwind.sde.derivation.derive import derive_sde
from stochwind.sde.derivation.derived import DerivedSDE
from stochwind.sde.derivation.methods import check_method
from stochwind.sde.derivation.stationary import StationaryProcess, Walk
from stochwind.sde.stepping.batch import stream_draws
from stochwind.weather.wind.marginal import fit_marginal
from stochwind.weather.wind.model import Source, WindModel

_FITTED_LAGS_H = 40


@dataclass(frozen=True)
class SDEWind(WindModel):
    """Wind with the distribution `law` and the autocorrelation exp(-`decay_per_h` τ), with no days or seasons.

    `method` is as in `derive_sde`. Whatever `law` puts below zero is calm.
    """

    name = "sde"

    law: Distribution
    decay_per_h: float
    height_m: float | None = None
    method: str = "linear_drift"

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", check_method(self.law, self.method))
        checks.number_field(self, "decay_per_h", above=0)
        checks.number_field(self, "height_m", above=0, optional=True)
        if (below := float(self.law.cdf(-1e-9))) > 0.05:
            notify(f"the law puts {below:.0%} of the wind below zero; it is taken as calm")

    @classmethod
    def fit(cls, record: Record, law: Any = None, estimator: str = "mle", method: str = "linear_drift") -> "SDEWind":
        """The decay rate is the least-squares fit to the autocorrelation over its first 40 hours."""
        hours = record.timeline.hours
        lags = max(3, min(round(_FITTED_LAGS_H / hours), len(record.known) // 10))
        observed = autocorrelation(record, lags)[1:].dropna()
        if not len(observed):
            raise InputError("no two values of the record are close enough in time to show how the wind decays")

        def misfit(log_rate: float) -> float:
            return float(((np.exp(-np.exp(log_rate) * observed.index) - observed) ** 2).sum())

        rates = np.linspace(np.log(1e-3 / lags), np.log(10), 60)
        nearest = min(rates, key=misfit)
        rate = np.exp(optimize.minimize_scalar(misfit, bounds=(nearest - 0.3, nearest + 0.3), method="bounded").x)
        if rate > 3:
            notify("the record shows no correlation from one step to the next, so its decay rate is only a lower bound")
        return cls(fit_marginal(record, law, estimator), rate / hours, record.height_m, method)

    @cached_property
    def sde(self) -> DerivedSDE:
        """The equation, with time in hours."""
        return derive_sde(self.law, self.decay_per_h, self.method)

    @cached_property
    def process(self) -> StationaryProcess:
        """For stochwind's own use."""
        return StationaryProcess(self.law, self.decay_per_h, self.method)

    def prepare(self, timeline: Timeline) -> None:
        self.process.latent(timeline.hours)

    def source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        walk = Walk(self.process, timeline.hours, stream_draws(seed, paths, stream))
        return _Calmed(walk) if self.law.support()[0] < 0 else walk


@dataclass(frozen=True)
class _Calmed:
    walk: Walk

    def fill(self, out: np.ndarray) -> None:
        self.walk.fill(out)
        np.maximum(out, 0, out=out)
