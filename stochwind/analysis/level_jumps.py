"""Lasting jumps in the level of a wind record, as from a new unit, height or instrument.

The mean speed of the days before each date is set against that of the days after it, over spans from a week to the
whole record. A difference counts if it is far more than weather and seasons make over such spans. Over weeks the
weather can treble the mean speed, so the mean change in a step, which it moves less, is tried as well.

A record of two years or more shows each season twice, and has a keener test too: its months are regressed on the
seasons and a step together. The step is then judged by the scatter that it leaves, which a jump cannot inflate.
"""

from typing import NamedTuple

import numpy as np

from stochwind._core.timeline import DAY_US, DAYS_A_YEAR

_SPANS_DAYS = (14, 30, 90, 365, 1000, 10**6)
_FEWEST_DAYS = 7
# The standard errors that a jump must pass. Spells of calm or storm have longer tails than means over seasons.
_ERRORS, _ERRORS_OF_SPELLS, _SPELL_DAYS = 5.0, 6.5, 60
_LEAST_FACTOR = 1.15
# The changes have seasons of their own, so they count only from nearly a knot's factor on, and with other support.
_LEAST_FACTOR_OF_CHANGES, _LEAST_SUPPORT = 1.73, 1.45
# The error of a mean falls with a power of its span: more slowly than with the root, since the wind persists.
_SHORT_DAYS, _LEAST_POWER, _MOST_POWER = 10, 0.15, 0.45
# The share by which seasons may still move a mean either way, once their average has been taken out.
_REMAINING_SEASONS = 0.1
_MOST_JUMPS = 20
_MONTH_DAYS, _FEWEST_MONTHS, _FEWEST_MONTHS_A_SIDE, _SPELL_MONTHS = 30, 24, 2, 6
# The standard errors that a step among months must pass, and their rise for each year, since climates drift. In 3,300
# pieces of nine sound records, the greatest was 3.8 in two years, 4.4 in four and 5.6 in ten.
_ERRORS_OF_MONTHS, _ERRORS_A_YEAR = 4.25, 0.2


class Jump(NamedTuple):
    """The start of the first day at a new level, since 1970, and the new level over the old."""

    microseconds: int
    factor: float


class _Usual(NamedTuple):
    """What stands in for a record that is too short to show its own: a day's least scatter, and the seasons' swing.

    The slow swings of the weather are measured if a tenth of the record is at least `long_days`.
    """

    scatter: float
    seasons: float
    long_days: int


_OF_LEVEL, _OF_CHANGES = (
    _Usual(scatter=0.45, seasons=0.5, long_days=30),
    _Usual(scatter=0.24, seasons=0.17, long_days=90),
)


class _Contrast(NamedTuple):
    """The log of the mean after a day over that before it, and the standard errors by which it passes the seasons."""

    shift: np.ndarray
    beyond_seasons: np.ndarray


class _Daily:
    """Positive daily means, without their seasons, and how much they vary by chance."""

    def __init__(self, days: np.ndarray, means: np.ndarray, usual: _Usual) -> None:
        self.phase = phase = np.exp(2j * np.pi * days / DAYS_A_YEAR)
        knows_seasons = len(days) > 2.5 * DAYS_A_YEAR
        self.seasons = _REMAINING_SEASONS if knows_seasons else usual.seasons
        if knows_seasons:
            waves = _seasons(phase)
            means = means / np.exp(waves[:, 1:] @ np.linalg.lstsq(waves, np.log(means))[0][1:])
        self.logs = np.log(means)
        self._sums, self._phases = np.r_[0, means.cumsum()], np.r_[0, phase.cumsum()]
        short, long = int(np.clip(len(days) // 12, 2, _SHORT_DAYS)), min(len(days) // 10, 365)
        self.scatter = max(self._scatter_of_means(short) * short**_MOST_POWER, usual.scatter) / _SHORT_DAYS**_MOST_POWER
        self.power = _MOST_POWER
        if long >= usual.long_days:
            fall = self.scatter / max(self._scatter_of_means(long), 1e-9)
            self.power = np.clip(np.log(fall) / np.log(long / _SHORT_DAYS), _LEAST_POWER, _MOST_POWER)

    def _scatter_of_means(self, span: int) -> float:
        """Estimate the standard deviation of the log of a span's mean. The median keeps the jumps out of it."""
        levels = np.log(self._sums[span:] - self._sums[:-span])
        return 1.05 * float(np.median(np.abs(levels[span:] - levels[:-span])))

    def gain_of_split(self, first: int, at: np.ndarray, stop: int) -> np.ndarray:
        """Give how much better two levels that meet at each place fit the days than one does, by least squares."""
        logs = self.logs[first:stop]
        excess = np.cumsum(logs - logs.mean())[at - first - 1] / self.scatter
        return excess**2 / ((at - first) * (stop - at))

    def contrast(self, first: np.ndarray | int, at: np.ndarray, stop: np.ndarray | int) -> _Contrast:
        """Set the days from each place `at` to `stop` against those from `first` to it."""

        def sides(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return (sums[at] - sums[first]) / (at - first), (sums[stop] - sums[at]) / (stop - at)

        before, after = sides(self._sums)
        shift = np.log(after / before)
        seasonal = self.seasons * np.abs(np.subtract(*sides(self._phases)))
        error = self.scatter * np.hypot(*((days / _SHORT_DAYS) ** -self.power for days in (at - first, stop - at)))
        return _Contrast(shift, (np.abs(shift) - seasonal) / error)


def _seasons(phase: np.ndarray) -> np.ndarray:
    """Give a constant and two harmonics of the year, as columns."""
    return np.c_[np.ones(len(phase)), phase.real, phase.imag, (phase**2).real, (phase**2).imag]


def level_jumps(microseconds: np.ndarray, speeds: np.ndarray) -> list[Jump]:
    """Find the jumps in speeds, in m/s without gaps, at sorted times since 1970."""
    starts = np.flatnonzero(np.diff(microseconds // DAY_US, prepend=np.inf))
    if len(starts) < 3 * _FEWEST_DAYS or np.ptp(speeds) == 0:
        return []
    days, counts = microseconds[starts] // DAY_US, np.diff(starts, append=len(speeds))
    whole = counts >= 0.5 * np.quantile(counts, 0.25)

    def daily(values: np.ndarray, usual: _Usual) -> _Daily:
        means = (np.add.reduceat(values, starts) / counts)[whole]
        return _Daily(days[whole], np.maximum(means, 0.05 * values.mean()), usual)

    level = daily(speeds, _OF_LEVEL)
    changes = daily(np.abs(np.diff(speeds, prepend=speeds[0])), _OF_CHANGES)
    jumps: list[Jump] = []
    pieces = [(0, int(whole.sum()))]
    while pieces and len(jumps) < _MOST_JUMPS:
        first, stop = pieces.pop()
        if found := _clearest(level, changes, first, stop) or _among_months(level, changes, first, stop):
            at, factor = found
            jumps.append(Jump(int(days[whole][at]) * DAY_US, factor))
            pieces += [(first, at), (at, stop)]
    return sorted(jumps)


def _clearest(level: _Daily, changes: _Daily, first: int, stop: int) -> tuple[int, float] | None:
    """Give the place and the factor of the clearest jump between two places in the daily means, if there is one."""
    at = np.arange(first + _FEWEST_DAYS, stop - _FEWEST_DAYS + 1)
    # A new unit shows in full within the month on either side, which seasons and slow swings do not.
    months = np.maximum(at - 30, first), at, np.minimum(at + 30, stop)
    sudden = changes.contrast(*months).shift
    best, window = 1.0, None
    for span in _SPANS_DAYS if len(at) else ():
        begin, end = np.maximum(at - span, first), np.minimum(at + span, stop)
        of_level, of_changes = level.contrast(begin, at, end), changes.contrast(begin, at, end)
        direction = np.sign(of_changes.shift)
        rescaled = (
            (direction * of_level.shift > np.log(_LEAST_SUPPORT))
            & (direction * of_changes.shift > np.log(_LEAST_FACTOR_OF_CHANGES))
            & (direction * sudden > np.log(_LEAST_SUPPORT))
        )
        errors = np.maximum(
            of_level.beyond_seasons * (np.abs(of_level.shift) > np.log(_LEAST_FACTOR)),
            of_changes.beyond_seasons * rescaled,
        )
        score = errors / np.where(np.minimum(at - begin, end - at) < _SPELL_DAYS, _ERRORS_OF_SPELLS, _ERRORS)
        if score.max() > best:
            best, window = score.max(), (begin[score.argmax()], end[score.argmax()])
    return None if window is None else _place(level, changes, *window)


def _among_months(level: _Daily, changes: _Daily, first: int, stop: int) -> tuple[int, float] | None:
    """Give the place and the factor of a step that stands out from the months between two places, if there is one."""
    if (months := (stop - first) // _MONTH_DAYS) < _FEWEST_MONTHS:
        return None

    def by_month(daily: np.ndarray) -> np.ndarray:
        return daily[first : first + months * _MONTH_DAYS].reshape(months, _MONTH_DAYS, -1).mean(axis=1)

    seasons = by_month(_seasons(level.phase))
    month_at = np.arange(_FEWEST_MONTHS_A_SIDE, months - _FEWEST_MONTHS_A_SIDE + 1)
    logs = np.log(by_month(np.exp(np.c_[level.logs, changes.logs])))
    logs, steps = (
        columns - seasons @ np.linalg.lstsq(seasons, columns)[0]
        for columns in (logs, (np.arange(months)[:, None] >= month_at).astype(float))
    )
    # A new instrument scales the level and the changes alike, and their mean has less weather in it than the level has.
    both, weights = logs.mean(axis=1), np.maximum((steps**2).sum(axis=0), 1e-9)
    shifts = both @ steps / weights
    remaining = np.maximum(both @ both - shifts**2 * weights, 1e-12) / (months - seasons.shape[1] - 1)
    errors = np.abs(shifts) * np.sqrt(weights / remaining)
    errors[np.minimum(month_at, months - month_at) < _SPELL_MONTHS] *= _ERRORS / _ERRORS_OF_SPELLS
    best = int(errors.argmax())
    own_shifts = steps[:, best] @ logs / weights[best]  # of the level, and of the changes
    is_large = (np.sign(shifts[best]) * own_shifts > np.log(_LEAST_FACTOR)).all()
    if not is_large or errors[best] < _ERRORS_OF_MONTHS + _ERRORS_A_YEAR * months / 12:
        return None
    near = first + _MONTH_DAYS * month_at[best] + np.arange(-_MONTH_DAYS, _MONTH_DAYS + 1)
    gains = level.gain_of_split(first, near, stop) + changes.gain_of_split(first, near, stop)
    return int(near[gains.argmax()]), float(np.exp(own_shifts[0]))


def _place(level: _Daily, changes: _Daily, first: int, stop: int) -> tuple[int, float]:
    """Give the likeliest place of a jump that lies between two places, and its factor."""
    at = np.arange(first + _FEWEST_DAYS, stop - _FEWEST_DAYS + 1)
    of_level, of_changes = level.contrast(first, at, stop), changes.contrast(first, at, stop)
    best = np.argmax(level.gain_of_split(first, at, stop) + changes.gain_of_split(first, at, stop))
    # Over weeks or a season, the weather has too large a part in the level's own ratio.
    by_changes = of_changes.beyond_seasons[best] > of_level.beyond_seasons[best]
    shift = _rescaling(level, changes, of_level, of_changes) if by_changes else of_level.shift
    return int(at[best]), float(np.exp(shift[best]))


def _rescaling(level: _Daily, changes: _Daily, of_level: _Contrast, of_changes: _Contrast) -> np.ndarray:
    """Give the log of the factor on the readings, free of the weather.

    A new unit moves the level and the changes alike. Weather moves the changes by only a power of the level, which the
    differences from day to day show.
    """
    level_steps = np.diff(level.logs)
    power = np.clip(level_steps @ np.diff(changes.logs) / max(level_steps @ level_steps, 1e-12), 0, 0.6)
    return (of_changes.shift - power * of_level.shift) / (1 - power)
