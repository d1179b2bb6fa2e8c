"""Skewed and two-humped distributions on the whole line."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats
from sympy import Abs, Rational, beta, betainc, cosh, erfc, exp, loggamma, oo, pi, sqrt

from stochwind.distributions.distribution import Parameter
from stochwind.distributions.families.family import Family, Guesses, bell, positive

_NODES, _WEIGHTS = special.roots_sh_legendre(64)


@dataclass(frozen=True)
class _Skewed(Family):
    location: Parameter
    scale: Parameter = positive()
    alpha: Parameter = 0.0

    @abstractmethod
    def _standard(self, y: Any) -> Any: ...

    def _density(self, x: Any) -> Any:
        return self._standard((x - self.location) / self.scale) / self.scale

    def _ends(self) -> tuple[Any, Any]:
        return -oo, oo

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        shifts = ((0.0, 0.9, -0.1), (-0.5, 0.7, -1.0), (0.5, 0.7, 1.0), (0.8, 0.7, 0.4), (0.0, 0.5, -5.0))
        return [(mean + shift * std, share * std, alpha) for shift, share, alpha in shifts]


@dataclass(frozen=True)
class SkewNormal(_Skewed, name="skew_normal"):
    """The skew normal distribution.

    p ∝ φ(y) Φ(αy), with y = (x - location) / scale. φ and Φ are the standard normal pdf and cdf.

    Parameters
    ----------
    location : float or sympy.Expr
        The location in m/s.
    scale : float or sympy.Expr
        The scale in m/s, above 0.
    alpha : float or sympy.Expr, default 0
        The skew α. A positive one lengthens the upper tail.

    References
    ----------
    Yang, "Modeling Wind Speed Distributions Using Skewed Probability Functions".
    """

    def _standard(self, y: Any) -> Any:
        return bell(y) * erfc(-self.alpha * y / sqrt(2))

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        y = (x - self.location) / self.scale
        return special.ndtr(y) - 2 * special.owens_t(y, self.alpha)

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(mean - side * std, 1.4 * std, 2.0 * side) for side in (1, -1)]


@dataclass(frozen=True)
class SkewT(_Skewed, name="skew_t"):
    """The skew t distribution, which has heavier tails than the skew normal.

    (x - location) / scale is a skew normal variable over the root of an independent χ²(ν)/ν.

    Parameters
    ----------
    location : float or sympy.Expr
        The location in m/s.
    scale : float or sympy.Expr
        The scale in m/s, above 0.
    alpha : float or sympy.Expr, default 0
        The skew α. A positive one lengthens the upper tail.
    nu : float or sympy.Expr, default 10
        The degrees of freedom ν, above 0. Moments exist below that order.

    References
    ----------
    Yang, "Modeling Wind Speed Distributions Using Skewed Probability Functions".
    """

    nu: Parameter = positive(10.0)

    def _standard(self, y: Any) -> Any:
        nu, half = self.nu, (self.nu + 1) / 2
        student = exp(loggamma(half) - loggamma(nu / 2)) / sqrt(pi * nu) * (1 + y**2 / nu) ** -half
        share = (1 + self.alpha * y / sqrt(nu + (1 + self.alpha**2) * y**2)) / 2
        return 2 * student * betainc(half, half, 0, share) / beta(half, half)

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        y = np.clip((x - self.location) / self.scale, -1e150, 1e150)
        tilt = special.stdtr(self.nu + 1, self.alpha * y * np.sqrt((self.nu + 1) / (self.nu + y**2)))
        return np.where(np.isinf(x), -np.inf, np.log(2 * tilt / self.scale) + stats.t.logpdf(y, self.nu))

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        # Owen's T function, with Student's tail in place of the Gaussian one.
        y = (x - self.location) / self.scale
        angle = np.arctan(self.alpha)
        tails = np.exp(-self.nu / 2 * np.log1p((y[:, None] / np.cos(angle * _NODES)) ** 2 / self.nu))
        return special.stdtr(self.nu, y) - angle / np.pi * tails @ _WEIGHTS

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(*guess, 10.0) for guess in SkewNormal._guesses(mean, 0.9 * std)]


@dataclass(frozen=True)
class AlphaSkewNormal(_Skewed, name="alpha_skew_normal"):
    """The alpha-skew normal distribution, which can have two humps.

    p ∝ ((1 - αy)² + 1) exp(-y²/2), with y = (x - location) / scale.

    Parameters
    ----------
    location : float or sympy.Expr
        The location in m/s.
    scale : float or sympy.Expr
        The scale in m/s, above 0.
    alpha : float or sympy.Expr, default 0
        The shape α. At 0 the density is symmetric, and far from 0 it has two humps.

    References
    ----------
    Yang, "Modeling Wind Speed Distributions Using Skewed Probability Functions".
    """

    def _standard(self, y: Any) -> Any:
        return ((1 - self.alpha * y) ** 2 + 1) / (2 + self.alpha**2) * bell(y)

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        y = np.clip((x - self.location) / self.scale, -40, 40)
        alpha = self.alpha
        return special.ndtr(y) + alpha * (2 - alpha * y) / (2 + alpha**2) * np.exp(-(y**2) / 2) / np.sqrt(2 * np.pi)


@dataclass(frozen=True)
class AlphaSkewLogistic(_Skewed, name="alpha_skew_logistic"):
    """The alpha-skew logistic distribution, which can have two humps.

    p ∝ ((1 - αy)² + 1) / cosh²(y/2), with y = (x - location) / scale.

    Parameters
    ----------
    location : float or sympy.Expr
        The location in m/s.
    scale : float or sympy.Expr
        The scale in m/s, above 0.
    alpha : float or sympy.Expr, default 0
        The shape α. At 0 the density is symmetric, and far from 0 it has two humps.

    References
    ----------
    Yang, "Modeling Wind Speed Distributions Using Skewed Probability Functions".
    """

    def _standard(self, y: Any) -> Any:
        return Rational(3, 4) * ((1 - self.alpha * y) ** 2 + 1) / (6 + (self.alpha * pi) ** 2) / cosh(y / 2) ** 2

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        y = np.clip((x - self.location) / self.scale, -700, 700)
        t, alpha = -np.abs(y), np.where(y < 0, self.alpha, -self.alpha)  # the upper half mirrors the lower
        mass, softplus = special.expit(t), np.log1p(np.exp(t))
        second = t * t * mass - 2 * t * softplus - 2 * special.spence(1 + np.exp(t))
        tail = 3 * (2 * mass - 2 * alpha * (t * mass - softplus) + alpha**2 * second) / (6 + (alpha * np.pi) ** 2)
        return np.where(y < 0, tail, 1 - tail)

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return [(location, 0.5 * scale, alpha) for location, scale, alpha in super()._guesses(mean, std)]


@dataclass(frozen=True)
class AlphaSkewLaplace(_Skewed, name="alpha_skew_laplace"):
    """The alpha-skew Laplace distribution, which can have several humps.

    p ∝ ((1 - αy)² + 1) exp(-abs(y)), with y = (x - location) / scale.

    Parameters
    ----------
    location : float or sympy.Expr
        The location in m/s.
    scale : float or sympy.Expr
        The scale in m/s, above 0.
    alpha : float or sympy.Expr, default 0
        The shape α. At 0 this is Laplace's distribution.

    References
    ----------
    Yang, "Modeling Wind Speed Distributions Using Skewed Probability Functions".
    """

    def _standard(self, y: Any) -> Any:
        return ((1 - self.alpha * y) ** 2 + 1) / (4 * (1 + self.alpha**2)) * exp(-Abs(y))

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        y = np.clip((x - self.location) / self.scale, -700, 700)
        t, alpha = -np.abs(y), np.where(y < 0, self.alpha, -self.alpha)
        tail = np.exp(t) * (1 + alpha**2 + (1 + alpha - alpha * t) ** 2) / (4 * (1 + alpha**2))
        return np.where(y < 0, tail, 1 - tail)

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        return AlphaSkewLogistic._guesses(mean, 1.2 * std)


@dataclass(frozen=True)
class BSSN(Family, name="bssn"):
    """The bimodal skew-symmetric normal distribution.

    p ∝ ((x - β)² + δ) exp(-ψ(x - μ)²).

    Parameters
    ----------
    mu : float or sympy.Expr
        The centre μ of the Gaussian factor, in m/s.
    psi : float or sympy.Expr
        The precision ψ in s²/m², above 0. A larger one narrows the density.
    beta : float or sympy.Expr, default 0
        The place β of the dip between the humps, in m/s.
    delta : float or sympy.Expr, default 1
        The floor δ of the dip in m²/s², above 0. A smaller one deepens it.

    References
    ----------
    Yang, "Modeling Wind Speed Distributions Using Skewed Probability Functions".
    """

    mu: Parameter
    psi: Parameter = positive()
    beta: Parameter = 0.0
    delta: Parameter = positive(1.0)

    def _density(self, x: Any) -> Any:
        gaussian = sqrt(2 * self.psi) * bell(sqrt(2 * self.psi) * (x - self.mu))
        return 2 * self.psi * ((x - self.beta) ** 2 + self.delta) * gaussian / self._divisor

    @property
    def _divisor(self) -> Any:
        return 1 + 2 * self.psi * (self.delta + (self.beta - self.mu) ** 2)

    def _ends(self) -> tuple[Any, Any]:
        return -oo, oo

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        root = np.sqrt(2 * self.psi)
        y = np.clip(root * (x - self.mu), -40, 40)
        gaussian = np.exp(-(y**2) / 2) / np.sqrt(2 * np.pi)
        return special.ndtr(y) - (y + 2 * root * (self.mu - self.beta)) / self._divisor * gaussian

    @classmethod
    def _guesses(cls, mean: float, std: float) -> Guesses:
        shifts = ((0.0, 0.0, 0.3), (0.5, 1.0, 1.0), (-0.5, -1.0, 1.0), (1.0, 2.0, 1.0))
        return [(mean + a * std, 0.8 / std**2, mean + b * std, c * std**2) for a, b, c in shifts]
