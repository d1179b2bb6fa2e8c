"""The gamma and beta distributions."""

from dataclasses import dataclass
from typing import Any

from scipy import stats
from sympy import beta, exp, gamma

from stochwind.distributions.by_value import ScipyBacked
from stochwind.distributions.distribution import Parameter
from stochwind.distributions.families.family import Family, Guesses, positive
from stochwind.distributions.families.weibull import Weibull


@dataclass(frozen=True)
class Gamma(ScipyBacked, Family, name="gamma"):
    """The gamma distribution.

    p ∝ x^(k-1) exp(-x/θ), for x > 0.

    Parameters
    ----------
    shape : float or sympy.Expr
        The shape k, above 0.
    scale : float or sympy.Expr
        The scale θ in m/s, above 0.
    """

    shape: Parameter = positive()
    scale: Parameter = positive()

    def _density(self, x: Any) -> Any:
        return x ** (self.shape - 1) * exp(-x / self.scale) / (gamma(self.shape) * self.scale**self.shape)

    def _scipy(self) -> tuple[Any, ...]:
        return stats.gamma, self.shape, 0, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [((mean / std) ** 2, std**2 / mean)]


@dataclass(frozen=True)
class GeneralizedGamma(ScipyBacked, Family, name="generalized_gamma"):
    """The generalised gamma distribution, which includes the gamma (c = 1) and Weibull (a = 1) ones.

    p ∝ x^(ac-1) exp(-(x/λ)^c), for x > 0.

    Parameters
    ----------
    shape : float or sympy.Expr
        The shape a, above 0.
    power : float or sympy.Expr
        The power c, above 0.
    scale : float or sympy.Expr
        The scale λ in m/s, above 0.
    """

    shape: Parameter = positive()
    power: Parameter = positive()
    scale: Parameter = positive()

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
    """The beta distribution from 0 to `scale`.

    p ∝ x^(a-1) (scale - x)^(b-1).

    Parameters
    ----------
    a : float or sympy.Expr
        The shape at the lower end, above 0.
    b : float or sympy.Expr
        The shape at the upper end, above 0.
    scale : float or sympy.Expr, default 1
        The upper end in m/s, above 0.
    """

    a: Parameter = positive()
    b: Parameter = positive()
    scale: Parameter = positive(1.0)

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
