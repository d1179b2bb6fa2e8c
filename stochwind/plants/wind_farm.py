"""A wind farm: identical turbines at one bus, in one wind."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from stochwind._core import checks
from stochwind._core.arrays import labelled
from stochwind.errors import InputError, notify
from stochwind.plants import atmosphere
from stochwind.plants.farm import Farm
from stochwind.plants.turbine import Turbine

_USUAL_HEIGHT_M = 10.0


@dataclass(frozen=True)
class WindFarm(Farm):
    """`count` turbines that feed `bus`, driven by the wind model `wind`.

    **Farms that are given the same wind object see the same wind**, hour by hour, or correlated winds at its different
    sites. Farms with different objects, even equal ones, are independent.

    `shear_exponent` (default 1/7) or `roughness_m` take the wind to the hubs, by the power law or the log law. After a
    storm has cut the turbines out, they wait in a study until the speed is under `restart_m_s`. `Operation` has the
    other keyword arguments: site, losses, power factor, Q(V), export limit and availability.
    """

    name: str
    bus: int
    turbine: Turbine
    count: int
    wind: Any
    _: KW_ONLY
    shear_exponent: float | None = None
    roughness_m: float | None = None
    air_density_kg_m3: float = atmosphere.STANDARD_DENSITY_KG_M3
    restart_m_s: float | None = None

    def _check_own(self) -> None:
        if not isinstance(self.turbine, Turbine):
            raise InputError(f"turbine must come from Turbine.betz or Turbine.from_curve, not be {self.turbine!r}")
        if not hasattr(self.wind, "source"):
            raise InputError(f"wind must be a wind model, such as SDEWind, not {type(self.wind).__name__}")
        self._choose_site(self.wind.sites)
        checks.number_field(self, "shear_exponent", at_least=-1, at_most=1, optional=True)
        checks.number_field(self, "restart_m_s", above=0, at_most=self.turbine.cut_out_m_s, optional=True)
        if self.shear_exponent is not None and self.roughness_m is not None:
            raise InputError("give shear_exponent or roughness_m, not both")
        atmosphere.density_factor(self.air_density_kg_m3)
        self.hub_factor  # noqa: B018 (checks the roughness against the heights)
        for note in self._height_notes:
            notify(note)

    @property
    def _height_notes(self) -> list[str]:
        note = f"the wind of farm {self.name!r} has no height_m, and is taken to be at {_USUAL_HEIGHT_M:g} m"
        return [note] if self._wind_height_m is None else []

    @property
    def notes(self) -> list[str]:
        return super().notes + self._height_notes

    @property
    def rated_mw(self) -> float:
        return self.count * self.turbine.rated_mw

    @property
    def weather(self) -> Any:
        return self.wind

    @property
    def hub_factor(self) -> float:
        """The speed at the hubs over the wind model's."""
        heights = (self._wind_height_m or _USUAL_HEIGHT_M, self.turbine.hub_height_m)
        if self.roughness_m is not None:
            return atmosphere.log_law(*heights, self.roughness_m)
        exponent = atmosphere.DEFAULT_SHEAR_EXPONENT if self.shear_exponent is None else self.shear_exponent
        return atmosphere.power_law(*heights, exponent)

    def power_mw(self, speed_m_s: Any) -> Any:
        """The power at the bus for speeds at the wind model's height, at mean availability, with no restart wait."""

        def convert(speed: np.ndarray) -> np.ndarray:
            return self.exported_mw(self.availability * self._steady_mw(self.hub_factor * speed))

        return labelled(convert, "p_mw", "MW", finite=False, speed_m_s=speed_m_s)

    def hub_m_s(self, weather: np.ndarray) -> np.ndarray:
        return self.hub_factor * self._own_speeds(weather)

    def running_mw(self, weather: np.ndarray, stopped: np.ndarray) -> np.ndarray:
        hub = self.hub_m_s(weather)
        power = self._steady_mw(hub)
        if self.restart_m_s is not None:
            steps = np.arange(1, hub.shape[1] + 1)
            last_storm = np.maximum.accumulate(
                np.where(hub > self.turbine.cut_out_m_s, steps, stopped[:, None] - 1), axis=1
            )
            waiting = last_storm > np.maximum.accumulate(np.where(hub < self.restart_m_s, steps, -1), axis=1)
            power[waiting], stopped[:] = 0, waiting[:, -1]
        return power

    def _steady_mw(self, hub_m_s: np.ndarray) -> np.ndarray:
        return self.count * (1 - self.losses) * self.turbine.power_mw(hub_m_s, self.air_density_kg_m3)
