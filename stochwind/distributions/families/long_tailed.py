"""Distributions with a long upper tail: lognormal, inverse Gaussian, extreme value and Pareto."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats
from sympy import Rel, exp, log, oo, sqrt

from stochwind.distributions.by_value import ScipyBacked
from stochwind.distributions.distribution import Parameter, exact
from stochwind.distributions.families.family import Family, Guesses, bell, positive
from stochwind.distributions.symbolic.conditions import above_zero


@dataclass(frozen=True)
class Lognormal(ScipyBacked, Family, name="lognormal"):
    """The lognormal distribution, whose logarithm is normal.

    p ∝ exp(-(log x - μ)²/2σ²) / x, for x > 0.

    Parameters
    ----------
    mu : float or sympy.Expr
        The mean μ of log x, with x in m/s.
    sigma : float or sympy.Expr
        The standard deviation σ of log x, above 0.
    """

    mu: Parameter
    sigma: Parameter = positive()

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
    """The inverse Gaussian distribution.

    p = √(λ/2πx³) exp(-λ(x-μ)²/2μ²x), for x > 0.

    Parameters
    ----------
    mu : float or sympy.Expr
        The mean μ in m/s, above 0.
    shape : float or sympy.Expr
        The shape λ in m/s, above 0.
    """

    mu: Parameter = positive()
    shape: Parameter = positive()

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
    """The generalised extreme value distribution.

    F = exp(-(1 + ξy)^(-1/ξ)), with y = (x - location) / scale.

    Parameters
    ----------
    location : float or sympy.Expr
        The location in m/s.
    scale : float or sympy.Expr
        The scale in m/s, above 0.
    shape : float or sympy.Expr, default 0
        The shape ξ, which is scipy's -c. A negative one bounds the upper tail, and 0 gives Gumbel's
        distribution.
    """

    location: Parameter
    scale: Parameter = positive()
    shape: Parameter = 0.0

    def _density(self, x: Any) -> Any:
        y = (x - self.location) / self.scale
        t = exp(-y) if self.shape == 0 else (1 + self.shape * y) ** (-1 / self.shape)
        return t ** (self.shape + 1) * exp(-t) / self.scale

    def _ends(self) -> tuple[Any, Any]:
        if self.shape == 0:
            return -oo, oo
        end = self.location - self.scale / self.shape
        return (-oo, end) if exact(self.shape).is_negative else (end, oo)

    def _conditions(self) -> list[Rel]:
        shape = exact(self.shape)
        return [*super()._conditions(), *above_zero(-shape if shape.is_negative else shape)]

    def _scipy(self) -> tuple[Any, ...]:
        return stats.genextreme, -self.shape, self.location, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(mean - 0.45 * std, 0.8 * std, shape) for shape in (0.02, -0.1)]


@dataclass(frozen=True)
class ExtendedPareto(ScipyBacked, Family, name="extended_pareto"):
    """The extended Pareto distribution, which is Burr's type XII with c = 2.

    F = 1 - (1 + (x/α)²)^-β, for x > 0.

    Parameters
    ----------
    scale : float or sympy.Expr
        The scale α in m/s, above 0.
    shape : float or sympy.Expr
        The shape β, above 0. Moments exist below the order 2β.
    """

    scale: Parameter = positive()
    shape: Parameter = positive()

    def _density(self, x: Any) -> Any:
        return 2 * self.shape * x / self.scale**2 * (1 + (x / self.scale) ** 2) ** (-self.shape - 1)

    def _scipy(self) -> tuple[Any, ...]:
        return stats.burr12, 2, self.shape, 0, self.scale

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(3.14 * mean, 8.5)]
