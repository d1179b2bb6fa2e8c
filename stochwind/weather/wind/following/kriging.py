"""Conditioning several sites on the measurements at some of them.

A path of the joint model is drawn as usual. Its error at the measured sites is then carried to all sites, at each
frequency as far as the model's own coherence says (conditioning by kriging, with a Wiener filter).
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from stochwind._core.timeline import Timeline
from stochwind.weather.wind.following.filtering import Blocks, Bridge, block_gain, reach_of
from stochwind.weather.wind.following.scores import ScorePaths, Scores, spectrum

_RIDGE = 1e-6  # for sites that are all but the same


class Kriging:
    """What all paths have in common at one step length. `measured` holds scores as (one of `sites`, step of `grid`)."""

    def __init__(self, model: Scores, sites: Sequence[int], measured: np.ndarray, grid: Timeline) -> None:
        self._sites, self._measured, self._step_h = list(sites), measured, grid.hours
        self._reach = reach_of(grid.hours)
        covariance = model.covariance(grid.step, 2 * self._reach + 1, sites)
        self._correlation = covariance[self._sites, :, 0] + _RIDGE * np.eye(len(sites))
        cross = spectrum(covariance).T  # (frequency, measured site, site)
        among = cross[:, :, self._sites] * (1 + _RIDGE * np.eye(len(sites)))
        self._gains = block_gain(np.linalg.solve(among, cross).transpose(1, 2, 0), self._reach)

    def steer(self, offset: int, repeats: bool, own: ScorePaths) -> ScorePaths:
        """Steer paths whose first step is the measurements' step `offset`."""

        def change(block: np.ndarray, steps: np.ndarray) -> np.ndarray:
            places = (steps + offset) % self._measured.shape[1]
            measured = np.where(repeats | (places == steps + offset), self._measured[:, places], np.nan)
            errors = fft.rfft(self._filled(measured - block[:, self._sites], ~np.isnan(measured)))
            carried = sum(gain * errors[:, [number]] for number, gain in enumerate(self._gains))
            return block + fft.irfft(carried, len(steps))

        return Blocks(own, self._reach, change)

    def _filled(self, errors: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Estimate the error in a site's gaps from the sites that have none then, and from the gap's two ends."""
        filled, given = errors.copy(), np.nan_to_num(errors)
        for site in np.flatnonzero(~known.all(axis=1)):
            patterns, pattern_at = np.unique(known.T & (np.arange(len(known)) != site), axis=0, return_inverse=True)
            systems = np.where(patterns[:, :, None] & patterns[:, None], self._correlation, np.eye(len(known)))
            weights = np.linalg.solve(systems, (patterns * self._correlation[site])[..., None])[pattern_at, :, 0]
            expected = sum(weights[:, other] * given[:, other] for other in range(len(known)))
            filled[:, site] = expected + Bridge(known[site], self._step_h)(errors[:, site] - expected)
        return filled
