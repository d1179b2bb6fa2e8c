"""The smoothing of power over a farm's area: a change of wind does not reach all its turbines at once."""

import math

import numpy as np

# The speed at which changes cross an area. It is about that of a usual wind at the hubs, and is the median that the
# coherence of 13 pairs of Irish weather stations, 17 to 50 km apart, implies for the mean over a square.
_CROSSING_M_S = 8.5


def crossing_h(area_km2: float) -> float:
    """Give the hours that a change of wind takes to cross a square of that area."""
    return math.sqrt(area_km2) / (3.6 * _CROSSING_M_S)


class AreaSmoothing:
    """A first-order lag on the power, whose time constant is `crossing_h`.

    It acts on the power and not on the wind, since each turbine still sees all the wind's variance: the energy stays.
    """

    def __init__(self, area_km2: float, step_h: float) -> None:
        # This weight damps slow changes as the continuous lag does, whatever the step: w / (1 - w)² = (lag / step)².
        squared = (crossing_h(area_km2) / step_h) ** 2
        self._kept = 2 * squared / (1 + 2 * squared + math.sqrt(1 + 4 * squared))
        self._state: np.ndarray | None = None

    def advance(self, p_mw: np.ndarray) -> np.ndarray:
        """Smooth the next steps, given as (path, time). Each path starts at rest at its first power."""
        from scipy.signal import lfilter  # slow to import, and most farms have no area

        if self._state is None:
            self._state = self._kept * p_mw[:, :1]
        smoothed, self._state = lfilter([1 - self._kept], [1, -self._kept], p_mw, zi=self._state)
        return smoothed


def smoothed_with_gaps(p_mw: np.ndarray, microseconds: np.ndarray, step_h: float, area_km2: float) -> np.ndarray:
    """Smooth power, given as (series, time), and start afresh after each missing value or missing step."""
    smoothed = p_mw.copy()
    for series in smoothed:
        known = np.flatnonzero(~np.isnan(series))
        for stretch in np.split(known, 1 + np.flatnonzero(np.diff(microseconds[known]) > 1.5 * step_h * 3.6e9)):
            if len(stretch) > 1:
                series[stretch] = AreaSmoothing(area_km2, step_h).advance(series[None, stretch])[0]
    return smoothed
