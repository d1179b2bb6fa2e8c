"""The farms' energy, and how it differs from year to year."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from stochwind._core.timeline import HOURS_A_YEAR, Timeline, spans_a_year
from stochwind.plants.calibration.metering import CURVES, LEVELS
from stochwind.plants.farm import Farm
from stochwind.study.chunk import Chunk
from stochwind.study.injections.farms import FARM_AVAILABLE, FARM_HUB_WIND, FARM_P, FARM_Q
from stochwind.study.metrics.base import PathSums, Series, as_dataset
from stochwind.study.metrics.lifetime import lifetime_energy
from stochwind.study.plan import Plan
from stochwind.weather.base import Weather

CALIBRATION_HOURS = "farm_calibration_hours_per_year"


def delivered(plan: Plan, chunk: Chunk, power: np.ndarray) -> np.ndarray:
    """Give a power by (farm, step), with 0 wherever the farm is cut off."""
    if not plan.may_switch:
        return power
    return np.where(chunk.cut_off(plan.farm_buses), 0.0, power)


def add_by_year(sums: np.ndarray, power: np.ndarray, timeline: Timeline, steps: range) -> None:
    """Add power[farm, step] to sums[year, farm]."""
    year_steps = timeline.first_year_steps
    years = np.arange(steps.start // year_steps, steps[-1] // year_steps + 1)
    sums[years] += np.add.reduceat(power.T, np.maximum(years * year_steps - steps.start, 0))


@dataclass
class FarmEnergy(PathSums):
    """Sums over the steps, as (path, farm)."""

    exported_mw: np.ndarray
    available_mw: np.ndarray
    hub_wind_m_s: np.ndarray
    yearly_mw: np.ndarray  # (path, year, farm): the whole years, or a path shorter than one, and last what is left

    @classmethod
    def series(cls, plan: Plan) -> dict[str, Series]:
        farms = plan.scenario.farms
        if not plan.scenario.farm_series:
            return {}
        shape = (len(farms.farms),)
        series = {FARM_P: Series(("farm",), shape, "MW", lambda chunk: delivered(plan, chunk, chunk.input(FARM_P)).T)}
        if any(farm.power_factor != 1 or farm.volt_var is not None for farm in farms.farms):
            series[FARM_Q] = Series(
                ("farm",), shape, "Mvar", lambda chunk: delivered(plan, chunk, farms.solved_q_mvar(plan.net, chunk)).T
            )
        return series

    @classmethod
    def empty(cls, plan: Plan, paths: int) -> Self:
        timeline, farms = plan.scenario.timeline, len(plan.scenario.farms.farms)
        return cls(
            exported_mw=np.zeros((paths, farms)),
            available_mw=np.zeros((paths, farms)),
            hub_wind_m_s=np.zeros((paths, farms)),
            yearly_mw=np.zeros((paths, timeline.steps // timeline.first_year_steps + 1, farms)),
        )

    def update(self, plan: Plan, chunk: Chunk) -> None:
        p_mw, slot = delivered(plan, chunk, chunk.input(FARM_P)), chunk.slot
        self.exported_mw[slot] += p_mw.sum(axis=1)
        self.available_mw[slot] += delivered(plan, chunk, chunk.details[FARM_AVAILABLE]).sum(axis=1)
        self.hub_wind_m_s[slot] += chunk.details[FARM_HUB_WIND].sum(axis=1)
        add_by_year(self.yearly_mw[slot], p_mw, plan.scenario.timeline, chunk.steps)

    def to_dataset(self, plan: Plan) -> xr.Dataset:
        scenario, farms = plan.scenario, plan.scenario.farms.farms
        steps, rated_mw = scenario.timeline.steps, scenario.farms.rated_mw
        per_year = HOURS_A_YEAR / steps
        with np.errstate(invalid="ignore", divide="ignore"):
            capacity_factor = self.exported_mw.mean(axis=0) / steps / rated_mw
        yearly_mean_mw = self.yearly_mw[:, :-1].reshape(-1, len(farms)) / scenario.timeline.first_year_steps
        p50, p90 = np.quantile(yearly_mean_mw * HOURS_A_YEAR, [0.5, 0.1], axis=0)
        if not spans_a_year(scenario.timeline):  # weeks differ far more than years do
            p50, p90 = np.full((2, len(farms)), np.nan)
        curtailed_mw = self.available_mw - self.exported_mw
        lifetime, lifetime_coords = lifetime_energy(scenario, self.yearly_mw)
        calibrations, calibration_coords = _calibrations(farms)
        return as_dataset(
            {
                "farm_rated_mw": ("farm", rated_mw, "MW"),
                "farm_energy_mwh_per_year": (("path", "farm"), self.exported_mw * per_year, "MWh/a"),
                "farm_curtailed_mwh_per_year": (("path", "farm"), curtailed_mw * per_year, "MWh/a"),
                "farm_p50_mwh_per_year": ("farm", p50, "MWh/a"),
                "farm_p90_mwh_per_year": ("farm", p90, "MWh/a"),
                "farm_capacity_factor": ("farm", capacity_factor, "1"),
                "farm_mean_wind_m_s": ("farm", self.hub_wind_m_s.mean(axis=0) / steps, "m/s"),
                **lifetime,
                **calibrations,
            },
            {
                "farm": [farm.name for farm in farms],
                "farm_bus": ("farm", [farm.bus for farm in farms]),
                "farm_site": ("farm", [farm.site or "" for farm in farms]),
                "farm_tied_to_record": ("farm", [_is_tied(farm.weather, scenario.timeline) for farm in farms]),
                "farm_wind": ("farm", [scenario.stream_of(farm.weather) for farm in farms]),
                **lifetime_coords,
                **calibration_coords,
            },
        )


def _calibrations(farms: tuple[Farm, ...]) -> tuple[dict[str, tuple], dict[str, object]]:
    """Give the duration curves of the farms that were fitted to a meter, with NaN for others, and their coordinates."""
    found = [getattr(farm, "calibration", None) for farm in farms]
    if not any(found):
        return {}, {}
    hours = [np.full((len(CURVES), len(LEVELS)), np.nan) if each is None else each.hours for each in found]
    variables = {CALIBRATION_HOURS: (("farm", "curve", "share_of_rating"), np.array(hours), "h/a")}
    return variables, {"curve": list(CURVES), "share_of_rating": LEVELS}


def _is_tied(weather: Weather, timeline: Timeline) -> bool:
    """Tell whether it follows or replays a measured series, and so shares the weather of any other that does."""
    return bool(weather.followed) or bool(np.isfinite(weather.independent_paths(timeline)))
