"""The power curve of a farm's mean turbine: wakes slow its wind, and speeds differ over the farm and within a step.

With P the turbine's curve, v the free speed at the hubs and z a standard normal number, the mean turbine gives

    E[P(u - d min(u, u₉₀))]    with    u = v (1 + s z)

where s is the spread, and d the share of the speed that the wakes take. From u₉₀ on, where a free turbine gives 90 % of
its rating, rotors pitch and their thrust falls, so the lost speed grows no more. A storm stops a turbine by its free
speed u, since the wakes of a farm in a storm are weak.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize, special

from stochwind.plants.turbine import Turbine

# Values of z and their probabilities. They are so close that the jump at cut-out leaves steps of under 1 %.
_SCORES = np.linspace(-4.5, 4.5, 451)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)
# A rounded curve is tabulated from 0.2 to 100 m/s, at speeds that are 0.6 % apart.
_TABLE_M_S = np.r_[0, np.geomspace(0.2, 100, 1000)]
_PITCHING = 0.9  # the share of the rating at u₉₀


@dataclass(frozen=True)
class MeanTurbine:
    """A turbine in the air of its farm. `density_factor` is that of `atmosphere`, and `deficit` is d."""

    turbine: Turbine
    density_factor: float
    speed_spread: float
    deficit: float = 0.0

    def power_mw(self, hub_m_s: np.ndarray) -> np.ndarray:
        """Give the power in MW at free speeds at the hubs."""
        return np.interp(hub_m_s, _TABLE_M_S, self._table_mw) if self.speed_spread else self.sharp_mw(hub_m_s)

    def sharp_mw(self, hub_m_s: np.ndarray) -> np.ndarray:
        """Give the power in MW as if the speed had no spread."""
        rotor_m_s = hub_m_s
        if self.deficit:
            rotor_m_s = np.maximum(hub_m_s - self.deficit * np.minimum(hub_m_s, self._pitching_m_s), 0)
        return self.turbine._power_mw(rotor_m_s, hub_m_s, self.density_factor)

    def with_wakes(self, wake_loss: float, typical_m_s: np.ndarray) -> "MeanTurbine":
        """Slow the wind until that share of the energy is lost. `typical_m_s` are equally likely speeds at the hubs."""

        def mean_mw(deficit: float) -> float:
            return float(replace(self, deficit=deficit)._rounded_mw(typical_m_s).mean())

        wanted_mw = (1 - wake_loss) * mean_mw(0.0)
        # A small deficit is the usual one. The last one leaves no wind at all.
        for deficit in (0.25, 1.0, _TABLE_M_S[-1] / self._pitching_m_s):
            if mean_mw(deficit) < wanted_mw:
                found = optimize.brentq(lambda trial: mean_mw(trial) - wanted_mw, 0, deficit, xtol=1e-8)
                return replace(self, deficit=found)
        return self  # the farm gives no power in this wind

    @cached_property
    def _pitching_m_s(self) -> float:
        speeds = _TABLE_M_S[1:]
        free_mw = self.turbine._power_mw(speeds, speeds, self.density_factor)
        return float(speeds[np.argmax(free_mw >= _PITCHING * free_mw.max())])

    @cached_property
    def _table_mw(self) -> np.ndarray:
        return np.minimum(self._rounded_mw(_TABLE_M_S), self.turbine.rated_mw)

    def _rounded_mw(self, hub_m_s: np.ndarray) -> np.ndarray:
        if not self.speed_spread:
            return self.sharp_mw(hub_m_s)
        own_m_s = np.outer(hub_m_s, np.maximum(1 + self.speed_spread * _SCORES, 0))
        return (self.sharp_mw(own_m_s) * _WEIGHTS).sum(axis=1)
