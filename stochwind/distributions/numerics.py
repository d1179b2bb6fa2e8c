"""The numbers of a distribution, worked out from its formula by quadrature."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
import sympy

from stochwind.distributions.quadrature import DensityTable
from stochwind.distributions.symbolic.density import SymbolicDensity


class Numerics(ABC):
    """The base of `Distribution`, which computes everything from `_formula`.

    A kind of distribution overrides a method where it knows a closed form. The arguments are checked already, and
    hold no NaN.
    """

    @abstractmethod
    def _formula(self) -> tuple[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr]:
        """Give a multiple of the density, its variable, and the ends of its support."""

    @cached_property
    def _symbolic(self) -> SymbolicDensity:
        """The formula, cut into pieces and ready for exact integration."""
        return SymbolicDensity(*self._formula())

    @property
    def _table(self) -> DensityTable:
        return self._symbolic.table

    def _support(self) -> tuple[float, float]:
        return float(self._symbolic.edges[0]), float(self._symbolic.edges[-1])

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return self._symbolic.logpdf(x)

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
