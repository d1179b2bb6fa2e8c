"""What every probability law can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind.distributions.quadrature import DensityTable
from stochwind.distributions.symbolic.density import SymbolicDensity
from stochwind.errors import InputError, listed

X = sympy.Symbol("x", real=True)


def exact(value: Any) -> sympy.Expr:
    """A value for a formula. Whole numbers stay whole, so that it reads x**2 rather than x**2.0."""
    if isinstance(value, sympy.Expr):
        return value
    return sympy.Integer(int(value)) if abs(value) < 1e6 and value == int(value) else sympy.Float(value)


class Distribution(ABC):
    """A continuous probability law, both as a formula and as functions of arrays, like a frozen scipy law.

    Make one with `from_pdf` or `from_scipy`, or take a named one from `stochwind.distributions`. A law with symbolic
    parameters serves `derive_sde`; `subs` gives it the numbers that everything else needs.
    """

    @staticmethod
    def from_pdf(pdf: Any, x: Any = None, support: tuple[Any, Any] | None = None) -> "Distribution":
        """The law whose density is proportional to `pdf`, a sympy expression or the text of a formula.

        `x` is the variable, by default the only symbol or the one named x. `support` is (lower, upper), either of
        which may be infinite; the default is (0, ∞), as for a wind speed.
        """
        from stochwind.distributions.custom import from_pdf

        return from_pdf(pdf, x, support)

    @staticmethod
    def from_scipy(law: Any) -> "Distribution":
        """The law of a frozen continuous `scipy.stats` distribution."""
        from stochwind.distributions.from_scipy import from_scipy

        return from_scipy(law)

    def pdf(self, x: ArrayLike) -> Any:
        return np.exp(self.logpdf(x))

    def logpdf(self, x: ArrayLike) -> Any:
        return self._map(self._logpdf, x)

    def cdf(self, x: ArrayLike) -> Any:
        return np.clip(self._map(self._cdf, x), 0, 1)

    def sf(self, x: ArrayLike) -> Any:
        """1 - cdf, without losing the upper tail to rounding."""
        return np.clip(self._map(self._sf, x), 0, 1)

    def ppf(self, probability: ArrayLike) -> Any:
        """The inverse of `cdf`."""
        return self._quantiles(self._ppf, probability, self.support())

    def isf(self, probability: ArrayLike) -> Any:
        """The inverse of `sf`."""
        return self._quantiles(self._isf, probability, self.support()[::-1])

    def mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        self._require_numbers()
        return self._variance()

    def std(self) -> float:
        return float(np.sqrt(self.var()))

    def moment(self, order: int) -> float:
        """The mean of x**order; infinite or NaN if there is none."""
        self._require_numbers()
        return self._moment(checks.whole("order", order, at_least=0))

    def support(self) -> tuple[float, float]:
        self._require_numbers()
        return self._support()

    @property
    def symbol(self) -> sympy.Symbol:
        """The variable of `expression`."""
        return self._formula()[1]

    @property
    def expression(self) -> sympy.Expr:
        """The normalised density on the support."""
        density = self.symbolic
        return density.by_piece([piece.formula / density.mass for piece in density.pieces])

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        """The parameters that have no value yet."""
        return set()

    def subs(self, values: dict[Any, Any]) -> "Distribution":
        """The law with symbolic parameters, given as symbols or by name, replaced by `values`."""
        replacements = by_symbol(values, self.free_symbols)
        return self._substituted(replacements) if replacements else self

    @cached_property
    def symbolic(self) -> SymbolicDensity:
        """The formula, analysed. For stochwind's own use."""
        return SymbolicDensity(*self._formula())

    def _repr_latex_(self) -> str:
        lower, upper = (sympy.latex(end) for end in (self.symbolic.lower, self.symbolic.upper))
        x = sympy.latex(self.symbol)
        return rf"$p({x}) = {sympy.latex(self.expression)}, \quad {lower} < {x} < {upper}$"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    # A kind of law is a frozen dataclass that gives its formula. Quadrature does the rest, unless it knows better.

    @abstractmethod
    def _formula(self) -> tuple[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr]:
        """A multiple of the density, its variable, and the ends of its support."""

    def _substituted(self, values: dict[sympy.Symbol, Any]) -> "Distribution":
        return self

    @property
    def _table(self) -> DensityTable:
        return self.symbolic.table

    def _support(self) -> tuple[float, float]:
        return float(self.symbolic.edges[0]), float(self.symbolic.edges[-1])

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return self.symbolic.logpdf(x)

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        below = self._table.below(x)
        return np.where(x <= self._support()[0], 0, np.where(below < 0.5, below, 1 - self._table.above(x)))

    def _sf(self, x: np.ndarray) -> np.ndarray:
        above = self._table.above(x)
        return np.where(x >= self._support()[1], 0, np.where(above < 0.5, above, 1 - self._table.below(x)))

    def _ppf(self, probability: np.ndarray) -> np.ndarray:
        return self._table.quantile(probability)

    def _isf(self, probability: np.ndarray) -> np.ndarray:
        return self._table.quantile(probability, upper=True)

    def _moment(self, order: int) -> float:
        if self._table.has_moment(order):
            return self._table.expect(lambda x: x**order)
        return np.inf if order % 2 == 0 or np.isfinite(self._support()[0]) else np.nan

    def _variance(self) -> float:
        mean = self._moment(1)
        return self._table.expect(lambda x: (x - mean) ** 2) if self._table.has_moment(2) else np.inf

    def _require_numbers(self) -> None:
        require_values(self.free_symbols)

    def _map(self, function: Callable[[np.ndarray], np.ndarray], x: ArrayLike) -> Any:
        self._require_numbers()
        values = checks.floats("x", x)
        result, known = np.full(values.shape, np.nan), ~np.isnan(values)
        with np.errstate(all="ignore"):
            result[known] = function(values[known])
        return result[()]

    def _quantiles(self, function: Any, probability: ArrayLike, ends: tuple[float, ...]) -> Any:
        values = checks.floats("probability", probability)
        inner = np.clip(
            self._map(function, np.where((values > 0) & (values < 1), values, np.nan)), min(ends), max(ends)
        )
        return np.where(values == 0, ends[0], np.where(values == 1, ends[1], inner))[()]


def require_law(law: Any) -> None:
    if not isinstance(law, Distribution):
        raise InputError(f"the law must be a Distribution, not {law!r}: see Distribution.from_pdf and .from_scipy")


def require_values(free_symbols: set[sympy.Symbol]) -> None:
    if names := sorted(map(str, free_symbols)):
        raise InputError(f"no value for {listed(names)}: give one with .subs({{{names[0]!r}: ...}})")


def by_symbol(values: Any, symbols: set[sympy.Symbol]) -> dict[sympy.Symbol, Any]:
    """`values`, whose keys are some of `symbols` or their names."""
    if not isinstance(values, Mapping):
        raise InputError(f"values must be a dict by parameter, like {{'k': 2}}, not {values!r}")
    named = {symbol.name: symbol for symbol in symbols}
    return {named[checks.choice("parameter", str(key), named)]: value for key, value in values.items()}
