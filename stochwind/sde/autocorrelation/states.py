"""Linear Gaussian states with a given autocorrelation, and their exact steps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial
from scipy import linalg

from stochwind._jit.compiling import kernel
from stochwind._jit.lanes import WIDTH
from stochwind.sde.autocorrelation.terms import Terms
from stochwind.sde.stepping.batch import Draws


@dataclass(frozen=True, eq=False)
class GaussianStates:
    """The system dz = drift z dt + diffusion dW, whose score `weights` · z is standard normal.

    A real pole has one state. A complex one has two that turn about each other: the parts of du = -pole u dt.
    """

    poles: np.ndarray
    diffusion: np.ndarray
    weights: np.ndarray

    @classmethod
    def independent(cls, terms: Terms) -> "GaussianStates":
        """Give each state a noise of its own. The weights of the terms must be positive."""
        rates = _by_state(terms.poles, terms.poles.real * (1 + 1j))
        weights = _by_state(terms.poles, np.sqrt(terms.weights.real))
        return cls(terms.poles, np.diag(np.sqrt(2 * rates)), weights)._standardised()

    @classmethod
    def with_one_noise(cls, terms: Terms) -> "GaussianStates":
        """Drive all states by one noise, which serves any terms whose spectrum is positive.

        The spectrum is |H(iω)|² for a rational filter H, whose residues at the poles weigh the states.
        """
        unit, waves = np.exp(np.log(np.abs(terms.poles)).mean()), terms.poles.imag > 0
        halves = terms.weights / np.where(waves, 2, 1)
        poles, weights = np.r_[terms.poles, terms.poles[waves].conj()] / unit, np.r_[halves, halves[waves].conj()]
        others = [np.delete(poles, number) for number in range(len(poles))]
        numerator = sum(  # of the spectrum, as a polynomial in ω²
            weight * pole * polynomial.polyfromroots(-(rest**2))
            for weight, pole, rest in zip(weights, poles, others, strict=True)
        )
        zeros = np.sqrt(-polynomial.polyroots(np.asarray(numerator).real).astype(complex))
        residues = np.array(
            [np.prod(zeros - pole) / np.prod(rest - pole) for pole, rest in zip(poles, others, strict=True)]
        )
        gains = np.sqrt(2 * terms.poles.real)
        sizes = residues[: len(waves)].conj() * np.where(waves, 2, 1) / gains
        return cls(terms.poles, _by_state(terms.poles, gains)[:, None], _by_state(terms.poles, sizes))._standardised()

    @cached_property
    def drift(self) -> np.ndarray:
        """The matrix of the drift."""
        blocks = [[[-p.real, p.imag], [-p.imag, -p.real]] if p.imag else [[-p.real]] for p in self.poles]
        return linalg.block_diag(*blocks)

    @cached_property
    def covariance(self) -> np.ndarray:
        """The stationary covariance of the states."""
        return linalg.solve_continuous_lyapunov(self.drift, -self.diffusion @ self.diffusion.T)

    @cached_property
    def terms(self) -> Terms:
        """The autocorrelation of the score, worked out from the matrices."""
        left, right = (_by_pole(self.poles, vector) for vector in (self.weights, self.covariance @ self.weights))
        return Terms(left.conj() * right, self.poles)

    def _standardised(self) -> "GaussianStates":
        deviation = np.sqrt(self.weights @ self.covariance @ self.weights)
        return GaussianStates(self.poles, self.diffusion, self.weights / deviation)


class ScoreWalk:
    """The scores of a group of paths. Each step is drawn from the exact transition, so any `dt` will do.

    The paths start from the stationary distribution, given their `initial` scores if there are any.
    """

    def __init__(self, states: GaussianStates, dt: float, draws: Draws, initial: np.ndarray | None = None) -> None:
        covariance, self._weights, self._draws = states.covariance, states.weights, draws
        self._memory = np.ascontiguousarray(linalg.expm(states.drift * min(dt, 800 / states.poles.real.min())))
        self._gains = _root(covariance - self._memory @ covariance @ self._memory.T)
        self._state, self._taken = np.zeros((len(covariance), WIDTH)), 1
        scores = self._step(np.zeros_like(self._memory), _root(covariance), 0, 1)[:, 0]
        if initial is not None:
            self._state += np.outer(covariance @ self._weights, np.resize(initial, WIDTH) - scores)
            scores = np.resize(initial, WIDTH)
        self._first: np.ndarray | None = scores

    def advance(self, count: int) -> np.ndarray:
        """Give the next `count` scores, as (lane, time)."""
        first, self._first = self._first, None
        steps = count - (first is not None)
        scores = self._step(self._memory, self._gains, self._taken, steps)
        self._taken += steps
        return scores if first is None else np.column_stack([first, scores])

    def _step(self, memory: np.ndarray, gains: np.ndarray, first: int, count: int) -> np.ndarray:
        size, scores = len(memory), np.zeros((count, WIDTH))
        draws = self._draws(first * size, count * size).reshape(count, size, WIDTH)
        _advance(memory, gains, self._weights, draws, self._state, np.empty_like(self._state), scores)
        return scores.T


@kernel
def _advance(
    memory: np.ndarray,
    gains: np.ndarray,
    weights: np.ndarray,
    draws: np.ndarray,
    state: np.ndarray,
    ahead: np.ndarray,
    scores: np.ndarray,
) -> None:
    size, paths = state.shape
    for time in range(draws.shape[0]):
        for i in range(size):
            for path in range(paths):
                ahead[i, path] = 0.0
            for j in range(size):
                for path in range(paths):
                    ahead[i, path] += memory[i, j] * state[j, path] + gains[i, j] * draws[time, j, path]
        for i in range(size):
            for path in range(paths):
                state[i, path] = ahead[i, path]
                scores[time, path] += weights[i] * ahead[i, path]


def _root(covariance: np.ndarray) -> np.ndarray:
    """Take the symmetric root, which exists where states that share a noise leave Cholesky's none."""
    values, vectors = np.linalg.eigh(covariance)
    return np.ascontiguousarray(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)


def _by_state(poles: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Spread a complex number for each pole over its states."""
    return np.column_stack([values.real, values.imag])[_has_state(poles)]


def _by_pole(poles: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Undo `_by_state`."""
    parts = np.zeros((len(poles), 2))
    parts[_has_state(poles)] = values
    return parts[:, 0] + 1j * parts[:, 1]


def _has_state(poles: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(poles), bool), poles.imag > 0])
