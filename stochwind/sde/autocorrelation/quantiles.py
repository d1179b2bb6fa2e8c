"""The mapping from normal scores to values, for a distribution whose parameters may vary with time."""

from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import product
from typing import Any

import numpy as np
import sympy

from stochwind.distributions.distribution import Distribution
from stochwind.distributions.symbolic.printing import as_function
from stochwind.errors import InputError, located
from stochwind.sde.autocorrelation.matching import SCORES
from stochwind.sde.autocorrelation.terms import TIME
from stochwind.sde.derivation.latent import at_score

_MOST_TABLES = 729
_TOLERANCE = 1e-3  # of a quantile, as a share of the standard deviation
_CHECKED = np.abs(SCORES) < 4


def varies(law: Distribution) -> bool:
    """Tell whether a distribution has a symbol named t."""
    return TIME.name in map(str, law.free_symbols)


def at_time(law: Distribution, time: float) -> Distribution:
    """Give the distribution that holds at one time."""
    if not varies(law):
        return law
    with located(f"at t = {time:g}"):
        return law.subs({TIME.name: sympy.Float(time)})


def quantiles(law: Distribution) -> np.ndarray:
    """Tabulate a distribution at `SCORES`."""
    return np.maximum.accumulate(at_score(law, SCORES))


def without_waves(law: Distribution) -> tuple[Distribution, dict[sympy.Symbol, sympy.Expr]]:
    """Put a symbol in place of each part that depends on time alone. Give also those parts, the waves, by symbol."""
    symbols: dict[sympy.Expr, sympy.Symbol] = {}

    def replaced(part: Any) -> Any:
        if isinstance(part, Distribution) and varies(part):
            changes = {field.name: replaced(getattr(part, field.name)) for field in fields(part)}  # type: ignore[arg-type]
            return replace(part, **changes)  # type: ignore[type-var]
        if isinstance(part, tuple):
            return tuple(map(replaced, part))
        if not isinstance(part, sympy.Basic) or TIME.name not in map(str, part.free_symbols):
            return part
        if len(part.free_symbols) > 1 or not isinstance(part, sympy.Expr) or (part.is_Pow and part.exp.is_number):
            return part.func(*map(replaced, part.args))
        # Constants stay outside, so that k(t) and k(t) - 1 are one wave.
        (time,) = part.free_symbols
        constant, rest = part.as_independent(time, as_Add=part.is_Add)
        if rest != part:
            return part.func(constant, replaced(rest))
        return symbols.setdefault(part.xreplace({time: TIME}), sympy.Symbol(f"wave_{len(symbols)}", real=True))

    return replaced(law), {symbol: wave for wave, symbol in symbols.items()}


class QuantileMap:
    """Turns scores into values, at any of the `times` that it was made for.

    The quantiles are tabulated on a Chebyshev grid over the range of each wave. The grid is refined until it agrees
    with the distribution itself at some of the times. Two tables are exact for a scale or a location.
    """

    def __init__(self, law: Distribution, times: np.ndarray) -> None:
        self.samples: list[np.ndarray] = []  # the quantiles at the times that were checked
        plain, waves = without_waves(law)
        self._waves = [as_function([TIME], wave) for wave in waves.values()]
        if not waves:
            self._nodes, self._tables = [], quantiles(law)[None]
            return
        with np.errstate(all="ignore"):
            levels = np.array([wave(times) for wave in self._waves], float)
        if not (known := np.isfinite(levels).all(axis=0)).all():
            raise InputError(f"the distribution's parameters have no value at t = {times[~known][0]:g}")
        checked = times[_spread(levels)]
        self.samples = [quantiles(at_time(law, time)) for time in checked]
        tables: dict[tuple[float, ...], np.ndarray] = {}
        for self._nodes in _grids(levels):
            for point in product(*self._nodes):
                if point not in tables:
                    tables[point] = quantiles(plain.subs(dict(zip(waves, point, strict=True))))
            self._tables = np.array([tables[point] for point in product(*self._nodes)])
            exact = np.array(self.samples)[:, _CHECKED]
            errors = np.abs(self._shares(checked).T @ self._tables[:, _CHECKED] - exact).max(axis=1)
            if (errors <= _TOLERANCE * np.ptp(exact, axis=1) / 8).all():
                return
        raise InputError(
            "the distribution changes with t in too many ways, or too sharply, to be tabulated",
            advice="Let at most three parameters vary, over a narrower range",
        )

    def __call__(self, scores: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Map scores[path, time]."""
        places = (np.clip(scores, SCORES[0], SCORES[-1]) - SCORES[0]) / (SCORES[1] - SCORES[0])
        below = np.minimum(places.astype(int), len(SCORES) - 2)
        places -= below
        values = np.zeros(scores.shape)
        for table, share in zip(self._tables, self._shares(times), strict=True):
            lower = table[below]
            values += share * (lower + places * (table[below + 1] - lower))
        return np.clip(values, self._tables[:, 0].min(), self._tables[:, -1].max())

    def _shares(self, times: np.ndarray) -> np.ndarray:
        """Give Lagrange's weight of each table at each time."""
        shares = np.ones((1, len(times)))
        for wave, nodes in zip(self._waves, self._nodes, strict=True):
            level, own = wave(times), np.ones((len(nodes), len(times)))
            for i, j in product(range(len(nodes)), repeat=2):
                if i != j:
                    own[i] *= (level - nodes[j]) / (nodes[i] - nodes[j])
            shares = (shares[:, None] * own).reshape(-1, len(times))
        return shares


def _spread(levels: np.ndarray) -> np.ndarray:
    """Pick the times at which each wave is at its ends, and at some levels between that no grid has."""
    goals = levels.min(axis=1) + np.outer([0, 0.09, 0.41, 0.77, 1], np.ptp(levels, axis=1))
    return np.unique([np.abs(wave - goal).argmin() for row in goals for wave, goal in zip(levels, row, strict=True)])


def _grids(levels: np.ndarray) -> Iterator[list[np.ndarray]]:
    """Give ever finer nodes for each wave. Each grid holds the last."""
    for count in (2, 3, 5, 9, 17, 33):
        if count ** len(levels) <= _MOST_TABLES:
            shares = np.sin(np.linspace(0, 1, count) * np.pi / 2) ** 2
            yield [np.unique(wave.min() + shares * np.ptp(wave)) for wave in levels]
