"""The Weibull distributions and Rayleigh's, the usual ones for wind speed."""

import math
from dataclasses import dataclass
from typing import Any

from scipy import stats
from sympy import exp, oo

from stochwind.distributions.by_value import ScipyBacked
from stochwind.distributions.distribution import Parameter
from stochwind.distributions.families.family import Family, Guesses, positive


@dataclass(frozen=True)
class Weibull(ScipyBacked, Family, name="weibull"):
    """The Weibull distribution, the usual one for wind speed.

    p = k/λ (x/λ)^(k-1) exp(-(x/λ)^k), for x > 0.

    Parameters
    ----------
    shape : float or sympy.Expr
        The shape k, above 0. It is near 2 at most sites.
    scale : float or sympy.Expr
        The scale λ in m/s, above 0.

    Examples
    --------
    >>> import stochwind as sw
    >>> print(f"{sw.distributions.Weibull(shape=2, scale=8).ppf(0.5):.2f} m/s")
    6.66 m/s
    """

    shape: Parameter = positive()
    scale: Parameter = positive()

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
    """The three-parameter Weibull distribution, which starts at `location`.

    p = k/λ y^(k-1) exp(-y^k), with y = (x - location)/λ > 0.

    Parameters
    ----------
    shape : float or sympy.Expr
        The shape k, above 0.
    scale : float or sympy.Expr
        The scale λ in m/s, above 0.
    location : float or sympy.Expr, default 0
        The lowest value, in m/s.
    """

    shape: Parameter = positive()
    scale: Parameter = positive()
    location: Parameter = 0.0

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
    """The Rayleigh distribution, which is Weibull's with shape 2 and scale σ√2.

    p = x/σ² exp(-x²/2σ²), for x > 0.

    Parameters
    ----------
    scale : float or sympy.Expr
        The scale σ in m/s, above 0. It is the most likely value.
    """

    scale: Parameter = positive()

    def _density(self, x: Any) -> Any:
        return x / self.scale**2 * exp(-(x**2) / (2 * self.scale**2))

    def _scipy(self) -> tuple[Any, ...]:
        return stats.rayleigh, 0, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(0.8 * mean,)]
