"""Storms are shared more than calms: a gale covers a whole region, while light winds are local.

Normal scores that are simply added share both alike, and so understate how often neighbours peak together. Here the
shared part is stretched where it is high and squeezed where it is low, and the sum is then made normal again.
"""

import numpy as np
from scipy import special

from stochwind.weather.wind.marginal import SCORES, looked_up

# The stretch is 1 + _MOST tanh(_PACE u), where u is the shared part in its own standard deviations. These two follow
# the pairs of Met Éireann's 23 stations in 2017: benchmarks/following.py sets them side by side.
_MOST, _PACE = 0.55, 0.5
_COARSE = SCORES[::10]
_SUM_REACH = 2.0  # the sum is tabulated over this many times `SCORES`


class StormSharing:
    """Joins a shared part of that `variance` and a path's own part, which has the rest, into standard normal scores."""

    def __init__(self, variance: float) -> None:
        self._spread = np.sqrt(np.clip(variance, 1e-12, 1))
        # The own part must be wide enough to blur the grid of the quadrature.
        own_spread = max(np.sqrt(1 - self._spread**2), 0.05)
        weights = special.softmax(-(_COARSE**2) / 2)
        distances = (_SUM_REACH * _COARSE[:, None] - self.stretched(self._spread * _COARSE)) / own_spread
        below, above = ((special.ndtr(sign * distances) * weights).sum(axis=1) for sign in (1, -1))
        scores = np.sign(below - above) * -special.ndtri(np.minimum(below, above))
        self._table = np.interp(SCORES, _COARSE, np.clip(scores, SCORES[0], SCORES[-1]))

    def stretched(self, shared: np.ndarray) -> np.ndarray:
        return shared + self._spread * _MOST / _PACE * np.log(np.cosh(np.clip(_PACE * shared / self._spread, -9, 9)))

    def gain(self, curve: np.ndarray) -> float:
        """Give the factor by which this raises the correlation of speeds, over `SCORES`, with the shared weather's."""
        nodes, weights = special.roots_hermitenorm(24)
        weights /= weights.sum()
        shared, own = self._spread * nodes[:, None], np.sqrt(1 - self._spread**2) * nodes
        leader = looked_up(curve, nodes)
        centred = weights * (leader - weights @ leader)
        joined, plain = (centred @ looked_up(curve, z) @ weights for z in (self.join(shared, own), shared + own))
        return max(float(joined / plain), 1.0)

    def join(self, shared: np.ndarray, own: np.ndarray, presence: np.ndarray | float = 1.0) -> np.ndarray:
        """Give the scores. `presence` fades to the plain sum in gaps, where the shared part lacks its variance."""
        plain = shared + own
        return plain + presence * (looked_up(self._table, (self.stretched(shared) + own) / _SUM_REACH) - plain)
