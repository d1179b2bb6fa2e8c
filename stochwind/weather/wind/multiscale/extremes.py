"""A year's strongest wind and its calmest fortnight, which the fit matches as far as the record shows them.

Neither follows from the distribution and the autocorrelation. Real storms peak more sharply than a Gaussian process
does, and real weather is seldom calm for weeks on end. A few years show this poorly, so each setting starts from
what is usual, and moves the further the more years there are.
"""

from dataclasses import replace

import numpy as np
from scipy import optimize, special

from stochwind._core.records import Record
from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.weather.wind.multiscale.seasonal_marginal import SeasonalMarginal

USUAL_SKEW = 0.08
_SKEW_RANGE = (-0.1, 0.3)
_SKEW_WEIGHT_YEARS = 4.0
_FORTNIGHT_H = 336
_RATED = 1.8  # turbines reach their rating at about this multiple of the median speed
_STORM_SHARE = 1e-3  # of the time: only speeds as rare as this are stretched
_USUAL_STRETCH, _STRETCH_RANGE = 1.1, (0.7, 1.8)
_STRETCH_WEIGHT_YEARS = 3.0


class Extremes:
    """The yearly extremes of a record, in those of its years that are nearly complete and that its twin spans."""

    def __init__(self, record: Record, twin_steps: int) -> None:
        self._year = max(int(365 * 24 / record.timeline.hours), 1)
        self._fortnight = max(round(_FORTNIGHT_H / record.timeline.hours), 1)
        self._rated = _RATED * np.median(record.known[record.known > 0])
        years = self._by_year(record.values[None, :twin_steps])[0]
        self._whole = np.isnan(years).mean(axis=1) < 0.1
        self._measured = years[self._whole]
        self._years = len(self._measured) if record.timeline.hours < HOURS_A_YEAR / 300 else 0

    def better_skew(self, skew: float, twin: np.ndarray) -> float:
        """Take a step toward the skew at which the twin's calmest fortnights have the record's power."""
        if not self._years:
            return skew
        with np.errstate(all="ignore"):
            miss = np.log(self._calmest(self._measured) / self._calmest(self._alike(twin)))
        pull = _SKEW_WEIGHT_YEARS / self._years
        # The logarithm of that power rises by about as much as the skew does.
        step = (np.nan_to_num(miss, posinf=0, neginf=0) - pull * (skew - USUAL_SKEW)) / (1.5 + pull)
        return float(np.clip(skew + step, *_SKEW_RANGE))

    def with_storms(self, marginal: SeasonalMarginal, twin: np.ndarray) -> SeasonalMarginal:
        """Stretch the rarest speeds by the power that gives the twin the record's yearly maxima."""
        if not self._years:
            return marginal
        speeds = np.array(marginal.speeds_m_s)
        start = speeds[np.abs(np.array(marginal.scores) + special.ndtri(_STORM_SHARE)).argmin()]
        peaks, wanted = np.nanmax(self._alike(twin), axis=-1), np.nanmax(self._measured, axis=-1).mean()

        def stretched(values: np.ndarray, power: float) -> np.ndarray:
            return values * np.maximum(values / start, 1) ** (power - 1)

        best = optimize.minimize_scalar(lambda k: (stretched(peaks, k).mean() - wanted) ** 2, bounds=_STRETCH_RANGE).x
        power = np.average([best, _USUAL_STRETCH], weights=[self._years, _STRETCH_WEIGHT_YEARS])
        return replace(
            marginal,
            speeds_m_s=tuple(np.round(stretched(speeds, power), 6)),
            tail_shape=round(float(marginal.tail_shape / power), 3),
        )

    def _by_year(self, speeds: np.ndarray) -> np.ndarray:
        """Cut (path, time) into (path, year, time)."""
        years = speeds.shape[1] // self._year
        return speeds[:, : years * self._year].reshape(len(speeds), years, self._year)

    def _alike(self, twin: np.ndarray) -> np.ndarray:
        """Give the twin's years with the record's gaps."""
        return np.where(np.isnan(self._measured), np.nan, self._by_year(twin)[:, self._whole])

    def _calmest(self, years: np.ndarray) -> float:
        """Give the mean over the years of the power in the calmest fortnight that is mostly measured."""
        power = np.minimum(years / self._rated, 1)
        totals = np.nancumsum(power * power * power, axis=-1), np.cumsum(~np.isnan(self._measured), axis=-1)
        sums, counts = (total[..., self._fortnight :] - total[..., : -self._fortnight] for total in totals)
        return np.where(counts > 0.8 * self._fortnight, sums / counts, 1).min(axis=-1).mean()
