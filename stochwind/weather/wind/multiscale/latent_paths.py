"""Paths of the latent process, which `latent_process` describes. Each (path, site) is a column, and takes a lane."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from stochwind._jit.compiling import kernel
from stochwind._jit.lanes import WIDTH, lane_array, larger, rows, scratch, shifted, smaller, spread, where
from stochwind._jit.mixing import TIMES_AT_ONCE, cholesky_factors, mix, mixed
from stochwind._jit.streams import normals, site_keys
from stochwind._jit.words import gather_two
from stochwind.weather.wind.multiscale.latent_process import (
    BANDS,
    DAILY_RADIANS_PER_H,
    DAILY_SCALE_H,
    Latent,
    Processes,
)

CLOCK_SCALE_H = 4.0
_LEVELS, _REACH = 257, 6.0  # moves are tabulated over this range of the rate's logarithm
_PER_LOG = (_LEVELS - 1) / (2 * _REACH)
_CALMEST = -0.5  # u is never less: strong winds are all about equally steady
_DRAWS_AT_ONCE = 2**16
_YEAR_H = 8766
_SKEWED_FROM_H = 80
_SAMPLE_H, _MOST_PARTS, _SAMPLES_AT_ONCE = 1 / 6, 144, 2048  # a mean over a step is one of samples ten minutes apart
_CLIMATE_DRAWS = 2**60  # far beyond the weather's draws in the same stream, which so do not depend on the climate


class LatentPaths:
    """Paths of a `Latent`, from its stationary distribution on."""

    def __init__(self, latent: Latent, step_h: float, seed: int, paths: Sequence[int], stream: int) -> None:
        self._plan = plan = _plan(latent, step_h, len(paths))
        self._keys = site_keys(seed, paths, stream, plan.sites)
        self._drawn = 0
        first = self._noise(4)[..., : self._keys.shape[1]]
        self._state = _in_lanes(first[0])
        self._drift = _in_lanes(first[1:, -1] * plan.drift_spreads)  # the running mean, and the wave's two phases
        self._trims = np.zeros_like(plan.amplitudes)
        climate = normals(self._keys, _CLIMATE_DRAWS, 2)
        if plan.factors is not None:
            # Sites share their climate as they share their slowest weather.
            mix(climate, plan.factors[-1:])
        level, log_factor = climate * plan.climate_errors
        shape = plan.shape * np.exp(log_factor)
        shape[0] += level
        self._shape = _in_lanes(shape)

    def advance(self, count: int) -> np.ndarray:
        """Return the next `count` values, by (path, site, time)."""
        plan, columns = self._plan, self._keys.shape[1]
        out = np.empty((count, len(self._state) * WIDTH))
        stride = TIMES_AT_ONCE * max(1, _DRAWS_AT_ONCE // (TIMES_AT_ONCE * len(plan.bands) * columns * plan.substeps))
        for first in range(0, count, stride):
            part = out[first : first + stride]
            _advance(
                self._noise(len(part) * plan.substeps),
                columns,
                plan.substeps,
                plan.moves,
                plan.starts,
                plan.keep,
                plan.turn,
                plan.amplitudes,
                plan.volatility,
                plan.unrest,
                plan.pull,
                plan.trimmed,
                plan.skewed,
                self._shape,
                self._state,
                self._drift,
                self._trims,
                part,
            )
        return out[:, :columns].T.reshape(-1, plan.sites, count)

    def _noise(self, steps: int) -> np.ndarray:
        """Draw (step, row of the state, column). Spare lanes read on past the last column, so memory must follow it."""
        plan, columns = self._plan, self._keys.shape[1]
        count, spare = steps * len(plan.bands), math.ceil(-columns % WIDTH / columns)
        noise = normals(self._keys, self._drawn, count + spare)[:count].reshape(steps, -1, columns)
        self._drawn += count
        return noise if plan.factors is None else mixed(noise, plan.factors, plan.bands)


class StepMeans:
    """Paths of a `Latent` in which the sites that are `averaged` give means over each step, or over its first hour."""

    def __init__(
        self, latent: Latent, averaged: np.ndarray, step_h: float, seed: int, paths: Sequence[int], stream: int
    ) -> None:
        self._parts = min(math.ceil(round(step_h / _SAMPLE_H, 6)), _MOST_PARTS)
        self._used = int(np.clip(round(self._parts / step_h), 1, self._parts))
        self._averaged = averaged[:, None]
        self._paths = LatentPaths(latent, step_h / self._parts, seed, paths, stream)

    def advance(self, count: int) -> np.ndarray:
        """Return the next `count` values, by (path, site, time)."""
        stride = max(_SAMPLES_AT_ONCE // self._parts, 1)
        return np.concatenate([self._means(min(stride, count - first)) for first in range(0, count, stride)], axis=2)

    def _means(self, count: int) -> np.ndarray:
        samples = self._paths.advance(count * self._parts)
        each = [samples[..., part :: self._parts] for part in range(self._used)]
        return np.where(self._averaged, sum(each) / self._used, each[0])


class _Plan:
    """What all groups of so many paths share at one step length, whatever their seed.

    A Matérn 1/2 process has one row of the state, and the other kinds two. The last row is the clock's.
    """

    def __init__(self, latent: Latent, step_h: float, paths: int) -> None:
        processes, self.sites = latent.processes, len(latent.volatility)
        # Longer steps are divided, so that the clock's rate is averaged as it should be.
        self.substeps = min(math.ceil(step_h / (CLOCK_SCALE_H / 4)), 48)
        hours = step_h / self.substeps
        self.moves = _moves(processes, hours)
        self.keep, self.turn = math.exp(-hours / CLOCK_SCALE_H), 2 * math.pi * hours / _YEAR_H
        widths = 1 + (processes.smooth | processes.daily).astype(np.intp)
        self.starts = np.r_[0, np.cumsum(widths)]
        # The clocks are as alike as the gusts that they drive.
        self.bands = np.r_[np.repeat(processes.bands, widths), 0]
        self.factors = None if latent.correlations is None else cholesky_factors(latent.correlations)
        self.trimmed = np.flatnonzero((processes.bands == BANDS - 1) & latent.anchor_per_h.any())
        self.skewed = np.flatnonzero((processes.scales_h > _SKEWED_FROM_H) & np.any(latent.skew))

        by_column = functools.partial(np.tile, reps=paths)
        fast = processes.bands <= 1
        self.amplitudes = _in_lanes(by_column(np.sqrt(latent.variances)))
        self.volatility = _in_lanes(by_column(latent.volatility * fast[:, None]))
        self.unrest = _in_lanes(by_column(latent.unrest[1 - fast]))
        self.pull = _in_lanes(by_column(-np.expm1(-hours * latent.anchor_per_h[None])))
        self.drift_spreads = by_column(np.sqrt(np.outer([0.5, 1, 1], latent.memory_h * latent.anchor_per_h)))
        self.climate_errors = by_column(np.broadcast_to(latent.climate_errors, (2, self.sites)))
        # The output has these coefficients of 1, the sum, its square, and the square of its slow part.
        slow = latent.variances[self.skewed].sum(axis=0)
        bend = latent.skew / np.sqrt(np.maximum(slow, 1e-12))
        terms = np.array([bend * (slow**2 - slow), np.ones(self.sites), -bend * slow**2, bend])
        self.shape = by_column(terms / np.sqrt(1 + 2 * (bend * slow) ** 2 * (1 - slow**2)))


_plan = functools.lru_cache(maxsize=8)(_Plan)


def _in_lanes(values: np.ndarray) -> np.ndarray:
    """Rearrange (row, column) as (group of columns, row, lane). Spare lanes hold zeros."""
    groups = math.ceil(values.shape[1] / WIDTH)
    padded = np.zeros((len(values), groups, WIDTH))
    padded.reshape(len(values), -1)[:, : values.shape[1]] = values
    lanes = lane_array(groups, len(values))
    lanes[:] = padded.swapaxes(0, 1)
    return lanes


def _moves(processes: Processes, step_h: float) -> np.ndarray:
    """Tabulate the exact step of each process, by (process, pair, level of the rate, number in the pair).

    The pairs are the value's fade and its gain from the first draw; the swing between value and slope, and the slope's
    fade; and the slope's gains from the two draws. A Matérn 1/2 process has no slope. A daily process is the
    same at every level.
    """
    t = step_h * np.exp(np.linspace(-_REACH, _REACH, _LEVELS)) / processes.scales_h[:, None]
    fade, zero = np.exp(-t), np.zeros_like(t)
    matern_1_2 = [[fade, np.sqrt(-np.expm1(-2 * t))], [zero, zero], [zero, zero]]
    first = np.sqrt(special.gammainc(3, 2 * t))
    cross = 2 * (t * fade) ** 2 / first
    second = np.sqrt(np.maximum(-np.expm1(-2 * t) + 2 * t * (1 - t) * fade**2 - cross**2, 0))
    matern_3_2 = [[(1 + t) * fade, first], [t * fade, (1 - t) * fade], [cross, second]]
    daily = _daily_move(step_h)[..., None, None] + zero
    return np.choose(processes.kinds[:, None], np.array([matern_1_2, matern_3_2, daily])).transpose(2, 0, 3, 1).copy()


def _daily_move(step_h: float) -> np.ndarray:
    """Give the three pairs of `_moves` for the daily process. Its value and its slope both keep a variance of 1."""
    damping, turn = 1 / (DAILY_RADIANS_PER_H * DAILY_SCALE_H), DAILY_RADIANS_PER_H * step_h
    cosine, sine = math.exp(-step_h / DAILY_SCALE_H) * np.array([math.cos(turn), math.sin(turn)])
    fade, swing, slope_fade = cosine + damping * sine, math.hypot(1, damping) * sine, cosine - damping * sine
    # The draws make up the covariance that the step takes away. In steps of milliseconds it is lost in rounding.
    first = math.sqrt(max(1 - fade**2 - swing**2, 1e-16))
    cross = swing * (fade - slope_fade) / first
    second = math.sqrt(max(1 - swing**2 - slope_fade**2 - cross**2, 0))
    return np.array([[fade, first], [swing, slope_fade], [cross, second]])


@kernel
def _advance(
    noise: np.ndarray,
    columns: int,
    substeps: int,
    moves: np.ndarray,
    starts: np.ndarray,
    keep: float,
    turn: float,
    all_amplitudes: np.ndarray,
    all_volatility: np.ndarray,
    all_unrest: np.ndarray,
    pulls: np.ndarray,
    trimmed: np.ndarray,
    skewed: np.ndarray,
    shapes: np.ndarray,
    states: np.ndarray,
    drifts: np.ndarray,
    all_trims: np.ndarray,
    out: np.ndarray,
) -> None:
    processes, clock, row_size, groups = len(moves), states.shape[1] - 1, noise.shape[2], len(states)
    clock_gain, cosine, sine = math.sqrt(1 - keep * keep), math.cos(turn), math.sin(turn)
    level = scratch(1)
    for group in range(groups):
        amplitudes, trims = rows(all_amplitudes) + group * processes, rows(all_trims) + group * processes
        volatility, unrest = rows(all_volatility) + group * processes, rows(all_unrest) + group * processes
        state, drift, shape = rows(states) + group * (clock + 1), rows(drifts) + group * 3, rows(shapes) + group * 4
        pull = rows(pulls)[group]
        for time in range(len(noise)):
            draws = shifted(rows(noise), time * (clock + 1) * row_size) + group
            before = state[clock]
            state[clock] = keep * before + clock_gain * shifted(draws, clock * row_size)[0]
            eta = (before + state[clock]) * 0.5
            total = weeks = spread(0.0)
            for k in range(processes):
                total += amplitudes[k] * state[starts[k]]
            for k in skewed:
                weeks += amplitudes[k] * state[starts[k]]
            anchored = total
            for k in trimmed:
                anchored += trims[k] * state[starts[k]]
            for k in trimmed:
                trims[k] -= where(amplitudes[k] > 0, pull * (state[starts[k]] * anchored - amplitudes[k]), 0.0)
            anchored = anchored - drift[0] - drift[1]
            if time % substeps == 0:
                plain = shape[0] + anchored * (shape[1] + anchored * shape[2])
                rows(out)[time // substeps * groups + group] = plain + shape[3] * weeks * weeks
            wave, lagging = drift[1] + 2 * pull * anchored, drift[2]
            drift[0] += pull * anchored
            drift[1], drift[2] = cosine * wave - sine * lagging, sine * wave + cosine * lagging
            for k in range(processes):
                row = starts[k]
                value, draw = state[row], shifted(draws, row * row_size)[0]
                # Each process waits for the one before, so as little as can be is left to do after `others`.
                steady = (volatility[k] * (eta - volatility[k] * 0.5) + _REACH) * _PER_LOG
                others = total - amplitudes[k] * value
                place = steady - unrest[k] * _PER_LOG * smaller(others, -_CALMEST)
                # Adding 2**52 rounds a number, and leaves it in the lowest bits.
                level[0] = smaller(larger(place, 0.0), _LEVELS - 1.0) + 2.0**52
                table = shifted(rows(moves), k * 6 * _LEVELS)
                fade, gain = gather_two(table, level, 0xFFFF, columns)
                moved = fade * value + gain * draw
                if starts[k + 1] - row == 2:
                    slope, kick = state[row + 1], shifted(draws, (row + 1) * row_size)[0]
                    swing, slope_fade = gather_two(shifted(table, 2 * _LEVELS), level, 0xFFFF, columns)
                    of_draw, of_kick = gather_two(shifted(table, 4 * _LEVELS), level, 0xFFFF, columns)
                    moved += swing * slope
                    state[row + 1] = slope_fade * slope - swing * value + of_draw * draw + of_kick * kick
                state[row], total = moved, others + amplitudes[k] * moved
