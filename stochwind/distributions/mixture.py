"""Distributions made of other distributions: finite mixtures, and a distribution with a share of calms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from scipy.optimize.elementwise import find_root

from stochwind._core import checks
from stochwind.distributions.distribution import Distribution, X, exact, require_distribution
from stochwind.errors import InputError

# Formulas have no atoms, so there the calms are spread over this many m/s.
_CALM_WIDTH = sympy.Rational(1, 1000)


@dataclass(frozen=True)
class Mixture(Distribution):
    """A weighted sum of distributions, as for a site with two wind regimes.

    Parameters
    ----------
    components : sequence of Distribution
        The distributions that are mixed.
    weights : sequence of float
        A positive weight for each. They are scaled to add up to 1.

    Examples
    --------
    >>> import stochwind as sw
    >>> parts = sw.distributions.Normal(4, 1), sw.distributions.Normal(12, 2)
    >>> sw.distributions.Mixture(parts, (3, 1)).mean()
    6.0
    """

    components: Sequence[Distribution]
    weights: Sequence[float]

    def __post_init__(self) -> None:
        weights = [checks.positive("a weight", weight) for weight in checks.several("weights", self.weights)]
        components = checks.several("components", self.components)
        if not 0 < len(weights) == len(components) or not all(isinstance(law, Distribution) for law in components):
            raise InputError("a mixture needs a list of distributions, and a weight for each")
        total = 1.0 if abs(sum(weights) - 1) < 1e-12 else sum(weights)
        object.__setattr__(self, "components", tuple(components))
        object.__setattr__(self, "weights", tuple(weight / total for weight in weights))

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        """The symbolic parameters of all components that have no value yet."""
        return set().union(*(component.free_symbols for component in self.components))

    def _substituted(self, values: dict[sympy.Symbol, Any]) -> Distribution:
        own = ({s: value for s, value in values.items() if s in law.free_symbols} for law in self.components)
        return Mixture(tuple(map(Distribution.subs, self.components, own)), self.weights)

    def _formula(self) -> tuple[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr]:
        lower = sympy.Min(*(law._symbolic.lower for law in self.components))
        upper = sympy.Max(*(law._symbolic.upper for law in self.components))
        parts = (exact(weight) * _cut_off(law) for law, weight in zip(self.components, self.weights, strict=True))
        return sympy.Add(*parts), X, lower, upper

    def _sum(self, function: Callable[[Distribution], Any]) -> Any:
        return sum(weight * function(law) for law, weight in zip(self.components, self.weights, strict=True))

    def _support(self) -> tuple[float, float]:
        lowers, uppers = zip(*(law._support() for law in self.components), strict=True)
        return min(lowers), max(uppers)

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return np.logaddexp.reduce([law._logpdf(x) for law in self.components] + np.log(self.weights)[:, None])

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        return self._sum(lambda law: law._cdf(x))

    def _sf(self, x: np.ndarray) -> np.ndarray:
        return self._sum(lambda law: law._sf(x))

    def _ppf(self, probability: np.ndarray) -> np.ndarray:
        return _between(self.cdf, probability, [law.ppf(probability) for law in self.components])

    def _isf(self, probability: np.ndarray) -> np.ndarray:
        return _between(self.sf, probability, [law.isf(probability) for law in self.components])

    def _moment(self, order: int) -> float:
        return float(self._sum(lambda law: law._moment(order)))

    def _variance(self) -> float:
        mean = self._moment(1)
        return float(self._sum(lambda law: law._variance() + (law._moment(1) - mean) ** 2))


@dataclass(frozen=True)
class WithCalms(Distribution):
    """A distribution with a share of calms, in which the value is exactly zero.

    The parameters of `law`, such as `shape`, can be read from this one too. `pdf` leaves the calms out.

    Parameters
    ----------
    law : Distribution
        The distribution when it is not calm. Its parameters must be numbers.
    calm_share : float
        The probability of a calm, at least 0 and below 1.

    Examples
    --------
    >>> import stochwind as sw
    >>> wind = sw.distributions.WithCalms(sw.distributions.Weibull(2, 8), calm_share=0.05)
    >>> float(wind.cdf(0)), wind.scale
    (0.05, 8.0)
    """

    law: Distribution
    calm_share: float

    def __post_init__(self) -> None:
        checks.number_field(self, "calm_share", at_least=0, below=1)
        require_distribution(self.law)
        self.law._require_numbers()

    def __getattr__(self, name: str) -> Any:
        if "law" in self.__dict__ and name in self.law.__getstate__():
            return getattr(self.law, name)
        raise AttributeError(name)

    def _formula(self) -> tuple[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr]:
        spike = sympy.Piecewise((self.calm_share / _CALM_WIDTH, (X > 0) & (X < _CALM_WIDTH)), (0, True))
        lower, upper = map(exact, self._support())
        return spike + (1 - self.calm_share) * _cut_off(self.law), X, lower, upper

    def _support(self) -> tuple[float, float]:
        lower, upper = self.law._support()
        return min(lower, 0.0), max(upper, 0.0)

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return np.log1p(-self.calm_share) + self.law._logpdf(x)

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        return self.calm_share * (x >= 0) + (1 - self.calm_share) * self.law._cdf(x)

    def _sf(self, x: np.ndarray) -> np.ndarray:
        return self.calm_share * (x < 0) + (1 - self.calm_share) * self.law._sf(x)

    def _ppf(self, probability: np.ndarray) -> np.ndarray:
        before, after = self._either_side(self.law.ppf, probability)
        return np.where(before < 0, before, np.where(probability > self.calm_share, np.maximum(after, 0), 0))

    def _isf(self, probability: np.ndarray) -> np.ndarray:
        before, after = self._either_side(self.law.isf, probability)
        return np.where(before > 0, before, np.where(probability > self.calm_share, np.minimum(after, 0), 0))

    def _either_side(self, quantile: Callable[[np.ndarray], np.ndarray], probability: np.ndarray) -> np.ndarray:
        """Give the quantiles of `law` if the calms are still ahead, and if they are behind."""
        return quantile(np.clip(np.array([probability, probability - self.calm_share]) / (1 - self.calm_share), 0, 1))

    def _moment(self, order: int) -> float:
        return (1 - self.calm_share) * self.law._moment(order) if order else 1.0

    def _variance(self) -> float:
        return (1 - self.calm_share) * (self.law._variance() + self.calm_share * self.law._moment(1) ** 2)


def _cut_off(law: Distribution) -> sympy.Expr:
    """Give the density in x on the whole line, zero outside the support."""
    density = law._symbolic
    cases = [
        (0, density.lower > X),
        *((p.formula.xreplace({density.x: X}) / density.mass, p.upper > X) for p in density.pieces),
    ]
    return sympy.Piecewise(*cases, (0, True))


def _between(
    function: Callable[[np.ndarray], np.ndarray], targets: np.ndarray, quantiles: list[np.ndarray]
) -> np.ndarray:
    """Find a mixture's quantiles, which lie between those of its components."""
    low, high = np.min(quantiles, axis=0), np.max(quantiles, axis=0)
    found = find_root(
        lambda x, target: function(x) / target - 1, (low, high), args=(targets,), tolerances={"fatol": 1e-13}
    )
    return np.where(
        np.isnan(found.x), np.where(np.abs(found.f_bracket[0]) < np.abs(found.f_bracket[1]), low, high), found.x
    )
