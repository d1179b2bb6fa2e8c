"""How the network fares with the farms idle, so that what they add can be told from what was there."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from stochwind.grid.control.controllers import in_service
from stochwind.study.engine.time_loop import TimeLoop
from stochwind.study.injections.farms import FARM_P, FARM_Q
from stochwind.study.injections.years.injection import DrawnYears
from stochwind.study.metrics.accumulator import Accumulator
from stochwind.study.metrics.security import Security
from stochwind.study.metrics.violations import Violations
from stochwind.study.plan import Plan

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
    """Give the risks with the farms idle, from path 0. They are NaN if the slow load flow would take long.

    Synthetic years differ even without the farms, so they take the first eighth of the run's paths, up to 16.
    """
    names = ["outside_probability", *(_OF_OUTAGES if plan.scenario.security else ())]
    values = {name: np.full(result[name].shape, np.nan) for name in names}
    if result.outside_probability or plan.scenario.security:
        idle = idle_plan(plan)
        if idle.solver.fast or idle.scenario.timeline.steps == 1:
            drawn = any(isinstance(injection, DrawnYears) for injection in idle.scenario.background)
            risks = _risks(idle, min(math.ceil(result.sizes["path"] / 8), 16) if drawn else 1)
            values = {name: risks[name].to_numpy() for name in names}
    return {f"idle_{name}": result.variables[name].copy(data=values[name]) for name in names}


def _risks(plan: Plan, paths: int) -> xr.Dataset:
    kinds = [kind for kind in (Violations, Security) if kind.applies(plan)]
    batch, done = (Accumulator({kind: kind.empty(plan, count) for kind in kinds}) for count in (paths, 0))
    for chunk in TimeLoop(plan, range(paths)).chunks():
        batch.update(plan, chunk)
    done.merge(plan, batch)
    risk = {"outside_probability": ((), done[Violations].of_any(plan).estimate)}
    return (done[Security].to_dataset(plan) if plan.scenario.security else xr.Dataset()).assign(risk)
