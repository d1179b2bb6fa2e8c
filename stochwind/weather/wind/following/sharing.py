"""Sharing a profile's weather with a model, to a given correlation of ranks.

At each frequency f a path's scores are γ parts of the profile's and √(1 - γ²) parts of the model's own, where the
coherence γ = exp(-distance √(1 + (f T)²)) falls from slow weather to gusts. The profile's part is first given the
model's spectrum, so the sum has that spectrum too, whatever the profile's ramps are. The correlation sets the distance.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, optimize, special, stats

from stochwind._core.timeline import Timeline
from stochwind.weather.wind.following.filtering import Blocks, Bridge, block_gain, reach_of
from stochwind.weather.wind.following.profile import normal_scores, weather_scores
from stochwind.weather.wind.following.scores import ScorePaths, Scores, spectrum, tapered
from stochwind.weather.wind.following.storms import StormSharing

_SLOW_H = 200.0  # T: weather that takes longer than this is all shared alike
_LOG_DISTANCES = (-9.0, 2.0)
# Gauss and Hermite's rule with three points, for the mean over a path's own part.
_NODES, _WEIGHTS = np.sqrt(3) * np.array([[-1], [0], [1]]), np.array([[1], [4], [1]]) / 6


@dataclass(frozen=True, eq=False)
class Sharing:
    """What all paths have in common at one step length."""

    shared: np.ndarray  # the profile's part of the scores, at each of its steps
    presence: np.ndarray  # how far the model's own weather gives way to it: 1, but less in the profile's gaps
    displaced: np.ndarray  # the gain, on a block, of the part of the model's own scores that gives way
    storms: StormSharing
    reach: int
    correlation: float  # the one that is reached

    def steer(self, offset: int, own: ScorePaths) -> ScorePaths:
        """Steer paths whose first step is the profile's step `offset`."""

        def change(block: np.ndarray, steps: np.ndarray) -> np.ndarray:
            places = (steps + offset) % len(self.shared)
            displaced = fft.irfft(fft.rfft(block) * self.displaced, len(steps))
            presence = self.presence[places]
            return self.storms.join(self.shared[places], block - presence * displaced, presence)

        return Blocks(own, self.reach, change)


def share(model: Scores, values: np.ndarray, grid: Timeline, data_step_h: float, correlation: float) -> Sharing:
    """Find the sharing at which the paths' ranks have that correlation with `values`, or the nearest that can be."""
    mixer = _Mixer(model, values, grid, data_step_h)

    def excess(log_distance: float) -> float:
        return mixer.correlation(*mixer.parts(mixer.coherence(log_distance))) - correlation

    nearest, furthest = _LOG_DISTANCES
    if excess(nearest) <= 0:
        return mixer.sharing(nearest)
    if excess(furthest) >= 0:
        return mixer.sharing(furthest)
    return mixer.sharing(optimize.brentq(excess, nearest, furthest, xtol=0.005))


class _Mixer:
    def __init__(self, model: Scores, values: np.ndarray, grid: Timeline, data_step_h: float) -> None:
        self._reach = reach_of(grid.hours)
        self._known = ~np.isnan(values)
        self._bridge = Bridge(self._known, grid.hours)
        self._ranks = stats.zscore(stats.rankdata(values[self._known]))
        self._location, self._scale = (part[self._known] for part in model.location_and_scale(0, grid))
        self._spread = np.sqrt(self._location.var() + np.mean(self._scale**2))
        lags = 2 * self._reach + 1
        self._per_h = np.linspace(0, 0.5 / grid.hours, lags)
        # A profile that is coarser than the steps knows nothing of the changes within its own.
        self._resolved = np.clip(4 - 8 * self._per_h * data_step_h, 0, 1) if data_step_h > grid.hours else 1.0
        self._spectrum = np.maximum(spectrum(model.covariance(grid.step, lags, [0])[0, 0]), 0)

        scores = self._bridge(weather_scores(values, grid, model.cycle_shape(0)))
        self._waves = fft.rfft(scores)
        self._waves_per_h = fft.rfftfreq(grid.steps, grid.hours)
        covariance = np.resize(fft.irfft(np.abs(self._waves) ** 2, grid.steps), lags) / self._bridge.explained.sum()
        self._colour = np.sqrt(self._spectrum / np.maximum(spectrum(tapered(covariance)), 1e-9))

    def coherence(self, log_distance: float) -> np.ndarray:
        return self._resolved * np.exp(-np.exp(log_distance) * np.hypot(1, self._per_h * _SLOW_H))

    def parts(self, coherence: np.ndarray) -> tuple[np.ndarray, float]:
        """Return the profile's part of the scores at its known steps, and that part's share of the variance."""
        gain = np.interp(self._waves_per_h, self._per_h, coherence * self._colour)
        filtered = fft.irfft(self._waves * gain, len(self._known))[self._known]
        variance = float(np.trapezoid(coherence**2 * self._spectrum) / np.trapezoid(self._spectrum))
        return np.sqrt(variance) * stats.zscore(filtered), variance

    def correlation(self, shared: np.ndarray, variance: float) -> float:
        """Compute the correlation of ranks over all paths, from the rank that is expected at each step."""
        scores = StormSharing(variance).join(shared, np.sqrt(1 - variance) * _NODES)
        levels = (self._location + self._scale * scores - self._location.mean()) / self._spread
        expected = (_WEIGHTS * special.ndtr(levels)).sum(axis=0)
        return float(np.sqrt(12) * np.mean(self._ranks * expected))

    def sharing(self, log_distance: float) -> Sharing:
        coherence = self.coherence(log_distance)
        part, variance = self.parts(coherence)
        shared = np.zeros(len(self._known))
        # Filtering bends the tails a little, and the model's distribution rests on these being normal.
        shared[self._known] = np.sqrt(variance) * normal_scores(np.argsort(part, kind="stable"))
        # In a gap, the model's own weather makes up the variance that the profile no longer gives.
        presence = (1 - np.sqrt(1 - variance * self._bridge.explained)) / max(1 - np.sqrt(1 - variance), 1e-12)
        displaced = block_gain(1 - np.sqrt(1 - coherence**2), self._reach)
        reached = self.correlation(shared[self._known], variance)
        return Sharing(self._bridge(shared), presence, displaced, StormSharing(variance), self._reach, reached)
