"""Choosing the Gaussian states so that the autocorrelation is right after the mapping, which weakens it."""

from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement

import numpy as np
from scipy import optimize

from stochwind.errors import InputError
from stochwind.sde.autocorrelation.states import GaussianStates
from stochwind.sde.autocorrelation.terms import Terms, telling_frequencies, telling_lags

TOLERANCE = 0.01
SCORES = np.linspace(-7, 7, 5601)

_CLOSE_ENOUGH = 0.004  # no states are added to do better than this
_MOST_POLES = 20
_MOST_ORDERS = 2000
_CORRELATIONS = -np.cos(np.linspace(0, np.pi, 801))
_MASSES = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


class Weakening:
    """The correlation of two mapped values, as a function of that of their normal scores (Mehler's formula).

    `values` are the quantiles at `SCORES`. The series goes on until it holds their variance, since calms and gaps in
    a distribution need hundreds of orders.
    """

    def __init__(self, values: np.ndarray) -> None:
        centred = values - _MASSES @ values
        self.variance = float(_MASSES @ centred**2)
        weighted, shares = _MASSES * centred / np.sqrt(self.variance), [0.0]
        before, hermite, rest = np.ones_like(SCORES), SCORES, 1.0
        while rest > 1e-5 and (order := len(shares)) < _MOST_ORDERS:
            shares.append((weighted @ hermite) ** 2)
            rest -= shares[-1]
            before, hermite = hermite, (SCORES * hermite - np.sqrt(order) * before) / np.sqrt(order + 1)
        self._curve = np.polynomial.polynomial.polyval(_CORRELATIONS, shares)
        self._curve[-1] = 1.0
        self.lowest = float(self._curve[0])

    def __call__(self, correlations: np.ndarray) -> np.ndarray:
        return np.interp(correlations, _CORRELATIONS, self._curve)

    def undone(self, correlations: np.ndarray) -> np.ndarray:
        """Give the correlations of scores that lead to these."""
        return np.interp(correlations, np.maximum.accumulate(self._curve), _CORRELATIONS)


def largest_error(states: GaussianStates, weakening: Weakening, wanted: Terms) -> float:
    """Find how far the mapped autocorrelation strays from the wanted one, over all lags."""
    lags = telling_lags(np.union1d(wanted.poles, states.poles), 1000)
    return float(np.nan_to_num(np.abs(weakening(states.terms(lags)) - wanted(lags)), nan=2).max())


def matching_states(wanted: Terms, weakening: Weakening) -> GaussianStates:
    """Find few states whose mapped score has the wanted autocorrelation, or refuse it."""
    lowest = wanted(telling_lags(wanted.poles, 1000)).min()
    if lowest < weakening.lowest - TOLERANCE:
        raise InputError(
            f"no process with this distribution has that autocorrelation: it falls to {lowest:.2f}, and two values "
            f"of so skewed a distribution cannot have a correlation under {weakening.lowest:.2f}"
        )
    best, least = None, np.inf
    for states in _candidates(wanted, weakening):
        if (error := largest_error(states, weakening, wanted)) < (0.8 * least if least <= TOLERANCE else least):
            best, least = states, error
        if least <= _CLOSE_ENOUGH:
            break
    if best is None or least > TOLERANCE:
        raise InputError(
            f"no Gaussian states were found that give this distribution that autocorrelation to {TOLERANCE}: the "
            f"nearest miss it by {least:.3f}",
            advice="A skewed distribution adds overtones to a cosine. Weaken the cosine, or damp it faster",
        )
    return best


def tuned(start: Terms, misfit: Callable[[Terms], np.ndarray], reach: float) -> Terms:
    """Fit positive weights that add up to 1, and decay rates within a factor `reach`. The frequencies stay."""

    def terms(logs: np.ndarray) -> Terms:
        weights, rates = np.exp(logs).reshape(2, -1)
        return Terms(weights / weights.sum(), rates + 1j * start.poles.imag)

    logs = np.log(np.r_[start.weights.real, start.poles.real])
    room = np.repeat([12, np.log(reach)], len(start.poles))
    fit = optimize.least_squares(lambda x: misfit(terms(x)), logs, bounds=(logs - room, logs + room), max_nfev=60)
    return terms(fit.x)


def _candidates(wanted: Terms, weakening: Weakening) -> Iterator[GaussianStates]:
    """Offer ever larger systems. The first has just the wanted terms, each a little stronger or slower."""
    if (wanted.weights.real > 0).all() and np.abs(wanted.weights.imag).max() < 1e-9:
        lags = telling_lags(wanted.poles, 200)
        goal = wanted(lags)
        yield GaussianStates.independent(tuned(wanted, lambda terms: weakening(terms(lags)) - goal, 3))
    # Undoing the mapping raises the autocorrelation to powers, whose poles are the sums of its own.
    own = list(wanted.poles[np.argsort(-np.abs(wanted.weights))])
    squares, tried = _sums(own), 0
    faster = [factor * pole.real + 1j * pole.imag for factor in (4, 0.6, 10) for pole in own]
    for extra in ([], squares[:1], squares, squares + faster[: len(own)], squares + faster + _sums(own + squares)):
        poles = _distinct(own, extra)
        if len(poles) > tried and (terms := _closest(wanted, weakening, poles)) is not None:
            yield GaussianStates.with_one_noise(terms)
        tried = len(poles)


def _sums(poles: list[complex]) -> list[complex]:
    sums = [a + either for a, b in combinations_with_replacement(poles, 2) for either in (b, b.conjugate())]
    return [complex(pole.real, abs(pole.imag)) for pole in sums]


def _distinct(own: list[complex], extra: list[complex]) -> np.ndarray:
    """Add the poles that are not near another, as close ones would get huge weights of opposite signs."""
    poles = list(own)
    for pole in extra:
        if len(poles) < _MOST_POLES and all(abs(pole - other) > 0.3 * pole.real for other in poles):
            poles.append(pole)
    return np.array(poles)


def _closest(wanted: Terms, weakening: Weakening, poles: np.ndarray) -> Terms | None:
    """Find the weights of either sign with the least largest error and a positive spectrum: a linear programme."""
    lags, frequencies, waves = telling_lags(wanted.poles, 240), telling_frequencies(poles, 60), poles.imag > 0

    def columns(values: np.ndarray) -> np.ndarray:
        return np.column_stack([values.real, -values.imag[:, waves]])

    goal = weakening.undone(wanted(lags))
    above, below = np.minimum(goal + 0.01, 1), np.maximum(goal - 0.01, -1)
    slopes = (weakening(above) - weakening(below)) / (above - below)
    values = columns(np.exp(-np.outer(lags, poles))) * slopes[:, None]
    spectra = poles / (poles**2 + frequencies[:, None] ** 2)
    spectra = columns(spectra / np.abs(spectra).sum(axis=1, keepdims=True))
    error = np.ones((len(lags), 1))  # the last unknown, which is made least
    result = optimize.linprog(
        np.r_[np.zeros(values.shape[1]), 1],
        A_ub=np.block([[values, -error], [-values, -error], [-spectra, np.zeros((len(spectra), 1))]]),
        b_ub=np.r_[goal * slopes, -goal * slopes, np.full(len(spectra), -1e-4)],
        A_eq=[np.r_[np.ones(len(poles)), np.zeros(waves.sum() + 1)]],
        b_eq=[1],
        bounds=(-(most := 30 * np.abs(wanted.weights).max()), most),
    )
    if not result.success:
        return None
    weights = result.x[: len(poles)].astype(complex)
    weights[waves] += 1j * result.x[len(poles) : -1]
    return Terms(weights, poles)
