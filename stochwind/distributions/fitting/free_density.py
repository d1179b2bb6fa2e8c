"""A user's formula, compiled once in its variable and its parameters, so that a fit can try many values."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy
from scipy import optimize, special

from stochwind.distributions.distribution import Distribution
from stochwind.distributions.fitting.sample import Sample
from stochwind.distributions.quadrature import DensityTable
from stochwind.distributions.symbolic.logarithm import signed_log
from stochwind.distributions.symbolic.pieces import cuts_of
from stochwind.distributions.symbolic.printing import as_function
from stochwind.errors import InputError

_SMALL = 0.01  # numbers stand for smaller parameters linearly, and for larger ones by their logarithm
_IMPOSSIBLE = 1e3
_MOST_PANELS = 3000  # a trial does not chase the rounding noise of a formula


def as_value(number: np.ndarray) -> np.ndarray:
    """Give the parameter, of unknown sign and size, that an optimiser's number stands for."""
    return _SMALL * np.sinh(np.clip(number, -60, 60))


def as_number(value: np.ndarray) -> np.ndarray:
    return np.arcsinh(value / _SMALL)


class FreeDensity:
    """A formula in `x` that is proportional to a density between `lower` and `upper` at some values of its symbols."""

    def __init__(self, formula: sympy.Expr, x: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr) -> None:
        self.formula = formula, x, lower, upper
        self.symbols = sorted(sympy.Tuple(formula, lower, upper).free_symbols - {x}, key=str)
        if whole := [symbol for symbol in self.symbols if symbol.is_integer]:
            raise InputError(f"{whole[0]} is declared a whole number, which cannot be fitted: give it a value by .subs")
        self._signs = np.array([1 if s.is_nonnegative else -1 if s.is_nonpositive else 0 for s in self.symbols])
        self.log = signed_log(formula, x, *self.symbols)
        self.ends = as_function(self.symbols, sympy.Tuple(lower, upper))
        self.cuts = as_function(self.symbols, sympy.Tuple(*cuts_of(formula, x)))

    def values(self, numbers: np.ndarray) -> np.ndarray:
        """Give the parameters for numbers[..., parameter]. Those that are declared with a sign keep it."""
        return np.where(self._signs, self._signs * _SMALL / 2 * np.exp(np.clip(numbers, -60, 60)), as_value(numbers))

    def at(self, values: Sequence[float]) -> Distribution:
        """Make the distribution at those values. It raises `InputError` if there is none."""
        trial = _Trial(self, np.array(values))
        trial._table  # noqa: B018 (refuses now what is no density)
        return trial

    def starts(self, sample: Sample) -> list[np.ndarray]:
        """Search all sizes of the parameters for a rough fit: among positive values, and then among all."""
        cost = _RoughCost(self, sample)
        positive, signed = (
            optimize.differential_evolution(
                cost,
                [(0 if sign else least, 13) for sign in self._signs],
                strategy="randtobest1bin",
                recombination=0.9,
                maxiter=60 * len(self._signs),
                tol=0,
                atol=1e-4,
                rng=1,
                polish=False,
                vectorized=True,
                updating="deferred",
            )
            for least in (0, -13)
        )
        if min(positive.fun, signed.fun) >= _IMPOSSIBLE:
            raise InputError(f"found no values of the parameters at which {self.formula[0]} is a density")
        # A scale that enters squared fits as well with either sign, and should come out positive.
        return [positive.x] if positive.fun < signed.fun + 2e-4 else [signed.x, positive.x]


class _RoughCost:
    """-log L per value of a histogram, by the midpoint rule, for many sets of parameters at once."""

    def __init__(self, density: FreeDensity, sample: Sample) -> None:
        self._density = density
        reach = np.r_[np.linspace(0.02, 3, 60), np.linspace(3.5, 40, 20)]
        edges = sample.mean + sample.std * np.sinh(np.r_[-reach, reach])
        self._edges = np.union1d(edges, sample.std * np.r_[0, np.geomspace(1e-6, 0.1, 8)])
        # Rounded values are spread over their intervals, or a spike on one of them would fit best. Calms are left out.
        kept = sample.values != 0
        ends, ranks = np.c_[sample.lower[kept], sample.upper[kept]], np.cumsum(sample.counts[kept])
        counts = np.diff(np.interp(self._edges, ends.ravel(), np.c_[ranks - sample.counts[kept], ranks].ravel()))
        self._shares = counts / counts.sum()

    def __call__(self, numbers: np.ndarray) -> np.ndarray:
        values = self._density.values(numbers.T).T[:, :, None]
        lower, upper, _ = np.broadcast_arrays(*self._density.ends(*values), values[0])
        edges = np.clip(self._edges, lower, upper)
        widths = np.diff(edges)
        logs, signs = self._density.log(*np.broadcast_arrays(edges[:, :-1] + widths / 2, *values))
        known = (widths > 0) & np.isfinite(logs)
        masses = np.where(known, logs + np.log(widths), -np.inf)
        masses -= special.logsumexp(masses, axis=1, keepdims=True)
        wrong = (known & ~(signs > 0) & (masses > -25)).any(axis=1) | (masses[:, [0, -1]] > -10).any(axis=1)
        # Values that cannot occur cost much, but not everything, so that the search is led to the data.
        costs = -np.fmax(masses, -200) @ self._shares
        return np.where(wrong | ~known.any(axis=1), _IMPOSSIBLE, costs)


@dataclass(frozen=True, eq=False)
class _Trial(Distribution):
    """The density at some values of its parameters, normalised by quadrature and with no symbolic work."""

    density: FreeDensity
    values: np.ndarray

    def _formula(self) -> tuple[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr]:
        given = dict(zip(self.density.symbols, self.values, strict=True))
        return tuple(part.subs(given) for part in self.density.formula)

    def _support(self) -> tuple[float, float]:
        lower, upper = self.density.ends(*self.values)
        return float(lower), float(upper)

    @cached_property
    def _table(self) -> DensityTable:
        lower, upper = self._support()
        if not lower < upper:
            raise InputError("the support is empty")
        return DensityTable(
            self._log, lower, upper, self.density.cuts(*self.values), octaves=60, most_panels=_MOST_PANELS
        )

    def _log(self, x: np.ndarray) -> np.ndarray:
        logs, signs = self.density.log(x, *self.values)
        peak = np.max(logs, where=np.isfinite(logs) & (signs > 0), initial=-np.inf)
        if (np.isfinite(logs) & (logs > min(peak, 0) - 25) & ~(signs > 0)).any():
            raise InputError("the PDF is negative or not real")
        return np.where((signs > 0) & ~np.isnan(logs), logs, -np.inf)

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        lower, upper = self._support()
        logs, inside = np.full(x.shape, -np.inf), (x >= lower) & (x <= upper)
        logs[inside] = self._log(x[inside]) - self._table.log_mass
        return logs
