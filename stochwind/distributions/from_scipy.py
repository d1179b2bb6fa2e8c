"""A distribution from scipy.stats."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy
from scipy import stats

from stochwind._moved import forwarder
from stochwind.distributions.by_value import ByValue, ScipyBacked, from_kernels, opaque_density, tabulated
from stochwind.distributions.distribution import Distribution, X, exact
from stochwind.distributions.interpolated import Axis, InterpolatedLog
from stochwind.distributions.quadrature import DensityTable
from stochwind.distributions.scipy_formulas import FORMULAS, NORMAL_SKEW
from stochwind.errors import InputError

__getattr__ = forwarder(__name__)  # pickles name the class as it was called

# scipy solves for each quantile of these, or integrates for each value of their density, in a millisecond or more.
_SLOW_QUANTILES = {"skewnorm"}
_SLOW_DENSITIES = {"ksone", "kstwo", "levy_stable", "studentized_range"}
_SLOW_RAREST = 1e-5  # their densities are followed this far, and go on as powers


@cache
def scipy_families() -> dict[str, stats.rv_continuous]:
    """Give scipy's continuous distributions by name."""
    return {name: family for name, family in vars(stats).items() if isinstance(family, stats.rv_continuous)}


def shape_names(family: stats.rv_continuous) -> list[str]:
    return (family.shapes or "").replace(",", " ").split()


def from_scipy(law: Any) -> Distribution:
    """Check the argument of `Distribution.from_scipy`, and make the distribution."""
    if isinstance(law, stats.gaussian_kde):
        return from_kernels(law)
    if hasattr(law, "icdf") and hasattr(law, "logpdf") and not isinstance(law, type):
        return _from_random_variable(law)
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
    return _SlowScipy(law) if law.dist.name in _SLOW_DENSITIES else ScipyDistribution(law)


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
        if self.is_standard and self.frozen.dist.name in FORMULAS:
            *shapes, location, scale = map(exact, self.arguments.values())
            return FORMULAS[self.frozen.dist.name]((X - location) / scale, *shapes), X, lower, upper
        return opaque_density(self, self._python)(X), X, lower, upper

    def _scipy(self) -> tuple[Any, ...]:
        return self.frozen.dist, *self.arguments.values()

    def _support(self) -> tuple[float, float]:
        name, given = self.frozen.dist.name, self.arguments
        if name == "vonmises":  # scipy repeats it over the whole line
            return given["loc"] - np.pi * given["scale"], given["loc"] + np.pi * given["scale"]
        if name == "pearson3" and abs(given["skew"]) >= NORMAL_SKEW:  # scipy leaves out its bound
            end = given["loc"] - 2 * given["scale"] / given["skew"]
            return (end, np.inf) if given["skew"] > 0 else (-np.inf, end)
        return super()._support()

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        lower, upper = self._support()
        return np.where((x < lower) | (x > upper), -np.inf, super()._logpdf(x))

    def _defines(self, *methods: str) -> bool:
        name = self.frozen.dist.name
        return name != "vonmises" and not (name in _SLOW_QUANTILES and "_ppf" in methods) and super()._defines(*methods)

    @cached_property
    def _table(self) -> DensityTable:
        return DensityTable(self._logpdf, *self._support(), [float(self._call("median"))], octaves=60)

    def _python(self, name: str) -> str:
        if not self.is_standard:
            return tabulated(self).python(name)
        arguments = ", ".join(
            f"{key}=float('{v}')" if np.isinf(v) else f"{key}={v!r}" for key, v in self.arguments.items()
        )
        return f"{name} = scipy.stats.{self.frozen.dist.name}({arguments}).logpdf\n"


@dataclass(frozen=True, repr=False)
class _SlowScipy(ScipyDistribution):
    """One whose density takes scipy so long that a spline through a few hundred values stands in for it."""

    @cached_property
    def _log_density(self) -> InterpolatedLog:
        low, centre, high = self.frozen.ppf([0.25, 0.5, 0.75]).tolist()
        axis = Axis(*self._support(), centre, high - low)
        first, last = self.frozen.ppf([_SLOW_RAREST, 1 - _SLOW_RAREST])
        return InterpolatedLog.of(self.frozen.logpdf, axis, first, last, 400)

    @cached_property
    def _table(self) -> DensityTable:
        return DensityTable(self._log_density, *self._support(), [float(self._call("median"))], octaves=60)

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return self._log_density(x) - self._table.log_mass

    def _defines(self, *methods: str) -> bool:
        return False

    def _python(self, name: str) -> str:
        return self._log_density.python(name)


def _from_random_variable(variable: Any) -> Distribution:
    """Make a distribution from one of scipy's newer objects, such as `stats.Normal(mu=8, sigma=2)`."""
    ends = np.asarray(variable.support(), dtype=float)
    if any(kind.__name__ == "DiscreteDistribution" for kind in type(variable).__mro__):
        raise InputError(f"the distribution must be continuous, and {variable} is discrete")
    if ends.shape != (2,) or np.isnan(ends).any():
        raise InputError(f"scipy's {variable} needs one valid number for each parameter")
    if isinstance(variable, stats.Normal):
        return ScipyDistribution(stats.norm(variable.mean(), variable.standard_deviation()))
    label = f"from_scipy({' '.join(str(variable).split())})"
    return ByValue(variable.logpdf, float(ends[0]), float(ends[1]), label, float(variable.median()))
