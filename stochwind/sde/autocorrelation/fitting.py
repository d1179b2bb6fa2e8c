"""Fitting the terms of an autocorrelation to a measured one."""

import numpy as np
import sympy
from scipy import optimize, stats

from stochwind.distributions.symbolic.printing import as_function
from stochwind.errors import InputError, listed
from stochwind.sde.autocorrelation.matching import tuned
from stochwind.sde.autocorrelation.terms import TIME, Terms, read_terms

_MOST_UNKNOWNS = 12
_LEAST_WEIGHT = 0.003
_WORTH_A_TERM = 0.001  # by so much a further term must lower the root mean square error
_TRIALS, _STARTS = 1024, 12


def fit_terms(lags: np.ndarray, observed: np.ndarray, period: float) -> sympy.Expr:
    """Fit up to three exponentials, and damped cosines of a `period` and of half of it where they help."""
    emphasis = _emphasis(lags)

    def misfit(terms: Terms) -> np.ndarray:
        return (terms(lags) - observed) * emphasis

    periods = [length for length in (period, period / 2) if 2 * lags[0] <= length <= lags[-1] / 2]
    fits = []
    for count in (1, 2, 3):
        rates = 1 / np.geomspace(lags[0], lags[-1], count + 2)[1:-1]
        for waves in range(len(periods) + 1):
            poles = np.r_[rates, [2 / lags[-1] + 2j * np.pi / length for length in periods[:waves]]]
            terms = tuned(Terms(np.r_[np.ones(count) / count, np.full(waves, 0.05)], poles), misfit, 100)
            kept = terms.weights > _LEAST_WEIGHT
            fits.append(Terms(terms.weights[kept] / terms.weights[kept].sum(), terms.poles[kept]))
    return min(fits, key=lambda terms: np.linalg.norm(misfit(terms)) + _WORTH_A_TERM * len(terms.poles)).expression()


def fit_formula(lags: np.ndarray, observed: np.ndarray, formula: sympy.Expr) -> sympy.Expr:
    """Give positive values to the symbols of a formula, other than the lag."""
    if not (unknowns := sorted(formula.free_symbols - {TIME}, key=str)):
        return formula
    if len(unknowns) > _MOST_UNKNOWNS:
        raise InputError(f"an autocorrelation may have {_MOST_UNKNOWNS} symbols to fit, not {len(unknowns)}")
    function, emphasis = as_function([TIME, *unknowns], formula), np.r_[100, _emphasis(lags)]
    lags, observed = np.r_[0, lags], np.r_[1, observed]

    def misfit(logs: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.clip(function(lags, *np.exp(logs)) - observed, -10, 10), nan=10) * emphasis

    # A symbol may be a weight, a rate or a time, so the search starts from all sizes that those can have.
    reach = np.log(max(lags[-1], 1 / lags[1], 10))
    trials = reach * (2 * stats.qmc.Sobol(len(unknowns), scramble=False).random(_TRIALS) - 1)
    starts = sorted(trials, key=lambda logs: np.linalg.norm(misfit(logs)[1:]))[:_STARTS]
    fits = [optimize.least_squares(misfit, start, bounds=(-reach - 7, reach + 7), max_nfev=200) for start in starts]
    errors = []
    for fit in sorted(fits, key=lambda fit: fit.cost):
        values = [sympy.Float(float(f"{value:.5g}")) for value in np.exp(fit.x)]
        fitted = formula.xreplace(dict(zip(unknowns, values, strict=True)))
        try:
            read_terms(fitted)
        except InputError as error:
            errors.append(error)
        else:
            return fitted
    raise InputError(f"no values were found for {listed(map(str, unknowns))}: {errors[0]}")


def _emphasis(lags: np.ndarray) -> np.ndarray:
    """Weigh the errors so that each octave of lags counts alike, and their norm is a root mean square."""
    return np.sqrt(1 / lags / (1 / lags).sum())
