"""A wind farm: identical turbines at one bus, in one wind."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

from stochwind import checks
from stochwind.errors import InputError, listed, located, notify
from stochwind.power import atmosphere
from stochwind.power.arrays import as_power
from stochwind.power.turbine import Turbine

_USUAL_HEIGHT_M = 10.0
_REACTIVE_SIGNS = {"underexcited": -1, "overexcited": 1}


@dataclass(frozen=True)
class WindFarm:
    """`count` turbines that feed `bus`, driven by the wind model `wind`.

    **Farms that are given the same wind object see the same wind**, hour by hour. Farms with different objects, even
    equal ones, are independent.

    - `site`: which site of a wind that has several; by default the one with the farm's name.
    - `losses`: the share of the power that wakes and cables take, from 0 to below 1.
    - `power_factor`: cos φ. Below 1 the farm absorbs reactive power, or gives it if `reactive` is "overexcited".
    - `shear_exponent` (default 1/7) or `roughness_m`: the power law or the log law from the wind's height to the hub.
    """

    name: str
    bus: int
    turbine: Turbine
    count: int
    wind: Any
    _: KW_ONLY
    site: str | None = None
    losses: float = 0.0
    power_factor: float = 1.0
    reactive: str = "underexcited"
    shear_exponent: float | None = None
    roughness_m: float | None = None
    air_density_kg_m3: float = atmosphere.STANDARD_DENSITY_KG_M3

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a farm's name must be text, not {self.name!r}")
        with located(f"farm {self.name!r}"):
            object.__setattr__(self, "bus", checks.whole("bus", self.bus, at_least=0))
            object.__setattr__(self, "count", checks.whole("count", self.count))
            if not isinstance(self.turbine, Turbine):
                raise InputError(f"turbine must come from Turbine.betz or Turbine.from_curve, not be {self.turbine!r}")
            if not hasattr(self.wind, "source"):
                raise InputError(f"wind must be a wind model, such as SDEWind, not {type(self.wind).__name__}")
            object.__setattr__(self, "site", checked_site(self.wind, self.site, self.name))
            checks.settle(self, "losses", at_least=0, below=1)
            checks.settle(self, "power_factor", above=0, at_most=1)
            checks.choice("reactive mode", self.reactive, _REACTIVE_SIGNS)
            checks.settle(self, "shear_exponent", at_least=-1, at_most=1, optional=True)
            if self.shear_exponent is not None and self.roughness_m is not None:
                raise InputError("give shear_exponent or roughness_m, not both")
            atmosphere.density_factor(self.air_density_kg_m3)
            self.hub_factor  # noqa: B018 (checks the roughness against the heights)
        if self._wind_height_m is None:
            notify(f"the wind of farm {self.name!r} has no height_m, and is taken to be at {_USUAL_HEIGHT_M:g} m")

    @property
    def rated_mw(self) -> float:
        return self.count * self.turbine.rated_mw

    @property
    def _wind_height_m(self) -> float | None:
        return (self.wind if self.site is None else self.wind[self.site]).height_m

    @property
    def hub_factor(self) -> float:
        """The speed at the hubs over the wind model's."""
        heights = (self._wind_height_m or _USUAL_HEIGHT_M, self.turbine.hub_height_m)
        if self.roughness_m is not None:
            return atmosphere.log_law(*heights, self.roughness_m)
        exponent = atmosphere.DEFAULT_SHEAR_EXPONENT if self.shear_exponent is None else self.shear_exponent
        return atmosphere.power_law(*heights, exponent)

    @property
    def mvar_per_mw(self) -> float:
        """Reactive over active power, positive if given to the grid."""
        return _REACTIVE_SIGNS[self.reactive] * math.tan(math.acos(self.power_factor))

    def power_mw(self, speed_m_s: Any) -> Any:
        """The power at the bus, for speeds at the height of the wind model."""
        net_count = self.count * (1 - self.losses)
        return as_power(
            lambda speed: net_count * self.turbine.power_mw(self.hub_factor * speed, self.air_density_kg_m3),
            "wind speeds",
            speed_m_s,
        )


def checked_site(wind: Any, site: str | None, name: str) -> str | None:
    if not wind.sites and site is not None:
        raise InputError(f"site={site!r} is given, but its wind has no sites")
    if wind.sites and site is None and name not in wind.sites:
        raise InputError(f"its wind has several sites: choose with site= from {listed(wind.sites, 25)}")
    return checks.choice("site", site or name, wind.sites) if wind.sites else None
