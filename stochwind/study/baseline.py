"""How the network fares with the farms idle, so that what they add can be told from what was there."""

import math
from dataclasses import replace

import numpy as np

from stochwind.grid.controllers import in_service
from stochwind.study.engine.time_loop import TimeLoop
from stochwind.study.injections.farms import FARM_P, FARM_Q
from stochwind.study.injections.years.injection import DrawnYears
from stochwind.study.metrics.violations import Violations
from stochwind.study.plan import Plan


def idle_plan(plan: Plan) -> Plan:
    """The same study with farms that give no power, and do not support the voltage either."""
    farms = plan.scenario.farms
    scenario = replace(plan.scenario, farms=farms.idle())
    if all(curve is None for curve in farms.volt_var_curves):
        return plan.reused_for(scenario)
    idle = Plan(scenario)
    idle.quiet_solver()
    return idle


def idle_violation_share(plan: Plan, paths: int = 1) -> float:
    """The share of the first year of path 0 that violates a limit; NaN if the slow load flow would take long.

    Synthetic years differ even without the farms, so they take the first eighth of the run's `paths`, up to 16.
    """
    idle = idle_plan(plan)
    farm_cells = len(idle.layout.elements(FARM_P)) + len(idle.layout.elements(FARM_Q))
    varies = idle.layout.size > farm_cells or len(in_service(idle.net)) > 0
    if varies and not idle.solver.fast:
        return np.nan
    steps = idle.scenario.timeline.first_year_steps if varies else 1
    drawn = any(isinstance(injection, DrawnYears) for injection in idle.scenario.background)
    paths = min(math.ceil(paths / 8), 16) if drawn else 1
    violations = Violations.empty(idle, paths)
    for chunk in TimeLoop(idle, range(paths)).chunks(last=steps):
        violations.update(idle, chunk)
    return float(violations.violating_steps.mean() / steps)
