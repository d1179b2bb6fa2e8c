"""Sums of Ornstein-Uhlenbeck processes, stepped exactly, and what a mapping does to their correlation."""

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from stochwind._jit.compiling import kernel
from stochwind._jit.streams import normals

_NODES, _WEIGHTS = hermite_e.hermegauss(120)
_TERMS = 30


class Components:
    """Independent processes of unit variance with the given time scales, from their stationary law on."""

    def __init__(self, scales_h: np.ndarray, step_h: float, keys: np.ndarray) -> None:
        self._keeps, self._keys = np.exp(-step_h / scales_h), keys
        self._gains = np.sqrt(-np.expm1(-2 * step_h / scales_h))
        self._state = np.zeros((len(scales_h), keys.shape[1]))
        self.taken = 0

    def advance(self, count: int) -> np.ndarray:
        """The next values, as (time, component, path)."""
        size = len(self._keeps)
        draws = normals(self._keys, self.taken * size, count * size).reshape(count, *self._state.shape)
        _recur(draws, self._keeps, self._gains, self._state, self.taken == 0)
        self.taken += count
        return draws


@kernel
def _recur(draws: np.ndarray, keeps: np.ndarray, gains: np.ndarray, state: np.ndarray, fresh: bool) -> None:
    for time in range(draws.shape[0]):
        for k in range(draws.shape[1]):
            gain = 1.0 if fresh and time == 0 else gains[k]
            for path in range(draws.shape[2]):
                state[k, path] = draws[time, k, path] = keeps[k] * state[k, path] + gain * draws[time, k, path]


def weighted_sum(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Of (time, component, path) over the components, as (time, path). BLAS would round each path differently."""
    total = np.zeros((values.shape[0], values.shape[2]))
    _add_weighted(values, weights, total)
    return total


@kernel
def _add_weighted(values: np.ndarray, weights: np.ndarray, total: np.ndarray) -> None:
    for time in range(values.shape[0]):
        for k in range(values.shape[1]):
            for path in range(values.shape[2]):
                total[time, path] += weights[k] * values[time, k, path]


def mapped_correlation(scores: np.ndarray, values: np.ndarray) -> np.polynomial.Polynomial:
    """The correlation after a table's mapping, as a function of that between two normal scores (Mehler's formula)."""
    orders = np.arange(_TERMS + 1)
    terms = (np.interp(_NODES, scores, values) * _WEIGHTS) @ hermite_e.hermevander(_NODES, _TERMS)
    shares = terms**2 / special.factorial(orders) * (orders > 0)
    return np.polynomial.Polynomial(shares / shares.sum())
