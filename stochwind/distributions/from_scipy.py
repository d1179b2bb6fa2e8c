"""A distribution from scipy.stats."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy
from scipy import stats
from sympy import exp, log

from stochwind._moved import forwarder
from stochwind.distributions.distribution import Distribution, X, exact
from stochwind.distributions.quadrature import DensityTable
from stochwind.distributions.scipy_backed import ScipyBacked
from stochwind.errors import InputError

__getattr__ = forwarder(__name__)  # pickles name the class as it was called

# Densities, up to a constant, of the standardised variable and scipy's shape arguments.
_FORMULAS: dict[str, Callable[..., sympy.Expr]] = {
    "beta": lambda y, a, b: y ** (a - 1) * (1 - y) ** (b - 1),
    "burr12": lambda y, c, d: y ** (c - 1) * (1 + y**c) ** (-d - 1),
    "chi": lambda y, df: y ** (df - 1) * exp(-(y**2) / 2),
    "chi2": lambda y, df: y ** (df / 2 - 1) * exp(-y / 2),
    "expon": lambda y: exp(-y),
    "gamma": lambda y, a: y ** (a - 1) * exp(-y),
    "gengamma": lambda y, a, c: y ** (a * c - 1) * exp(-(y**c)),
    "halfnorm": lambda y: exp(-(y**2) / 2),
    "invgamma": lambda y, a: y ** (-a - 1) * exp(-1 / y),
    "invgauss": lambda y, mu: y ** sympy.Rational(-3, 2) * exp(-((y - mu) ** 2) / (2 * y * mu**2)),
    "invweibull": lambda y, c: y ** (-c - 1) * exp(-(y ** (-c))),
    "lognorm": lambda y, s: exp(-(log(y) ** 2) / (2 * s**2)) / y,
    "maxwell": lambda y: y**2 * exp(-(y**2) / 2),
    "nakagami": lambda y, nu: y ** (2 * nu - 1) * exp(-nu * y**2),
    "norm": lambda y: exp(-(y**2) / 2),
    "rayleigh": lambda y: y * exp(-(y**2) / 2),
    "t": lambda y, df: (1 + y**2 / df) ** (-(df + 1) / 2),
    "truncnorm": lambda y, a, b: exp(-(y**2) / 2),
    "uniform": lambda y: sympy.S.One,
    "weibull_min": lambda y, c: y ** (c - 1) * exp(-(y**c)),
}


@cache
def scipy_families() -> dict[str, stats.rv_continuous]:
    """Give scipy's continuous distributions by name."""
    return {name: family for name, family in vars(stats).items() if isinstance(family, stats.rv_continuous)}


def shape_names(family: stats.rv_continuous) -> list[str]:
    return (family.shapes or "").replace(",", " ").split()


def from_scipy(law: Any) -> Distribution:
    """Check the argument of `Distribution.from_scipy`, and make the distribution."""
    if isinstance(law, stats.rv_continuous) and not law.shapes:
        law = law()
    if not isinstance(getattr(law, "dist", None), stats.rv_continuous):
        raise InputError(
            f"from_scipy takes a frozen continuous distribution, like scipy.stats.gamma(2, scale=4), not {law!r}"
        )
    ends = np.asarray(law.support())
    if ends.shape != (2,) or np.isnan(ends).any():
        raise InputError(
            f"scipy's {law.dist.name} needs one valid number for each parameter, not {law.args or law.kwds}"
        )
    return ScipyDistribution(law)


@dataclass(frozen=True)
class ScipyDistribution(ScipyBacked):
    """The distribution that `Distribution.from_scipy` returns."""

    frozen: Any

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value:g}" for name, value in self.arguments.items())
        return f"Distribution.from_scipy({self.frozen.dist.name}({arguments}))"

    @property
    def arguments(self) -> dict[str, float]:
        """The shapes, loc and scale by name, in scipy's order."""
        names = [*shape_names(self.frozen.dist), "loc", "scale"]
        given = {"loc": 0, "scale": 1, **dict(zip(names, self.frozen.args, strict=False)), **self.frozen.kwds}
        return {name: float(given[name]) for name in names}

    @property
    def is_standard(self) -> bool:
        """Whether this is one of scipy's own distributions, which its name and arguments describe in full."""
        return type(getattr(stats, self.frozen.dist.name, None)) is type(self.frozen.dist)

    def _formula(self) -> tuple[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr]:
        lower, upper = map(exact, self._support())
        if self.is_standard and self.frozen.dist.name in _FORMULAS:
            *shapes, location, scale = map(exact, self.arguments.values())
            return _FORMULAS[self.frozen.dist.name]((X - location) / scale, *shapes), X, lower, upper
        return _opaque_density(self.frozen)(X), X, lower, upper

    def _scipy(self) -> tuple[Any, ...]:
        return self.frozen.dist, *self.arguments.values()

    @cached_property
    def _table(self) -> DensityTable:
        return DensityTable(self._logpdf, *self._support(), [float(self._call("median"))], octaves=60)


def _opaque_density(law: Any) -> Any:
    """Make a sympy function p for a density that is known only by value. It can be differentiated once."""
    lower, upper = law.support()
    spread = law.ppf(0.75) - law.ppf(0.25)

    def score(x: Any) -> Any:
        step = 1e-5 * np.minimum(spread, np.minimum(x - lower, upper - x))
        return (law.logpdf(x + step) - law.logpdf(x - step)) / (2 * step)

    def numeric(name: str, function: Callable[[Any], Any], **methods: Any) -> Any:
        implementation = staticmethod(lambda x: function(np.asarray(x, dtype=float)))
        return sympy.Function(name, real=True, _imp_=implementation, **methods)

    slope = numeric("dlogp", score)
    return numeric("p", law.pdf, fdiff=lambda call, _=1: call * slope(call.args[0]))
