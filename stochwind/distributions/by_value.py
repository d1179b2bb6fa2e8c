"""Distributions whose numbers come from no formula of ours: from scipy, a function, kernels or quantiles."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from scipy import special, stats

from stochwind.distributions.distribution import Distribution, X, exact
from stochwind.distributions.interpolated import Axis, InterpolatedLog
from stochwind.distributions.quadrature import DensityTable, Function
from stochwind.errors import InputError

_RAREST = 1e-12


class ScipyBacked(Distribution):
    """A distribution that takes its numbers from scipy, wherever scipy has a closed form."""

    @abstractmethod
    def _scipy(self) -> tuple[Any, ...]:
        """Give scipy's distribution, then its shapes, loc and scale. Freezing it would slow a fit down."""

    def _call(self, method: str, *values: Any) -> Any:
        law, *arguments = self._scipy()
        return getattr(law, method)(*values, *map(float, arguments))

    def _defines(self, *methods: str) -> bool:
        """Tell whether scipy has a closed form. Its general methods are a thousand times slower than a table."""
        kind = type(self._scipy()[0])
        return any(getattr(kind, method) is not getattr(stats.rv_continuous, method) for method in methods)

    def _support(self) -> tuple[float, float]:
        lower, upper = self._call("support")
        return float(lower), float(upper)

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return np.where(np.isinf(x), -np.inf, self._call("logpdf", x))

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        return self._call("cdf", x) if self._defines("_cdf") else super()._cdf(x)

    def _sf(self, x: np.ndarray) -> np.ndarray:
        return self._call("sf", x) if self._defines("_cdf") else super()._sf(x)

    def _ppf(self, probability: np.ndarray) -> np.ndarray:
        return self._call("ppf", probability) if self._defines("_ppf") else super()._ppf(probability)

    def _isf(self, probability: np.ndarray) -> np.ndarray:
        return self._call("isf", probability) if self._defines("_ppf") else super()._isf(probability)

    def _moment(self, order: int) -> float:
        # scipy's NaN may mean that there is no such moment, or only that it has no formula for it.
        moment = float(self._call("moment", order)) if self._defines("_stats", "_munp") else np.nan
        return super()._moment(order) if np.isnan(moment) else moment

    def _variance(self) -> float:
        variance = float(self._call("var")) if self._defines("_stats", "_munp") else np.nan
        return super()._variance() if np.isnan(variance) else variance


@dataclass(frozen=True, repr=False)
class ByValue(Distribution):
    """A distribution that is known by the logarithm of a multiple of its density. `middle` is a likely value."""

    log_density: Function
    lower: float
    upper: float
    label: str
    middle: float | None = None

    def __post_init__(self) -> None:
        if not self.lower < self.upper:
            raise InputError(f"the support must run from low to high, not from {self.lower:g} to {self.upper:g}")
        self._table  # noqa: B018 (refuses now what is no density)

    def __repr__(self) -> str:
        return f"Distribution.{self.label}"

    @cached_property
    def _table(self) -> DensityTable:
        breaks = [] if self.middle is None else [self.middle]
        return DensityTable(self.log_density, self.lower, self.upper, breaks, octaves=60)

    def _support(self) -> tuple[float, float]:
        return self.lower, self.upper

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        logs, inside = np.full(x.shape, -np.inf), (x >= self.lower) & (x <= self.upper) & np.isfinite(x)
        logs[inside] = self.log_density(x[inside]) - self._table.log_mass
        return np.where(np.isnan(logs), -np.inf, logs)

    def _formula(self) -> tuple[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr]:
        return opaque_density(self, self._python)(X), X, exact(self.lower), exact(self.upper)

    def _python(self, name: str) -> str:
        return tabulated(self).python(name)


def tabulated(law: Distribution) -> InterpolatedLog:
    """Follow a distribution's density over all but its rarest values."""
    first, low, centre, high = law.ppf([_RAREST, 0.25, 0.5, 0.75]).tolist()
    last = float(law.isf(_RAREST))
    axis = Axis(*law.support(), centre, high - low)
    margin = 1e-12 * (abs(centre) + high - low)
    return InterpolatedLog.of(law.logpdf, axis, max(first, axis.lower + margin), min(last, axis.upper - margin), 1000)


def opaque_density(law: Distribution, python: Callable[[str], str]) -> Any:
    """Make a sympy function p for a density that is known only by value. It can be differentiated once.

    `python` writes code that defines the density's logarithm under a given name.
    """
    lower, upper = law.support()
    spread = float(np.ptp(law.ppf([0.25, 0.75])))

    def score(x: Any) -> Any:
        step = 1e-5 * np.minimum(spread, np.minimum(x - lower, upper - x))
        return (law.logpdf(x + step) - law.logpdf(x - step)) / (2 * step)

    def numeric(name: str, function: Callable[[Any], Any], **methods: Any) -> Any:
        implementation = staticmethod(lambda x: function(np.asarray(x, dtype=float)))
        described = {"python": staticmethod(python), "extent": (lower, upper, spread)}
        return sympy.Function(name, real=True, _imp_=implementation, **described, **methods)

    slope = numeric("dlogp", score)
    return numeric("p", law.pdf, logarithm=staticmethod(law.logpdf), fdiff=lambda call, _=1: call * slope(call.args[0]))


@dataclass(frozen=True)
class _LogOf:
    """The logarithm of a user's density."""

    pdf: Callable[[Any], Any]

    def __call__(self, x: np.ndarray) -> np.ndarray:
        values = _evaluated(self.pdf, x)
        if (negative := values < -1e-11 * np.max(values, where=np.isfinite(values), initial=1)).any():
            place = x[negative][np.abs(x[negative]).argmin()]
            raise InputError(f"the PDF is negative at {place:.6g}. Mend the function or narrow the support")
        return np.log(np.maximum(values, 0))


def _evaluated(function: Callable[[Any], Any], points: np.ndarray) -> np.ndarray:
    """Call a user's function, which may take arrays or only single numbers."""

    def single(point: float) -> float:
        try:
            return float(function(point))
        except ArithmeticError:
            return np.nan
        except (TypeError, ValueError) as error:
            raise InputError(f"the function must give a real number, but at {point:g} it fails: {error}") from None

    with np.errstate(all="ignore"):
        try:
            return np.broadcast_to(np.asarray(function(points.ravel()), dtype=float), points.size).reshape(points.shape)
        except (TypeError, ValueError):
            return np.array([single(point) for point in points.ravel().tolist()]).reshape(points.shape)


def from_function(pdf: Callable[[Any], Any], lower: float, upper: float) -> Distribution:
    label = f"from_pdf({getattr(pdf, '__name__', 'function')}, support=({lower:g}, {upper:g}))"
    return ByValue(_LogOf(pdf), lower, upper, label)


def from_kernels(estimate: stats.gaussian_kde) -> Distribution:
    """Make the distribution of a kernel estimate. A spline stands in for its sum over all the data."""
    if estimate.d != 1:
        raise InputError(f"the kernel estimate must be of one variable, not of {estimate.d}")
    data, width = estimate.dataset[0], float(np.sqrt(estimate.covariance[0, 0]))
    axis = Axis(-np.inf, np.inf, float(np.median(data)), float(np.ptp(data)))
    log_density = InterpolatedLog.of(estimate.logpdf, axis, data.min() - 10 * width, data.max() + 10 * width, 3000)
    return ByValue(log_density, -np.inf, np.inf, f"from_scipy(gaussian_kde of {len(data):,} values)", axis.centre)


def from_quantiles(quantile: Callable[[Any], Any], name: str) -> Distribution:
    """Make a distribution from its quantile function Q. The density at Q(u) is 1 / Q'(u)."""
    logits = np.linspace(-18, 18, 1441)
    before, here, after = (_evaluated(quantile, special.expit(logits + shift)) for shift in (-0.002, 0, 0.002))
    # Probabilities near 1 are rounded, so the slope is taken between those that were really passed.
    slopes = (after - before) / (special.expit(logits + 0.002) - special.expit(logits - 0.002))
    clear = after - before > 1e-11 * np.abs(here)
    if not np.isfinite(here).all() or (np.diff(here) < -1e-12 * np.abs(here[1:])).any() or not clear[540:901].all():
        raise InputError("a quantile function must be finite and keep rising between the probabilities 0 and 1")
    lower, upper = (_end(quantile, probability) for probability in (0.0, 1.0))
    low, centre, high = _evaluated(quantile, np.array([0.25, 0.5, 0.75])).tolist()
    axis = Axis(lower, upper, centre, high - low)
    with np.errstate(all="ignore"):
        log_density = InterpolatedLog(axis, axis.place(here[clear]), -np.log(slopes[clear]))
    return ByValue(log_density, lower, upper, f"from_quantiles({name})", centre)


def _end(quantile: Callable[[Any], Any], probability: float) -> float:
    try:
        end = float(_evaluated(quantile, np.array([probability]))[0])
    except InputError:  # as math.log gives at zero
        end = np.nan
    return end if np.isfinite(end) else np.inf if probability else -np.inf
