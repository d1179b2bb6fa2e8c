"""The latent process of the multiscale model: Ornstein-Uhlenbeck processes that run on a fluctuating clock.

A Matérn 1/2 process has the correlation exp(-τ/T). A Matérn 3/2 one (`smooth`, and critically damped) has
(1 + τ/T) exp(-τ/T); means over an hour and passing fronts need those. Each has unit variance, and is stepped exactly.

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

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from stochwind._jit.compiling import kernel
from stochwind._jit.mixing import cholesky_factors, mix
from stochwind._jit.streams import normals, site_keys

CLOCK_SCALE_H = 4.0
BANDS = 4
_BAND_ENDS_H = (2.0, 4.0, 7.0)
_LEVELS, _REACH = 257, 6.0  # moves are tabulated over this range of the rate's logarithm
_CALMEST = -0.5  # u is never less: strong winds are all about equally steady
_DRAWS_AT_ONCE = 2**16
_YEAR_H = 8766
_SKEWED_FROM_H = 80
_CLIMATE_DRAWS = 2**60  # far beyond the weather's draws in the same stream, which so do not depend on the climate


class Processes(NamedTuple):
    """The time scale of each process, and whether it is Matérn 3/2 (`smooth`) or Matérn 1/2."""

    scales_h: np.ndarray
    smooth: np.ndarray

    @property
    def bands(self) -> np.ndarray:
        """Each process's band, from 0 for gusts to 3 for slow weather.

        A Matérn 1/2 process changes like a Matérn 3/2 one a third as long.
        """
        return np.searchsorted(_BAND_ENDS_H, self.scales_h / np.where(self.smooth, 1, 3))

    def correlation(self, lags_h: np.ndarray) -> np.ndarray:
        """Return the autocorrelations, by (lag, process)."""
        ratios = lags_h[:, None] / self.scales_h
        return (1 + self.smooth * ratios) * np.exp(-ratios)

    def variance_of_mean(self, hours: float) -> np.ndarray:
        """Return the variance of each process's mean over so many hours."""
        x = hours / self.scales_h
        return 2 * np.where(self.smooth, 2 * x - 3 + (3 + x) * np.exp(-x), x + np.expm1(-x)) / x**2


class Latent(NamedTuple):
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
        return 2 * (self.processes.scales_h * (1 + self.processes.smooth)) @ self.variances


class LatentPaths:
    """Paths of a `Latent`, from its stationary distribution on.

    A Matérn 1/2 process has one row of the state, and a Matérn 3/2 process two.
    """

    def __init__(self, latent: Latent, step_h: float, seed: int, paths: Sequence[int], stream: int) -> None:
        self._latent, self._sites = latent, len(latent.volatility)
        # Longer steps are divided, so that the clock's rate is averaged as it should be.
        self._substeps = min(math.ceil(step_h / (CLOCK_SCALE_H / 4)), 48)
        self._moves = _moves(latent.processes, step_h / self._substeps)
        self._keep = math.exp(-step_h / self._substeps / CLOCK_SCALE_H)
        widths = 1 + latent.processes.smooth.astype(np.int64)
        self._rows, self._factors = np.r_[0, np.cumsum(widths)], None
        if latent.correlations is not None:
            # The clocks are as alike as the gusts that they drive.
            self._factors = cholesky_factors(latent.correlations)[np.r_[np.repeat(latent.processes.bands, widths), 0]]
        self._keys = site_keys(seed, paths, stream, self._sites)
        self._state = np.zeros((self._rows[-1] + 1, self._keys.shape[1]))
        self._drawn = 0
        first = self._noise(4)
        self._state[:], self._turn = first[0], 2 * math.pi * step_h / self._substeps / _YEAR_H
        self._pull = -np.expm1(-step_h / self._substeps * latent.anchor_per_h)
        self._trims = np.zeros((len(widths), self._keys.shape[1]))  # of the amplitudes
        spreads = np.sqrt(np.outer([0.5, 1, 1], latent.memory_h * latent.anchor_per_h))
        self._drift = first[1:, -1] * np.tile(spreads, len(paths))  # the running mean, and the wave's two phases
        self._trimmed = np.flatnonzero((latent.processes.bands == BANDS - 1) & latent.anchor_per_h.any())
        self._skewed = np.flatnonzero((latent.processes.scales_h > _SKEWED_FROM_H) & np.any(latent.skew))
        self._shape = self._draw_shape(len(paths))

    def _draw_shape(self, paths: int) -> np.ndarray:
        """Give each column's output as coefficients of 1, the sum, its square, and the square of its slow part."""
        latent = self._latent
        draws = normals(self._keys, _CLIMATE_DRAWS, 2)
        if latent.correlations is not None:
            # Sites share their climate as they share their slowest weather.
            mix(draws[:, None], cholesky_factors(latent.correlations[-1:]))
        level, log_factor = draws * np.tile(np.broadcast_to(latent.climate_errors, (2, self._sites)), paths)
        slow = latent.variances[self._skewed].sum(axis=0)
        bend = latent.skew / np.sqrt(np.maximum(slow, 1e-12))
        terms = np.array([bend * (slow**2 - slow), np.ones(self._sites), -bend * slow**2, bend])
        shape = np.tile(terms / np.sqrt(1 + 2 * (bend * slow) ** 2 * (1 - slow**2)), paths) * np.exp(log_factor)
        shape[0] += level
        return shape

    def advance(self, count: int) -> np.ndarray:
        """Return the next `count` values, by (path, site, time)."""
        latent, columns = self._latent, self._state.shape[1]
        out = np.empty((count, columns))
        stride = max(1, _DRAWS_AT_ONCE // (self._state.size * self._substeps))
        fast = latent.processes.bands <= 1
        by_site = (np.sqrt(latent.variances), latent.volatility * fast[:, None], latent.unrest[1 - fast], self._pull)
        by_column = [np.ascontiguousarray(np.tile(part, columns // self._sites)) for part in by_site]
        for first in range(0, count, stride):
            part = out[first : first + stride]
            _advance(
                self._noise(len(part) * self._substeps),
                self._moves,
                self._rows,
                self._keep,
                self._turn,
                *by_column,
                self._drift,
                self._trimmed,
                self._trims,
                self._skewed,
                self._shape,
                self._state,
                np.empty((4, columns)),
                part,
            )
        return out.T.reshape(-1, self._sites, count)

    def _noise(self, steps: int) -> np.ndarray:
        count = steps * len(self._state)
        noise = normals(self._keys, self._drawn, count).reshape(steps, *self._state.shape)
        self._drawn += count
        if self._factors is not None:
            mix(noise, self._factors)
        return noise


def _moves(processes: Processes, step_h: float) -> np.ndarray:
    """Tabulate, for each process and rate, the 2x2 matrix that carries its state and the lower root of its noise."""
    t = step_h * np.exp(np.linspace(-_REACH, _REACH, _LEVELS)) / processes.scales_h[:, None]
    fade, zero = np.exp(-t), np.zeros_like(t)
    matern_1_2 = [fade, zero, zero, zero, np.sqrt(-np.expm1(-2 * t)), zero, zero]
    first = np.sqrt(special.gammainc(3, 2 * t))
    cross = 2 * (t * fade) ** 2 / first
    second = np.sqrt(np.maximum(-np.expm1(-2 * t) + 2 * t * (1 - t) * fade**2 - cross**2, 0))
    matern_3_2 = [(1 + t) * fade, t * fade, -t * fade, (1 - t) * fade, first, cross, second]
    return np.where(processes.smooth[:, None, None], np.stack(matern_3_2, axis=-1), np.stack(matern_1_2, axis=-1))


@kernel
def _advance(
    noise: np.ndarray,
    moves: np.ndarray,
    rows: np.ndarray,
    keep: float,
    turn: float,
    amplitudes: np.ndarray,
    volatility: np.ndarray,
    unrest: np.ndarray,
    pull: np.ndarray,
    drift: np.ndarray,
    slow: np.ndarray,
    trims: np.ndarray,
    skewed: np.ndarray,
    shape: np.ndarray,
    state: np.ndarray,
    work: np.ndarray,
    out: np.ndarray,
) -> None:
    processes, columns = amplitudes.shape
    clock = rows[-1]
    gain = math.sqrt(1 - keep * keep)
    substeps = len(noise) // len(out)
    total, eta, trimmed, weeks = work[0], work[1], work[2], work[3]
    cosine = math.cos(turn)
    sine = math.sin(turn)
    for time in range(len(noise)):
        for column in range(columns):
            before = state[clock, column]
            state[clock, column] = keep * before + gain * noise[time, clock, column]
            eta[column] = (before + state[clock, column]) / 2
            total[column] = 0.0
        for k in range(processes):
            for column in range(columns):
                total[column] += amplitudes[k, column] * state[rows[k], column]
        for column in range(columns):
            trimmed[column] = total[column]
            weeks[column] = 0.0
        for k in skewed:
            for column in range(columns):
                weeks[column] += amplitudes[k, column] * state[rows[k], column]
        for k in slow:
            for column in range(columns):
                trimmed[column] += trims[k, column] * state[rows[k], column]
        for k in slow:
            for column in range(columns):
                excess = state[rows[k], column] * trimmed[column] - amplitudes[k, column]
                trims[k, column] -= pull[column] * excess * (amplitudes[k, column] > 0)
        for column in range(columns):
            anchored = trimmed[column] - drift[0, column] - drift[1, column]
            if time % substeps == 0:
                plain = shape[0, column] + anchored * (shape[1, column] + anchored * shape[2, column])
                out[time // substeps, column] = plain + shape[3, column] * weeks[column] * weeks[column]
            wave = drift[1, column] + 2 * pull[column] * anchored
            lagging = drift[2, column]
            drift[0, column] += pull[column] * anchored
            drift[1, column], drift[2, column] = cosine * wave - sine * lagging, sine * wave + cosine * lagging
        for k in range(processes):
            row, smooth = rows[k], rows[k + 1] - rows[k] == 2
            for column in range(columns):
                value, draw = state[row, column], noise[time, row, column]
                others = total[column] - amplitudes[k, column] * value
                log_rate = volatility[k, column] * (eta[column] - volatility[k, column] / 2)
                log_rate += unrest[k, column] * max(-others, _CALMEST)
                place = (log_rate + _REACH) * ((_LEVELS - 1) / (2 * _REACH))
                level = np.uint64(min(max(place + 0.5, 0.0), _LEVELS - 1.0))
                moved = moves[k, level, 0] * value + moves[k, level, 4] * draw
                if smooth:
                    slope, kick = state[row + 1, column], moves[k, level, 5] * draw
                    moved += moves[k, level, 1] * slope
                    kick += moves[k, level, 6] * noise[time, row + 1, column]
                    state[row + 1, column] = moves[k, level, 2] * value + moves[k, level, 3] * slope + kick
                state[row, column], total[column] = moved, others + amplitudes[k, column] * moved
