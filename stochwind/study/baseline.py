"""How the network fares with the farms idle, so that what they add can be told from what was there."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from stochwind.grid.control.controllers import in_service
from stochwind.study.engine.time_loop import TimeLoop
from stochwind.study.injections.farms import FARM_P, FARM_Q
from stochwind.study.injections.load_noise import LoadNoise
from stochwind.study.injections.years.injection import DrawnYears
from stochwind.study.limits import WATCHED
from stochwind.study.metrics.accumulator import Accumulator
from stochwind.study.metrics.base import Metric
from stochwind.study.metrics.security import Security
from stochwind.study.metrics.violations import Violations
from stochwind.study.plan import Plan

_MOST_PATHS = 16
# What results give for the idle farms too, with "idle_" before the name.
_OF_OUTAGES = (
    *("n1_outside_probability", "contingency_outside_probability", "n1_bus_vm_lowest_pu", "n1_bus_vm_highest_pu"),
    *(f"n1_{table}_loading_highest_percent" for table in ("line", "trafo", "trafo3w")),
)


def idle_plan(plan: Plan) -> Plan:
    """The first year of the same study, with farms that give no power and do not support the voltage either."""
    farms, timeline = plan.scenario.farms, plan.scenario.timeline
    farm_cells = len(plan.layout.elements(FARM_P)) + len(plan.layout.elements(FARM_Q))
    scenario = replace(plan.scenario, farms=farms.idle(), outage_outputs=())
    if all(curve is None for curve in farms.volt_var_curves):
        idle = plan.reused_for(scenario)
    else:
        idle = Plan(scenario)
        idle.quiet_solver()
    varies = idle.layout.size > farm_cells or len(in_service(idle.net)) > 0
    return idle.reused_for(
        replace(scenario, timeline=replace(timeline, steps=timeline.first_year_steps if varies else 1))
    )


def idle_baseline(plan: Plan, result: xr.Dataset) -> dict[str, xr.Variable]:
    """Give the risks with the farms idle, and each element's figures both without and with them.

    The two are of the same sample: the first year of the first few paths. There is none if the slow load flow would
    take long, and the risks are then NaN.
    """
    risks = ["outside_probability", *(_OF_OUTAGES if plan.scenario.security else ())]
    idle, timeline = idle_plan(plan), plan.scenario.timeline
    constant = idle.scenario.timeline.steps == 1
    if not (idle.solver.fast or constant):
        return {f"idle_{name}": result.variables[name].copy(data=np.full(result[name].shape, np.nan)) for name in risks}
    paths, steps, random = _sample(plan, result.sizes["path"], constant)
    without = _figures(idle, paths if random else 1)
    if (paths, steps) != (result.sizes["path"], timeline.steps):
        first_year = replace(plan.scenario, timeline=replace(timeline, steps=steps))
        result = _figures(plan.reused_for(first_year), paths, kinds=(Violations,))
    paired = ["outside_probability"]
    for table in plan.scenario.limits.tables:
        quantity, unit = WATCHED[table].split("_")
        paired += [f"{table}_outside_hours_per_year", *(f"{table}_{quantity}_{end}_{unit}" for end in ("min", "max"))]
    return {
        **{f"idle_{name}": without.variables[name] for name in (*risks, *paired)},
        **{f"paired_{name}": result.variables[name] for name in paired},
        "paired_paths": xr.Variable((), paths, {"units": "1"}),
        "paired_steps": xr.Variable((), steps, {"units": "1"}),
    }


def _sample(plan: Plan, paths: int, constant: bool) -> tuple[int, int, bool]:
    """Give the paths and steps over which to compare, and whether the paths differ even without the farms."""
    timeline, background = plan.scenario.timeline, plan.scenario.background
    drawn = any(isinstance(injection, DrawnYears) for injection in background)
    random = drawn or any(injection.weather or isinstance(injection, LoadNoise) for injection in background)
    if constant or (not random and timeline.steps == timeline.first_year_steps):
        return paths, timeline.steps, False  # one idle path stands for them all
    return min(math.ceil(paths / (8 if drawn else 32)), _MOST_PATHS), timeline.first_year_steps, random


def _figures(plan: Plan, paths: int, kinds: tuple[type[Metric], ...] = (Violations, Security)) -> xr.Dataset:
    batch, done = (
        Accumulator({kind: kind.empty(plan, count) for kind in kinds if kind.applies(plan)}) for count in (paths, 0)
    )
    for chunk in TimeLoop(plan, range(paths)).chunks():
        batch.update(plan, chunk)
    done.merge(plan, batch)
    parts = [metric.to_dataset(plan) for metric in done.metrics.values()]
    return xr.Dataset({name: part.variables[name] for part in parts for name in part.data_vars})
