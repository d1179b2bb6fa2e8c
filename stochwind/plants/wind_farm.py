"""A wind farm: identical turbines at one bus, in one wind."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.arrays import labelled
from stochwind.errors import InputError, notify
from stochwind.plants import atmosphere
from stochwind.plants.farm import Farm
from stochwind.plants.turbine import Turbine
from stochwind.weather.base import WIND_SPEED, Conditions, Weather

_USUAL_HEIGHT_M = 10.0


@dataclass(frozen=True)
class WindFarm(Farm):
    """`count` turbines that feed `bus`, driven by the wind model `wind`.

    **Farms that are given the same wind object see the same wind**, hour by hour, or correlated winds at its different
    sites. Farms with different objects, even equal ones, are independent.

    Parameters
    ----------
    name : str
        The farm's name in results.
    bus : int
        The index in `net.bus` of the bus that it feeds.
    turbine : Turbine
        The type of its turbines.
    count : int
        The number of turbines.
    wind : WindModel or SeaModel
        The wind that drives it. One with no `height_m` is taken to be at 10 m.
    shear_exponent : float, optional
        The exponent of the power law that takes the wind to the hubs. By default 1/7.
    roughness_m : float, optional
        The roughness length in m, to use the log law instead.
    air_density_kg_m3 : float, default 1.225
        The density of the air in kg/m³.
    restart_m_s : float, optional
        After a storm has cut the turbines out, they wait in a study until the wind is under this speed in m/s.
    site : str, optional
        Which site of a model that has several. By default the one with the farm's name.
    losses : float, default 0.0
        The share of the power that wakes and cables take, from 0 to below 1.
    power_factor : float or list of pairs, default 1.0
        cos φ, or cos φ(P) as points of (share of the rating, cos φ).
    reactive : {"underexcited", "overexcited"}, default "underexcited"
        Whether the farm absorbs or gives reactive power at a power factor below 1.
    volt_var : list of pairs, optional
        Q(V) in place of a power factor, as points of (voltage in pu, Q as a share of the rating, positive if given).
    export_limit_mw : float, optional
        The power in MW above which the farm is curtailed.
    availability : float, default 1.0
        The share of the time that each unit works. In a study the number that are out is binomial.
    repair_h : float, default 72.0
        The hours over which the number of units that are out changes.
    replaces : int or list of int, optional
        Static generators that the farm takes over, by their index in `net.sgen`. They go out of service, and their
        profiles and controllers no longer act.

    Examples
    --------
    >>> import stochwind as sw
    >>> wind = sw.SDEWind(sw.distributions.Weibull(2, 8), decay_per_h=0.05, height_m=80)
    >>> farm = sw.WindFarm("hill", 8, sw.Turbine.betz(82, 2.3), 4, wind, export_limit_mw=8)
    >>> float(farm.power_mw(20.0))
    8.0
    """

    name: str
    bus: int
    turbine: Turbine
    count: int
    wind: Weather
    _: KW_ONLY
    shear_exponent: float | None = None
    roughness_m: float | None = None
    air_density_kg_m3: float = atmosphere.STANDARD_DENSITY_KG_M3
    restart_m_s: float | None = None

    def _check_own(self) -> None:
        if not isinstance(self.turbine, Turbine):
            raise InputError(f"turbine must come from Turbine.betz or Turbine.from_curve, not be {self.turbine!r}")
        if not isinstance(self.wind, Weather):
            raise InputError(f"wind must be a wind model, such as SDEWind, not {type(self.wind).__name__}")
        if WIND_SPEED not in self.wind.variables:
            raise InputError("this sea was fitted to a record without wind, so it has none to give")
        self._choose_site()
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
    def _assumptions(self) -> list[str]:
        return super()._assumptions + self._height_notes

    @property
    def rated_mw(self) -> float:
        return self.count * self.turbine.rated_mw

    @property
    def weather(self) -> Weather:
        return self.wind

    @property
    def hub_factor(self) -> float:
        """The speed at the hubs, divided by that at the wind model's height."""
        heights = (self._wind_height_m or _USUAL_HEIGHT_M, self.turbine.hub_height_m)
        if self.roughness_m is not None:
            return atmosphere.log_law(*heights, self.roughness_m)
        exponent = atmosphere.DEFAULT_SHEAR_EXPONENT if self.shear_exponent is None else self.shear_exponent
        return atmosphere.power_law(*heights, exponent)

    def power_mw(self, speed_m_s: ArrayLike) -> Any:
        """Give the power at the bus, at the mean availability and with no wait after storms.

        Parameters
        ----------
        speed_m_s : array_like
            Wind speeds in m/s, at the wind model's height.

        Returns
        -------
        array_like
            MW, of the same kind and with the same labels as the speeds.
        """

        def convert(speed: np.ndarray) -> np.ndarray:
            return self.exported_mw(self.availability * self._steady_mw(self.hub_factor * speed))

        return labelled(convert, "p_mw", "MW", finite=False, speed_m_s=speed_m_s)

    def _hub_wind_m_s(self, weather: Conditions) -> np.ndarray:
        return self.hub_factor * weather[WIND_SPEED]

    def _running_mw(self, weather: Conditions, stopped: np.ndarray) -> np.ndarray:
        hub = self._hub_wind_m_s(weather)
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
