"""Distributions whose numbers scipy already has."""

from abc import abstractmethod
from typing import Any

import numpy as np
from scipy import stats

from stochwind.distributions.distribution import Distribution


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
