"""The normal distribution, whole and truncated."""

import math
from dataclasses import dataclass
from typing import Any

from scipy import stats
from sympy import oo

from stochwind.distributions.by_value import ScipyBacked
from stochwind.distributions.distribution import Parameter
from stochwind.distributions.families.family import Family, Guesses, bell, positive
from stochwind.errors import InputError


@dataclass(frozen=True)
class Normal(ScipyBacked, Family, name="normal"):
    """The normal, or Gaussian, distribution.

    p ∝ exp(-y²/2), with y = (x - location) / scale.

    Parameters
    ----------
    location : float or sympy.Expr
        The mean, in m/s.
    scale : float or sympy.Expr
        The standard deviation in m/s, above 0.
    """

    location: Parameter
    scale: Parameter = positive()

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
    """The part of a normal distribution between `lower` and `upper`.

    A fit leaves the two ends at their defaults.

    Parameters
    ----------
    location : float or sympy.Expr
        The mean before truncation, in m/s.
    scale : float or sympy.Expr
        The standard deviation before truncation in m/s, above 0.
    lower : float or sympy.Expr, default 0
        The lower end in m/s, which may be -inf.
    upper : float or sympy.Expr, default inf
        The upper end, in m/s.
    """

    location: Parameter
    scale: Parameter = positive()
    lower: Parameter = 0.0
    upper: Parameter = math.inf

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
