"""What `SDEWind` needs for an autocorrelation of several terms: the calendar, and a fit to a record."""

import numpy as np
import sympy

from stochwind._core.records import Record
from stochwind._core.timeline import HOURS_A_YEAR, Timeline
from stochwind.analysis import autocorrelation
from stochwind.distributions.distribution import Distribution
from stochwind.errors import InputError, notify
from stochwind.sde.autocorrelation.fitting import fit_formula, fit_terms
from stochwind.sde.autocorrelation.process import MappedProcess, MappedWalk
from stochwind.sde.autocorrelation.states import ScoreWalk
from stochwind.sde.autocorrelation.terms import in_time, read_terms
from stochwind.sde.stepping.batch import Draws

_FITTED_LAGS_H = 240
_FEWEST_LAGS = 8
_POOR_FIT = 0.1
_LEAP_YEAR_H = HOURS_A_YEAR + 24


class SystemWind:
    """The process of a wind, in whose distribution t is the hours since the year began."""

    def __init__(self, law: Distribution, wanted: sympy.Expr) -> None:
        self._process = MappedProcess(law, wanted, floor=0)
        self._mapping = self._process.quantile_map(np.linspace(0, _LEAP_YEAR_H, 6 * _LEAP_YEAR_H + 1))

    def walk(self, timeline: Timeline, draws: Draws) -> MappedWalk:
        """Start a group of paths."""

        def hours(first: int, count: int) -> np.ndarray:
            times = timeline.microseconds(first, count).view("datetime64[us]")
            return (times - times.astype("datetime64[Y]")) / np.timedelta64(1, "h")

        return MappedWalk(ScoreWalk(self._process.states, timeline.hours, draws), self._mapping, hours)


def fit_autocorrelation(record: Record, form: str | sympy.Expr) -> sympy.Expr:
    """Fit the symbols of a formula to a record, or choose the terms too if `form` is "auto"."""
    hours = record.timeline.hours
    count = min(max(_FEWEST_LAGS, round(_FITTED_LAGS_H / hours)), len(record.known) // 10)
    observed = autocorrelation(record, max(count, 1))[1:].dropna()
    if len(observed) < _FEWEST_LAGS:
        raise InputError(f"the record is too short or too sparse to show its autocorrelation at {_FEWEST_LAGS} lags")
    lags, values = hours * observed.index.to_numpy(), observed.to_numpy()
    fitted = fit_terms(lags, values, period=24) if form == "auto" else fit_formula(lags, values, in_time(form))
    if (misses := np.abs(read_terms(fitted)(lags) - values)).max() > _POOR_FIT:
        notify(f"the autocorrelation misses the record's by {misses.max():.2f} at {lags[misses.argmax()]:g} h")
    return fitted
