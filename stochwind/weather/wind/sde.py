"""Wind from one stochastic differential equation."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import optimize

from stochwind._core import checks
from stochwind._core.records import Record
from stochwind._core.timeline import Timeline
from stochwind.analysis import autocorrelation
from stochwind.distributions.distribution import Distribution
from stochwind.distributions.fitting.candidate import Kind
from stochwind.errors import InputError, notify
from stochwind.sde.derivation.derive import derive_sde
from stochwind.sde.derivation.derived import DerivedSDE
from stochwind.sde.derivation.methods import check_method
from stochwind.sde.derivation.stationary import StationaryProcess, Walk
from stochwind.sde.stepping.batch import stream_draws
from stochwind.weather.wind.following.scores import Scores, SDEScores
from stochwind.weather.wind.marginal import fit_marginal
from stochwind.weather.wind.model import Source, WindModel

_FITTED_LAGS_H = 40


@dataclass(frozen=True)
class SDEWind(WindModel):
    """Wind from one stochastic differential equation, with any distribution and an exponential autocorrelation.

    It has no days or seasons, and takes any step. `fit_wind(speeds, "sde")` fits one to a record.

    Parameters
    ----------
    law : Distribution
        The distribution of the speeds, in m/s. Whatever it puts below zero is calm.
    decay_per_h : float
        The rate α of the autocorrelation exp(-α τ), per hour.
    height_m : float, optional
        The height of the wind above ground, in m. By default it is unknown.
    method : {"linear_drift", "translation", "constant_diffusion"}, default "linear_drift"
        How the equation is derived, as in `derive_sde`.

    References
    ----------
    Zárate-Miñano, Mele and Milano, "SDE-based Wind Speed Models with Weibull Distribution and Exponential
    Autocorrelation".

    Examples
    --------
    >>> import stochwind as sw
    >>> wind = sw.SDEWind(sw.distributions.Weibull(2.2, 8), decay_per_h=0.05, height_m=50)
    >>> speeds = wind.simulate("2030-01-01", steps=8760, paths=16, seed=1)
    >>> round(float(speeds.mean()))
    7
    """

    name: ClassVar[str] = "sde"

    law: Distribution
    decay_per_h: float
    height_m: float | None = None
    method: str = "linear_drift"

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", check_method(self.law, self.method))
        checks.number_field(self, "decay_per_h", above=0)
        checks.number_field(self, "height_m", above=0, optional=True)
        if (below := float(self.law.cdf(-1e-9))) > 0.05:
            notify(f"the distribution puts {below:.0%} of the wind below zero; it is taken as calm")

    @classmethod
    def fit(
        cls, record: Record, law: Kind | None = None, estimator: str = "mle", method: str = "linear_drift"
    ) -> "SDEWind":
        """Fit the distribution to the speeds, and the decay rate to the first 40 hours of their autocorrelation.

        Parameters
        ----------
        record : Record
            The measured speeds on an even grid of times, as `fit_wind` prepares them.
        law : Distribution, str or scipy.stats family, optional
            The distribution of the speeds, or anything that `fit_distribution` can fit. By default it is the named
            family with the least BIC among those with a plausible tail.
        estimator : str, default "mle"
            The method by which the distribution is fitted, as in `fit_distribution`.
        method : {"linear_drift", "translation", "constant_diffusion"}, default "linear_drift"
            How the equation is derived, as in `derive_sde`.

        Returns
        -------
        SDEWind
            The model.
        """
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
        return cls(
            fit_marginal(record, law, estimator), decay_per_h=rate / hours, height_m=record.height_m, method=method
        )

    @cached_property
    def sde(self) -> DerivedSDE:
        """The model's equation in symbols, with time in hours."""
        return derive_sde(self.law, self.decay_per_h, self.method)

    @cached_property
    def _process(self) -> StationaryProcess:
        return StationaryProcess(self.law, self.decay_per_h, self.method)

    @cached_property
    def _scores(self) -> Scores:
        return SDEScores([self.law], [self.decay_per_h], np.ones((1, 1)))

    def prepare(self, timeline: Timeline) -> None:
        self._process.latent(timeline.hours)

    def source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        walk = Walk(self._process, timeline.hours, stream_draws(seed, paths, stream))
        return _CutAtZero(walk) if self.law.support()[0] < 0 else walk


@dataclass(frozen=True)
class _CutAtZero:
    walk: Walk

    def fill(self, out: np.ndarray) -> None:
        self.walk.fill(out)
        np.maximum(out, 0, out=out)
