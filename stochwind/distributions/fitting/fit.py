"""Fitting a law to data."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize

from stochwind._core import checks
from stochwind.distributions.distribution import Distribution
from stochwind.distributions.fitting.candidate import Candidate
from stochwind.distributions.fitting.estimators import ESTIMATORS, MOST_MOMENTS, RESIDUALS, negative_log_likelihood
from stochwind.distributions.fitting.sample import Sample
from stochwind.errors import InputError

_IMPOSSIBLE = 1e4


@dataclass(frozen=True)
class Fit:
    candidate: Candidate
    numbers: np.ndarray
    sample: Sample

    @property
    def law(self) -> Distribution:
        return self.candidate.law(self.numbers)

    def criterion(self, cost_of_parameter: float) -> float:
        with np.errstate(all="ignore"):
            deviance = 2 * self.sample.size * negative_log_likelihood(self.law, self.sample)
        return deviance + cost_of_parameter * self.candidate.size

    @property
    def bic(self) -> float:
        return self.criterion(np.log(self.sample.size))


def fit_distribution(
    speeds: Any,
    law: Any = "weibull",
    method: str = "mle",
    *,
    calms: bool | None = None,
    resolution: float | None = None,
) -> Distribution:
    """The law of that name that best fits `speeds`, whose NaN are left out. "gamma+weibull" names a mixture.

    `method` is "mle" (maximum likelihood), "mom" (moments), "ls" or "wls" (least squares on the distribution function,
    plain or weighted) or "pwm" (probability-weighted moments). The two kinds of moments serve up to four parameters.

    Rounded values count as intervals; `resolution` is found from the data unless given. If the law cannot explain the
    number of zeros, by the BIC, it comes back inside a `WithCalms`; `calms` forces or forbids that.
    """
    return fit(Candidate.named(law), Sample.of(speeds, resolution), method, calms).law


def fit(candidate: Candidate, sample: Sample, method: str, calms: bool | None = None) -> Fit:
    method = checks.choice("method", method, ESTIMATORS)
    if method in ("mom", "pwm") and candidate.size > MOST_MOMENTS:
        raise InputError(
            f"{candidate.name} has {candidate.size} parameters, and moments beyond the {MOST_MOMENTS}th are too noisy "
            f"for {method!r}. Use 'mle', 'ls' or 'wls'"
        )
    if len(sample.values) <= candidate.size:
        raise InputError(
            f"{len(sample.values)} distinct values cannot settle the {candidate.size} parameters of {candidate.name}"
        )
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        starts = candidate.starts(sample)
        if candidate.law(starts[0])._support()[0] == 0 and sample.values[0] < 0:
            raise InputError(f"{candidate.name} has no negative values, but the data go down to {sample.values[0]:g}")
        plain = _best(candidate, sample, method, starts)
        if not sample.has_calms or calms is False:
            return plain
        share = sample.counts[0] / sample.size
        expected = float(plain.law.cdf(sample.upper[0]))
        if calms is None and expected >= share:
            return plain
        calm = replace(candidate, calms=True)
        starts = [np.r_[plain.numbers, np.log(0.5 * share)], *calm.starts(sample)[:2]]
        with_calms = _best(calm, sample, method, starts)
        return with_calms if calms or with_calms.bic < plain.bic else plain


def _best(candidate: Candidate, sample: Sample, method: str, starts: list[np.ndarray]) -> Fit:
    if method == "mle":
        found = _most_likely(lambda numbers: negative_log_likelihood(candidate.law(numbers), sample), starts)
    else:
        residuals = RESIDUALS[method](sample, candidate.size - candidate.calms)

        def misfit(numbers: np.ndarray) -> np.ndarray:
            law = candidate.law(numbers)
            calms = law._cdf(sample.upper[:1]) - sample.counts[0] / sample.size if candidate.calms else []
            return np.nan_to_num(np.r_[residuals(law), calms], nan=_IMPOSSIBLE, posinf=_IMPOSSIBLE, neginf=-_IMPOSSIBLE)

        solutions = [optimize.least_squares(misfit, start, gtol=1e-12, max_nfev=150) for start in starts]
        # Moments can be matched by several laws; the likelihood picks among those.
        least = min(solution.cost for solution in solutions)
        good = [Fit(candidate, solution.x, sample) for solution in solutions if solution.cost <= least + 1e-12]
        found = min(good, key=lambda fit: fit.bic).numbers
    if found is None:
        raise InputError(f"found no {candidate.name} law under which all the data could occur")
    return Fit(candidate, found, sample)


def _most_likely(cost: Callable[[np.ndarray], float], starts: list[np.ndarray]) -> np.ndarray | None:
    """A short climb from each start, then a full one from the best. A simplex goes on where a wall stops the climb."""

    def finite(numbers: np.ndarray) -> float:
        return float(np.fmin(cost(numbers), _IMPOSSIBLE))

    def climb(start: np.ndarray, steps: int) -> Any:
        return optimize.minimize(finite, start, method="BFGS", options={"maxiter": steps, "gtol": 2e-6})

    if not (starts := [start for start in starts if finite(start) < _IMPOSSIBLE]):
        return None
    first = starts[0] if len(starts) == 1 else min((climb(start, 20) for start in starts), key=lambda r: r.fun).x
    best = climb(first, 150)
    if np.abs(best.jac).max() > 1e-3:
        best = optimize.minimize(finite, best.x, method="Nelder-Mead", options={"fatol": 1e-8, "maxfev": 800})
    return best.x
