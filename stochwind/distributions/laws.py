"""The classical laws."""

import math
from dataclasses import dataclass
from typing import Any

from scipy import stats
from sympy import beta, exp, gamma, log, oo, pi, sqrt

from stochwind.distributions.family import Family, positive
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


@dataclass(frozen=True)
class Rayleigh(ScipyBacked, Family, name="rayleigh"):
    """p = x/σ² exp(-x²/2σ²), with scale σ: a Weibull law of shape 2 and scale σ√2."""

    scale: Any = positive()

    def _density(self, x: Any) -> Any:
        return x / self.scale**2 * exp(-(x**2) / (2 * self.scale**2))

    def _scipy(self) -> tuple[Any, ...]:
        return stats.rayleigh, 0, self.scale


@dataclass(frozen=True)
class Gamma(ScipyBacked, Family, name="gamma"):
    """p ∝ x^(k-1) exp(-x/θ), with shape k and scale θ."""

    shape: Any = positive()
    scale: Any = positive()

    def _density(self, x: Any) -> Any:
        return x ** (self.shape - 1) * exp(-x / self.scale) / (gamma(self.shape) * self.scale**self.shape)

    def _scipy(self) -> tuple[Any, ...]:
        return stats.gamma, self.shape, 0, self.scale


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


@dataclass(frozen=True)
class Lognormal(ScipyBacked, Family, name="lognormal"):
    """log x is normal with mean `mu` and standard deviation `sigma`."""

    mu: Any
    sigma: Any = positive()

    def _density(self, x: Any) -> Any:
        return bell((log(x) - self.mu) / self.sigma) / (self.sigma * x)

    def _scipy(self) -> tuple[Any, ...]:
        return stats.lognorm, self.sigma, 0, math.exp(self.mu)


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
        return bell((x - self.location) / self.scale)

    def _ends(self) -> tuple[Any, Any]:
        return self.lower, self.upper

    def _scipy(self) -> tuple[Any, ...]:
        return stats.truncnorm, *((end - self.location) / self.scale for end in self._ends()), self.location, self.scale


def bell(y: Any) -> Any:
    """The standard normal density."""
    return exp(-(y**2) / 2) / sqrt(2 * pi)
