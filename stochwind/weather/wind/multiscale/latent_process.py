"""The latent process of the multiscale model: Ornstein-Uhlenbeck processes that run on a fluctuating clock.

A Matérn 1/2 process has the correlation exp(-τ/T). A Matérn 3/2 one (`smooth`, and critically damped) has
(1 + τ/T) exp(-τ/T); means over an hour and passing fronts need those. Each has unit variance, and is stepped exactly.

A *daily* process is a lightly damped oscillator, with the correlation exp(-τ/T) (cos ωτ + sin ωτ / ωT) and a period of
a day. It is the part of the daily cycle that comes and goes with the weather: a sea breeze or a night-time jet that
returns for some days, and then stays away. It follows the sun, and not the clock below.

Weather does not change at an even rate. Here time passes at the rate exp(volatility η + unrest u), where η is one more
Matérn 1/2 process and u is how far the wind is below its usual level. The first gives changes heavy tails and makes
them cluster; the second makes light winds fickle. A process takes its u from the other processes alone, so its step
keeps the standard normal distribution whatever the rate, and so does the sum.

A *skew* bends the sum s of the slowest processes upward at both ends, so that calm weeks are less calm and windy weeks
windier. It adds a multiple of s² less what is expected of that at the sum's value, which leaves the sum nearly normal.

Each path may have a *climate* of its own: a level that is added to the sum and a factor on it, both drawn once.

An *anchor* takes the sum's own running mean and yearly wave over some years out of it, and trims each slow
process toward its share of the variance. Hours and months hardly feel that, and single years a little, but the mean,
the seasons and the memory of a decade stay nearer to the record's.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

BANDS = 4
_BAND_ENDS_H = (2.0, 4.0, 7.0)
MATERN_1_2, MATERN_3_2, DAILY = range(3)
DAILY_SCALE_H, DAILY_RADIANS_PER_H = 36.0, 2 * np.pi / 24
_DAILY_BAND = 2  # a Matérn 3/2 process of that band changes about as fast


class Processes(NamedTuple):
    """The time scale of each process, and its kind: `MATERN_1_2`, `MATERN_3_2` or `DAILY`."""

    scales_h: np.ndarray
    kinds: np.ndarray

    @property
    def smooth(self) -> np.ndarray:
        return self.kinds == MATERN_3_2

    @property
    def daily(self) -> np.ndarray:
        return self.kinds == DAILY

    @property
    def _exponentials(self) -> tuple[np.ndarray, np.ndarray]:
        """The complex c, and r for each hour, in the correlation Re c exp(-r τ) of all but Matérn 3/2 processes."""
        factors = 1 + 1j * self.daily / (DAILY_RADIANS_PER_H * self.scales_h)
        return factors, 1 / self.scales_h + 1j * DAILY_RADIANS_PER_H * self.daily

    @property
    def memory_h(self) -> np.ndarray:
        """The integral of each autocorrelation over all lags, negative ones too."""
        return 2 * np.where(self.daily, np.divide(*self._exponentials).real, self.scales_h * (1 + self.smooth))

    @property
    def bands(self) -> np.ndarray:
        """Each process's band, from 0 for gusts to 3 for slow weather.

        A Matérn 1/2 process changes like a Matérn 3/2 one a third as long.
        """
        by_scale = np.searchsorted(_BAND_ENDS_H, self.scales_h / np.where(self.smooth, 1, 3))
        return np.where(self.daily, _DAILY_BAND, by_scale)

    def correlation(self, lags_h: np.ndarray) -> np.ndarray:
        """Return the autocorrelations, by (lag, process)."""
        ratios = lags_h[:, None] / self.scales_h
        factors, rates = self._exponentials
        return (1 + self.smooth * ratios) * (factors * np.exp(-rates * lags_h[:, None])).real

    def variance_of_mean(self, hours: float) -> np.ndarray:
        """Return the variance of each process's mean over so many hours."""
        factors, rates = self._exponentials
        x = hours * rates
        return 2 * (np.where(self.smooth, 2 * x - 3 + (3 + x) * np.exp(-x), factors * (x + np.expm1(-x))) / x**2).real


@dataclass(frozen=True, eq=False)
class Latent:
    """The parameters of the latent process at some sites, which all have the same `processes`."""

    processes: Processes
    variances: np.ndarray  # (process, site)
    volatility: np.ndarray
    unrest: np.ndarray  # (2, site): of the processes in the two fast bands, and of the slower ones
    anchor_per_h: np.ndarray  # 0 for none
    correlations: np.ndarray | None = None  # (band, site, site)
    skew: np.ndarray | float = 0.0
    climate_errors: np.ndarray | float = 0.0  # (2, site): of the level, and of the logarithm of the factor

    @property
    def memory_h(self) -> np.ndarray:
        """The integral of each site's autocorrelation over all lags, negative ones too."""
        return self.processes.memory_h @ self.variances
