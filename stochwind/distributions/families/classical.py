"""The classical laws."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats
from sympy import beta, exp, gamma, log, oo, pi, sqrt

from stochwind.distributions.distribution import exact
from stochwind.distributions.families.family import Family, Guesses, positive
from stochwind.distributions.scipy_backed import ScipyBacked
from stochwind.errors import InputError


@dataclass(frozen=True)
class Weibull(ScipyBacked, Family, name="weibull"):
    """p = k/λ (x/λ)^(k-1) exp(-(x/λ)^k), with shape k and scale λ."""

    shape: Any = positive()
    scale: Any = positive()

    def _density(self, x: Any) -> Any:
        y = x / self.scale
        return self.shape / self.scale * y ** (self.shape - 1) * exp(-(y**self.shape))

    def _scipy(self) -> tuple[Any, ...]:
        return stats.weibull_min, self.shape, 0, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        shape = (std / mean) ** -1.086  # Justus's approximation
        return [(shape, mean / math.gamma(1 + 1 / shape))]


@dataclass(frozen=True)
class Weibull3(ScipyBacked, Family, name="weibull3"):
    """A Weibull law that starts at `location`."""

    shape: Any = positive()
    scale: Any = positive()
    location: Any = 0.0

    def _density(self, x: Any) -> Any:
        return Weibull._with(self.parameters)._density(x - self.location)

    def _ends(self) -> tuple[Any, Any]:
        return self.location, oo

    def _scipy(self) -> tuple[Any, ...]:
        return stats.weibull_min, self.shape, self.location, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(*Weibull._guesses(reach * std, std)[0], mean - reach * std) for reach in (1.1, 2.2, 4.5)]


@dataclass(frozen=True)
class Rayleigh(ScipyBacked, Family, name="rayleigh"):
    """p = x/σ² exp(-x²/2σ²), with scale σ: a Weibull law of shape 2 and scale σ√2."""

    scale: Any = positive()

    def _density(self, x: Any) -> Any:
        return x / self.scale**2 * exp(-(x**2) / (2 * self.scale**2))

    def _scipy(self) -> tuple[Any, ...]:
        return stats.rayleigh, 0, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(0.8 * mean,)]


@dataclass(frozen=True)
class Gamma(ScipyBacked, Family, name="gamma"):
    """p ∝ x^(k-1) exp(-x/θ), with shape k and scale θ."""

    shape: Any = positive()
    scale: Any = positive()

    def _density(self, x: Any) -> Any:
        return x ** (self.shape - 1) * exp(-x / self.scale) / (gamma(self.shape) * self.scale**self.shape)

    def _scipy(self) -> tuple[Any, ...]:
        return stats.gamma, self.shape, 0, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [((mean / std) ** 2, std**2 / mean)]


@dataclass(frozen=True)
class GeneralizedGamma(ScipyBacked, Family, name="generalized_gamma"):
    """p ∝ x^(ac-1) exp(-(x/λ)^c), with shape a, power c and scale λ."""

    shape: Any = positive()
    power: Any = positive()
    scale: Any = positive()

    def _density(self, x: Any) -> Any:
        y, a, c = x / self.scale, self.shape, self.power
        return c / (self.scale * gamma(a)) * y ** (a * c - 1) * exp(-(y**c))

    def _scipy(self) -> tuple[Any, ...]:
        return stats.gengamma, self.shape, self.power, 0, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(1, *Weibull._guesses(mean, std)[0])]


@dataclass(frozen=True)
class Beta(ScipyBacked, Family, name="beta"):
    """p ∝ x^(a-1) (scale - x)^(b-1), from 0 to `scale`."""

    a: Any = positive()
    b: Any = positive()
    scale: Any = positive(1.0)

    def _density(self, x: Any) -> Any:
        y = x / self.scale
        return y ** (self.a - 1) * (1 - y) ** (self.b - 1) / (self.scale * beta(self.a, self.b))

    def _ends(self) -> tuple[Any, Any]:
        return 0, self.scale

    def _scipy(self) -> tuple[Any, ...]:
        return stats.beta, self.a, self.b, 0, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        tops = (mean + reach * std for reach in (3, 6, 20))
        return [
            (n * mean / top, n * (1 - mean / top), top) for top in tops if (n := mean * (top - mean) / std**2 - 1) > 0
        ]


@dataclass(frozen=True)
class Lognormal(ScipyBacked, Family, name="lognormal"):
    """log x is normal with mean `mu` and standard deviation `sigma`."""

    mu: Any
    sigma: Any = positive()

    def _density(self, x: Any) -> Any:
        return bell((log(x) - self.mu) / self.sigma) / (self.sigma * x)

    def _scipy(self) -> tuple[Any, ...]:
        return stats.lognorm, self.sigma, 0, math.exp(self.mu)

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        variance = math.log1p((std / mean) ** 2)
        return [(math.log(mean) - variance / 2, math.sqrt(variance))]


@dataclass(frozen=True)
class InverseGaussian(ScipyBacked, Family, name="inverse_gaussian"):
    """p = √(λ/2πx³) exp(-λ(x-μ)²/2μ²x), with the mean `mu` and the shape λ."""

    mu: Any = positive()
    shape: Any = positive()

    def _density(self, x: Any) -> Any:
        return sqrt(self.shape / x**3) * bell(sqrt(self.shape / x) * (x / self.mu - 1))

    def _scipy(self) -> tuple[Any, ...]:
        return stats.invgauss, self.mu / self.shape, 0, self.shape

    def _ppf(self, probability: np.ndarray) -> np.ndarray:
        return self._table.quantile(probability)  # scipy's goes astray in the far tails

    def _isf(self, probability: np.ndarray) -> np.ndarray:
        return self._table.quantile(probability, upper=True)

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(mean, mean**3 / std**2)]


@dataclass(frozen=True)
class GEV(ScipyBacked, Family, name="gev"):
    """The generalised extreme value law, F = exp(-(1 + ξy)^(-1/ξ)). `shape` is ξ, which is scipy's -c."""

    location: Any
    scale: Any = positive()
    shape: Any = 0.0

    def _density(self, x: Any) -> Any:
        y = (x - self.location) / self.scale
        t = exp(-y) if self.shape == 0 else (1 + self.shape * y) ** (-1 / self.shape)
        return t ** (self.shape + 1) * exp(-t) / self.scale

    def _ends(self) -> tuple[Any, Any]:
        if self.shape == 0:
            return -oo, oo
        end = self.location - self.scale / self.shape
        return (-oo, end) if exact(self.shape).is_negative else (end, oo)

    def _scipy(self) -> tuple[Any, ...]:
        return stats.genextreme, -self.shape, self.location, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(mean - 0.45 * std, 0.8 * std, shape) for shape in (0.02, -0.1)]


@dataclass(frozen=True)
class ExtendedPareto(ScipyBacked, Family, name="extended_pareto"):
    """F = 1 - (1 + (x/α)²)^-β, with scale α and shape β: Burr's type XII with c = 2."""

    scale: Any = positive()
    shape: Any = positive()

    def _density(self, x: Any) -> Any:
        return 2 * self.shape * x / self.scale**2 * (1 + (x / self.scale) ** 2) ** (-self.shape - 1)

    def _scipy(self) -> tuple[Any, ...]:
        return stats.burr12, 2, self.shape, 0, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(3.14 * mean, 8.5)]


@dataclass(frozen=True)
class Normal(ScipyBacked, Family, name="normal"):
    """The Gaussian with mean `location` and standard deviation `scale`."""

    location: Any
    scale: Any = positive()

    def _density(self, x: Any) -> Any:
        return bell((x - self.location) / self.scale) / self.scale

    def _ends(self) -> tuple[Any, Any]:
        return -oo, oo

    def _scipy(self) -> tuple[Any, ...]:
        return stats.norm, self.location, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(mean, std)]


@dataclass(frozen=True)
class TruncatedNormal(ScipyBacked, Family, name="truncated_normal"):
    """The part of a Gaussian between `lower` and `upper`."""

    location: Any
    scale: Any = positive()
    lower: Any = 0.0
    upper: Any = math.inf

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.free_symbols and not self.lower < self.upper:
            raise InputError(f"lower ({self.lower:g}) must be below upper ({self.upper:g})")

    def _infinities(self, parameter: str) -> tuple[float, ...]:
        return (-math.inf, math.inf) if parameter in ("lower", "upper") else ()

    def _density(self, x: Any) -> Any:
        return bell((x - self.location) / self.scale)  # the rules of integration normalise it

    def _ends(self) -> tuple[Any, Any]:
        return self.lower, self.upper

    def _scipy(self) -> tuple[Any, ...]:
        return stats.truncnorm, *((end - self.location) / self.scale for end in self._ends()), self.location, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(mean, std)]  # the ends keep their defaults


def bell(y: Any) -> Any:
    """The standard normal density."""
    return exp(-(y**2) / 2) / sqrt(2 * pi)
