"""A wind farm: identical turbines at one bus, in one wind."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.arrays import labelled, magnitudes
from stochwind._core.timeline import DEFAULT_START, HOURS_A_YEAR, Timeline
from stochwind.errors import InputError, Note, argument, notify
from stochwind.plants import atmosphere
from stochwind.plants.calibration.metering import Calibration
from stochwind.plants.farm import Farm
from stochwind.plants.shear.models import Shear
from stochwind.plants.smoothing import AreaSmoothing, crossing_h, smoothed_with_gaps
from stochwind.plants.timed import through_time, times_of
from stochwind.plants.turbine import BetzTurbine, Turbine
from stochwind.plants.wakes import MeanTurbine
from stochwind.weather.base import WIND_SPEED, Conditions, Weather, at_site
from stochwind.weather.sea import SeaModel

_USUAL_HEIGHT_M = 10.0
_USUAL_SPEED_M_S = 7.0
_LARGEST_KM2 = 100_000
MOST_SPREAD, SPEED_FACTORS = 0.3, (0.3, 3.0)
_MOST_WAKE_LOSS = 0.6  # Lillgrund, whose turbines stand unusually close, loses 0.27 in PyWake
_USUAL_FLAT_LOSS = 0.03  # cables and transformers seldom take more
_SAMPLE_PATHS, _TYPICAL_SPEEDS = 16, 500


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
    shear : HourlyShear or StabilityShear, optional
        Shear that changes through the day and the year, in place of either: from `fit_shear` if the wind was measured
        at several heights, or else a `StabilityShear`.
    area_km2 : float, optional
        The area in km² over which the turbines stand, up to 100,000. A change of wind takes time to cross it, which
        smooths the power and keeps the energy. By default all turbines see one wind at once.
    wake_loss : float, default 0.0
        The share of the yearly energy that wakes take in this farm's wind, up to 0.6. It is taken as lost speed, so the
        farm still reaches its rating, and cuts out in the same storm.
    speed_spread : float, default 0.0
        The standard deviation of the speed over the farm and within a step, over its mean, up to 0.3. It rounds the
        power curve. Take 0.09 at hourly steps, 0.07 at ten minutes, and 0.15 for a turbine by Betz's law.
    speed_factor : float, default 1.0
        A factor of 0.3 to 3 on the wind at the hubs, for a wind model that is too strong or too weak for the site.
    calibration : object, optional
        How the farm compares with a meter. `fit_farm` sets it, and it is dropped if a fitted value is changed.
    air_density_kg_m3 : float, default 1.225
        The density of the air in kg/m³.
    restart_m_s : float, optional
        After a storm has cut the turbines out, they wait in a study until the wind is under this speed in m/s.
    site : str, optional
        Which site of a model that has several. By default the one with the farm's name.
    losses : float, default 0.0
        The share of the power that cables and transformers take, from 0 to below 1. It lowers the farm's greatest
        power too, so above 0.03 it gives a `Notice`: wakes belong in `wake_loss`.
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
    shear: Shear | None = None
    area_km2: float | None = None
    wake_loss: float = 0.0
    speed_spread: float = 0.0
    speed_factor: float = 1.0
    calibration: Calibration | None = field(default=None, repr=False, compare=False)

    def _check_units_and_weather(self) -> None:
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
        checks.number_field(self, "area_km2", at_least=0, at_most=_LARGEST_KM2, optional=True)
        atmosphere.density_factor(self.air_density_kg_m3)
        checks.number_field(self, "wake_loss", at_least=0, at_most=_MOST_WAKE_LOSS)
        checks.number_field(self, "speed_spread", at_least=0, at_most=MOST_SPREAD)
        checks.number_field(self, "speed_factor", at_least=SPEED_FACTORS[0], at_most=SPEED_FACTORS[1])
        self._check_shear()
        self._check_calibration()
        for note in self._doubts:
            notify(note)

    def _check_calibration(self) -> None:
        if self.calibration is None:
            return
        if not isinstance(self.calibration, Calibration):
            raise InputError(f"calibration must come from fit_farm, not be {self.calibration!r}")
        if self.calibration.fitted != self._fitted_values:
            object.__setattr__(self, "calibration", None)

    @property
    def _fitted_values(self) -> tuple[float, float, float]:
        """What `fit_farm` sets."""
        return self.speed_factor, self.speed_spread, self.availability

    def _check_shear(self) -> None:
        if self.shear is None:
            self.hub_factor  # noqa: B018 (checks the roughness against the heights)
        elif not isinstance(self.shear, Shear):
            raise InputError(
                f"shear must come from fit_shear or be a StabilityShear, not {self.shear!r}",
                advice="Give a constant as shear_exponent",
            )
        elif self.shear_exponent is not None or self.roughness_m is not None:
            raise InputError("give shear, or else shear_exponent or roughness_m, not both")
        else:
            self.shear._check_heights(*self._heights_m)

    @property
    def _heights_m(self) -> tuple[float, float]:
        """The height of the wind, and that of the hubs."""
        return self._wind_height_m or _USUAL_HEIGHT_M, self.turbine.hub_height_m

    @property
    def _doubts(self) -> list[str]:
        """The assumptions that are also given as notices."""
        doubts = []
        if self._wind_height_m is None:
            doubts.append(
                f"the wind of farm {self.name!r} has no height_m, and is taken to be at {_USUAL_HEIGHT_M:g} m"
            )
        if self.losses > _USUAL_FLAT_LOSS:
            fact = (
                f"farm {self.name!r}: losses of {100 * self.losses:.3g} % are taken from every power, so the farm "
                f"never gives over {100 * (1 - self.losses):.3g} % of its rating. A real farm reaches its rating in "
                "spite of wakes, as one with wake_loss does, and loads the network more"
            )
            doubts.append(
                Note(fact, f"give wakes as {argument('wake_loss')}, and keep losses for cables and transformers")
            )
        if (mean_of := self.turbine._mean_of) and self.wake_loss:
            fact = f"farm {self.name!r}: its wake_loss comes on top of the wakes that the farm's curve holds"
            doubts.append(Note(fact, "leave it out, unless it is for the wakes of other farms"))
        if mean_of not in (None, 1, self.count):
            fact = f"farm {self.name!r}: its count is {self.count}, but it has the wakes of {mean_of} turbines"
            doubts.append(Note(fact, "check the count"))
        return doubts

    @property
    def _assumptions(self) -> list[str]:
        lift = self.shear._assumptions if self.shear else atmosphere.constant_lift_notes
        notes = lift(*self._heights_m)
        if self.area_km2:
            lag = f"{60 * crossing_h(self.area_km2):.0f} min"
            notes.append(f"its power is smoothed over {self.area_km2:g} km², by a lag of {lag} in all winds")
        if self.wake_loss:
            lost = f"{100 * self.wake_loss:.3g} % of its energy, as {100 * self._mean_turbine.deficit:.1f} %"
            notes.append(f"wakes take {lost} of the speed below the rating, from every direction")
        notes += [*self.turbine._notes, *(self.calibration.notes if self.calibration else ())]
        own = [f"farm {self.name!r}: {note}" for note in notes]
        if isinstance(self.turbine, BetzTurbine) and not self.speed_spread:
            own.append(
                "a turbine by Betz's law has a sharp knee, so a farm of them with no speed_spread has too many hours "
                "near its rating"
            )
        return super()._assumptions + self._doubts + own

    @property
    def rated_mw(self) -> float:
        return self.count * self.turbine.rated_mw

    @property
    def weather(self) -> Weather:
        return self.wind

    @property
    def hub_factor(self) -> float:
        """The speed at the hubs, divided by that at the wind model's height; with `shear`, a year's mean at 7 m/s."""
        heights = self._heights_m
        if self.shear is not None:
            year = Timeline.of(DEFAULT_START, HOURS_A_YEAR, "1h")
            steady = {WIND_SPEED: np.full((1, year.steps), _USUAL_SPEED_M_S)}
            return float(self._at_units(steady, year, range(year.steps))[WIND_SPEED].mean() / _USUAL_SPEED_M_S)
        if self.roughness_m is not None:
            return self.speed_factor * atmosphere.log_law(*heights, self.roughness_m)
        exponent = atmosphere.DEFAULT_SHEAR_EXPONENT if self.shear_exponent is None else self.shear_exponent
        return self.speed_factor * atmosphere.power_law(*heights, exponent)

    def power_mw(self, speed_m_s: ArrayLike) -> Any:
        """Give the power at the bus, at the mean availability and with no wait after storms.

        Parameters
        ----------
        speed_m_s : array_like
            Wind speeds in m/s, at the wind model's height. With `shear` they need a time index. Those that have one
            are smoothed over `area_km2`; others are taken as steady winds.

        Returns
        -------
        array_like
            MW, of the same kind and with the same labels as the speeds.
        """

        def steady(speed: np.ndarray) -> np.ndarray:
            return self._mean_bus_mw(self.hub_factor * speed)

        def in_time(speed: np.ndarray, microseconds: np.ndarray, step_h: float) -> np.ndarray:
            p_mw = self._steady_mw(self._lifted(speed, microseconds, step_h))
            if self.area_km2:
                p_mw = smoothed_with_gaps(p_mw, microseconds, step_h, self.area_km2)
            return self.exported_mw(self.availability * p_mw)

        if self.shear or (self.area_km2 and times_of(speed_m_s) is not None):
            return through_time(in_time, "p_mw", "MW", speed_m_s)
        return labelled(steady, "p_mw", "MW", finite=False, speed_m_s=speed_m_s)

    def _mean_bus_mw(self, hub_m_s: np.ndarray) -> np.ndarray:
        """Compute the power at the bus in a steady wind at the hubs, at the mean availability."""
        return self.exported_mw(self.availability * self._steady_mw(hub_m_s))

    def _lifted(self, speed_m_s: np.ndarray, microseconds: np.ndarray, step_h: float) -> np.ndarray:
        if self.shear is None:
            return self.hub_factor * speed_m_s
        return self.speed_factor * self.shear._lifted(*self._heights_m, speed_m_s, microseconds, step_h)

    def _at_units(self, weather: Conditions, timeline: Timeline, steps: range) -> Conditions:
        microseconds = timeline.microseconds(steps.start, len(steps))
        return {WIND_SPEED: self._lifted(weather[WIND_SPEED], microseconds, timeline.hours)}

    def _smoothing(self, step_h: float) -> AreaSmoothing | None:
        return AreaSmoothing(self.area_km2, step_h) if self.area_km2 else None

    def _hub_wind_m_s(self, weather: Conditions) -> np.ndarray:
        return weather[WIND_SPEED]

    def _running_mw(self, weather: Conditions, stopped: np.ndarray) -> np.ndarray:
        hub = self._hub_wind_m_s(weather)
        return self._after_storms(self._steady_mw(hub), hub, stopped)

    def _after_storms(self, power: np.ndarray, hub: np.ndarray, stopped: np.ndarray) -> np.ndarray:
        """Set the power to zero, in place, while the turbines wait for the wind to fall under `restart_m_s`."""
        if self.restart_m_s is not None:
            steps = np.arange(1, hub.shape[1] + 1)
            last_storm = np.maximum.accumulate(
                np.where(hub > self.turbine.cut_out_m_s, steps, stopped[:, None] - 1), axis=1
            )
            waiting = last_storm > np.maximum.accumulate(np.where(hub < self.restart_m_s, steps, -1), axis=1)
            power[waiting], stopped[:] = 0, waiting[:, -1]
        return power

    def _steady_mw(self, hub_m_s: np.ndarray) -> np.ndarray:
        free_m_s = magnitudes("speed_m_s", hub_m_s, finite=False)
        return self.count * (1 - self.losses) * self._mean_turbine.power_mw(free_m_s)

    @cached_property
    def _mean_turbine(self) -> MeanTurbine:
        unwaked = MeanTurbine(self.turbine, atmosphere.density_factor(self.air_density_kg_m3), self.speed_spread)
        return unwaked.with_wakes(self.wake_loss, self._typical_hub_m_s()) if self.wake_loss else unwaked

    def _typical_hub_m_s(self) -> np.ndarray:
        """Give equally likely speeds at the hubs, in the long term."""
        return np.quantile(self._sample_hub_m_s(), (np.arange(_TYPICAL_SPEEDS) + 0.5) / _TYPICAL_SPEEDS)

    def _sample_hub_m_s(self) -> np.ndarray:
        """Give the wind at the hubs in some years that the model draws, always the same, or in those of its record."""
        wind = self.wind.wind if isinstance(self.wind, SeaModel) else at_site(self.wind, self.site)
        year = Timeline.of(DEFAULT_START, max(int(np.timedelta64(365, "D") / wind.usual_step), 1), wind.usual_step)
        sample = wind._sample(year, range(_SAMPLE_PATHS))[None]
        return self._at_units(sample, year, range(sample[WIND_SPEED].shape[1]))[WIND_SPEED]
