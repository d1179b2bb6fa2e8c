"""Filters that look both back and ahead, run over paths a block at a time; and bridges over gaps."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from stochwind.weather.wind.following.scores import ScorePaths

_REACH_H = 128
_FEWEST_REACH = 8
WEATHER_MEMORY_H = 16.0  # over which a measurement says something of the hours around it


def reach_of(step_h: float) -> int:
    """Count the steps that a filter looks back, and ahead."""
    return max(_FEWEST_REACH, math.ceil(_REACH_H / step_h))


def block_size(reach: int) -> int:
    """Count the steps that are filtered at once, of which `reach` at each end overlap with the next block."""
    return fft.next_fast_len(8 * reach, real=True)


def block_gain(gain: np.ndarray, reach: int) -> np.ndarray:
    """Take a gain by frequency, from 0 to half a cycle a step, to a block's frequencies. It is cut to the reach."""
    weights = fft.idct(gain, type=1)[..., : reach + 1]
    weights[..., 1:] *= 2
    return fft.rfft(weights, block_size(reach)).real


class Blocks:
    """Scores that `change` makes of a model's own. Blocks lie at fixed steps, so calls may cut time anywhere.

    `change` gets own scores as (path, site, time) and the numbers of their steps. Its `reach` steps at either end are
    thrown away.
    """

    def __init__(self, own: ScorePaths, reach: int, change: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> None:
        self._own, self._reach, self._change = own, reach, change
        self._steps = np.arange(block_size(reach)) - reach
        self._overlap = own.advance(2 * reach)
        self._ready = self._overlap[..., :0]

    def advance(self, count: int) -> np.ndarray:
        parts, fresh = [self._ready], len(self._steps) - 2 * self._reach
        for _ in range(math.ceil((count - self._ready.shape[-1]) / fresh)):
            block = np.concatenate([self._overlap, self._own.advance(fresh)], axis=-1)
            parts.append(self._change(block, self._steps)[..., self._reach : -self._reach])
            self._overlap, self._steps = block[..., fresh:], self._steps + fresh
        scores = np.concatenate(parts, axis=-1)
        self._ready = scores[..., count:].copy()
        return scores[..., :count]


class Bridge:
    """Fills gaps with what an Ornstein-Uhlenbeck process would be expected to do between the known steps.

    `explained` is the share of the variance that this accounts for at each step: 1 where known, 0 deep in a gap.
    """

    def __init__(self, known: np.ndarray, step_h: float) -> None:
        steps, last = np.arange(len(known)), len(known) - 1
        self._gaps = gaps = np.flatnonzero(~known)
        before = np.maximum.accumulate(np.where(known, steps, -1))[gaps]
        after = np.minimum.accumulate(np.where(known, steps, last + 1)[::-1])[::-1][gaps]
        back = np.exp((before - gaps) * step_h / WEATHER_MEMORY_H) * (before >= 0)
        ahead = np.exp((gaps - after) * step_h / WEATHER_MEMORY_H) * (after <= last)
        self._ends = np.clip([before, after], 0, last)
        self._weights = np.array([back * (1 - ahead**2), ahead * (1 - back**2)]) / (1 - (back * ahead) ** 2)
        self.explained = np.ones(len(known))
        self.explained[gaps] = self._weights[0] * back + self._weights[1] * ahead

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Fill the gaps of values whose last axis is time."""
        filled = values.copy()
        filled[..., self._gaps] = (np.nan_to_num(values[..., self._ends]) * self._weights).sum(axis=-2)
        return filled
