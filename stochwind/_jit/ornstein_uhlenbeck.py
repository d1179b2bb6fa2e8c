"""Sums of Ornstein-Uhlenbeck processes, stepped exactly, and what a mapping does to their correlation."""

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from stochwind._jit.compiling import kernel
from stochwind._jit.streams import normals

_NODES, _WEIGHTS = hermite_e.hermegauss(120)
_TERMS = 30


class OUProcesses:
    """A set of independent Ornstein-Uhlenbeck processes of unit variance, one for each time scale and path.

    They start from their stationary distribution. `keys` are the paths' random streams, and `taken` counts the steps.
    """

    def __init__(self, scales_h: np.ndarray, step_h: float, keys: np.ndarray) -> None:
        self._keeps, self._keys = np.exp(-step_h / scales_h), keys
        self._gains = np.sqrt(-np.expm1(-2 * step_h / scales_h))
        self._state = np.zeros((len(scales_h), keys.shape[1]))
        self.taken = 0

    def advance(self, count: int) -> np.ndarray:
        """Take `count` steps, and give the values as (time, process, path)."""
        size = len(self._keeps)
        draws = normals(self._keys, self.taken * size, count * size).reshape(count, *self._state.shape)
        _step(draws, self._keeps, self._gains, self._state, self.taken == 0)
        self.taken += count
        return draws


@kernel
def _step(draws: np.ndarray, memory: np.ndarray, gains: np.ndarray, state: np.ndarray, at_start: bool) -> None:
    for time in range(draws.shape[0]):
        for k in range(draws.shape[1]):
            gain = 1.0 if at_start and time == 0 else gains[k]
            for path in range(draws.shape[2]):
                state[k, path] = draws[time, k, path] = memory[k] * state[k, path] + gain * draws[time, k, path]


def weighted_sum(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Sum values[time, process, path] over the processes. BLAS would round each path differently."""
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
    """Give the correlation of mapped values as a polynomial in that of their normal scores (Mehler's formula).

    The mapping is the table from `scores` to `values`.
    """
    orders = np.arange(_TERMS + 1)
    terms = (np.interp(_NODES, scores, values) * _WEIGHTS) @ hermite_e.hermevander(_NODES, _TERMS)
    shares = terms**2 / special.factorial(orders) * (orders > 0)
    return np.polynomial.Polynomial(shares / shares.sum())
