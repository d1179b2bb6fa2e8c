"""The five estimators: a likelihood, and four kinds of residuals whose sum of squares is to be made least."""

from collections.abc import Callable

import numpy as np

from stochwind.distributions.distribution import Distribution
from stochwind.distributions.fitting.sample import Sample

Residuals = Callable[[Distribution], np.ndarray]

MOST_MOMENTS = 4
_LEAST_LOG = -700.0


def log_likelihoods(law: Distribution, sample: Sample) -> np.ndarray:
    """Give each value's log probability of its interval, or its log density if it is exact."""
    logs = np.empty(len(sample.values))
    rounded = sample.lower < sample.upper
    if rounded.any():
        lower, upper = law._cdf(np.r_[sample.lower[rounded], sample.upper[rounded]]).reshape(2, -1)
        # Far in the upper tail that difference is lost to rounding, and the density is as good.
        mass = upper - lower
        logs[rounded] = np.log(np.where((mass > 1e-11) | np.isinf(sample.lower[rounded]), np.maximum(mass, 0), np.nan))
    if (rest := ~rounded | np.isnan(logs)).any():
        logs[rest] = law._logpdf(sample.values[rest]) + np.log(np.where(rounded, sample.upper - sample.lower, 1)[rest])
    return np.fmax(logs, _LEAST_LOG)


def negative_log_likelihood(law: Distribution, sample: Sample) -> float:
    """Compute -log L per value. It is infinite for a distribution under which some value cannot occur."""
    logs = log_likelihoods(law, sample)
    lower, upper = law._support()
    if lower > sample.upper[0] or upper < sample.lower[-1]:
        return np.inf
    if np.isfinite(lower) and lower != 0 and sample.lower[0] == sample.upper[0]:
        # A pole at a movable end makes the likelihood unbounded, unless the least value is spread (Cheng and Iles).
        logs[0] = np.fmax(np.log(np.diff(law._cdf(sample.values[:2]))[0] / np.diff(sample.values[:2])[0]), _LEAST_LOG)
    return float(-logs @ sample.counts / sample.size)


def least_squares(sample: Sample, parameters: int) -> Residuals:
    """Compare the distribution function with the sample's plotting positions."""
    weights = np.sqrt(sample.counts / sample.size)
    return lambda law: weights * (law._cdf(sample.upper) - sample.positions)


def weighted_least_squares(sample: Sample, parameters: int) -> Residuals:
    """Compare the distribution functions, weighting each point by the inverse of its variance."""
    plain = least_squares(sample, parameters)
    weights = (sample.positions * (1 - sample.positions)) ** -0.5
    return lambda law: weights * plain(law)


def moments(sample: Sample, parameters: int) -> Residuals:
    """Compare the first moments of the standardised values, as many as there are parameters."""
    orders = np.arange(1, parameters + 1)[:, None]

    def of(values: np.ndarray, shares: np.ndarray) -> np.ndarray:
        return ((values - sample.mean) / sample.std) ** orders @ shares / 3.0 ** (orders[:, 0] - 1)

    target = of(sample.values, sample.counts / sample.size)
    cells = _Cells(sample)
    return lambda law: of(cells.middles, np.diff(cells.cdf(law))) - target


def probability_weighted_moments(sample: Sample, parameters: int) -> Residuals:
    """Compare the means of x F(x)^r with their unbiased estimates."""
    ranks, cells = np.r_[0, np.cumsum(sample.counts)], _Cells(sample)
    powers = np.arange(1, parameters + 1)[:, None]
    # The share of r-tuples of the sample that lie wholly at or below each value.
    shares = np.cumprod(np.maximum(ranks - powers + 1, 0) / (sample.size - powers + 1), axis=0)
    target = np.diff(shares) @ sample.values
    # Successive differences are far less alike than the moments themselves, and so easier to solve for.
    unmix = np.linalg.inv(np.tril(np.ones((parameters, parameters))) @ np.tril(np.ones((parameters, parameters))))
    return lambda law: unmix @ (np.diff(cells.cdf(law) ** powers) @ cells.middles - target) / sample.std


class _Cells:
    """A fine grid about the sample, on which moments follow from the distribution function alone."""

    def __init__(self, sample: Sample) -> None:
        self._edges = sample.mean + sample.std * np.sinh(np.linspace(-6, 6, 3001))
        if sample.is_speed:
            near_zero = np.geomspace(1e-9, 0.2, 300) * sample.std
            self._edges = np.union1d(
                self._edges[self._edges > (0 if sample.has_calms else -np.inf)], np.r_[0, near_zero]
            )
        self.middles = np.r_[self._edges[0], (self._edges[1:] + self._edges[:-1]) / 2, self._edges[-1]]

    def cdf(self, law: Distribution) -> np.ndarray:
        return np.r_[0, law._cdf(self._edges), 1]


RESIDUALS: dict[str, Callable[[Sample, int], Residuals]] = {
    "mom": moments,
    "ls": least_squares,
    "wls": weighted_least_squares,
    "pwm": probability_weighted_moments,
}
ESTIMATORS = ("mle", *RESIDUALS)


def misfit(method: str, sample: Sample, parameters: int, calms: bool) -> Residuals:
    """Give a method's residuals. If one of the parameters is a share of calms, the last residual is that share's."""
    residuals = RESIDUALS[method](sample, parameters - calms)
    if not calms:
        return residuals
    return lambda law: np.r_[residuals(law), law._cdf(sample.upper[:1]) - sample.counts[0] / sample.size]
