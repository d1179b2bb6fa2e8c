"""Solving some steps of a study again: a snapshot of the net, and the hours about the worst event."""

import copy

import numpy as np
import xarray as xr
from pandapower import pandapowerNet

from stochwind.grid.control.compiling import write_state
from stochwind.grid.inputs import write_inputs
from stochwind.grid.outages.contingencies import Outage, take_out
from stochwind.grid.runpp import converges, with_control
from stochwind.study.engine.time_loop import TimeLoop
from stochwind.study.injections.farms import FARM_P, FARM_Q
from stochwind.study.metrics.base import as_dataset
from stochwind.study.metrics.element_statistics import HIGHEST, LOWEST
from stochwind.study.metrics.energy import delivered
from stochwind.study.metrics.violations import Violations
from stochwind.study.plan import Plan

_EVENT_STEPS = 36  # on either side of the worst one


def snapshot(plan: Plan, path: int, step: int, outage: Outage | None = None) -> pandapowerNet:
    """The net at one step, solved by `runpp`, with its controllers at rest, and perhaps after an outage."""
    loop = TimeLoop(plan, range(path, path + 1))
    (chunk,) = loop.chunks(step, step + 1)
    net = copy.deepcopy(getattr(loop.solvers[0], "net", plan.net))  # pandapower's controllers change a net of their own
    write_inputs(net, plan.layout.inputs, chunk.inputs[:, -1])
    if chunk.converged[-1]:
        q_mvar = plan.scenario.farms.solved_q_mvar(plan.net, chunk)
        net.sgen.loc[plan.layout.elements(FARM_Q), "q_mvar"] = q_mvar[:, -1]
        write_state(net, lambda name: chunk.output(name)[:, -1])
    if outage:
        take_out(net, outage)
        if plan.scenario.security and not plan.security.settings.taps_move:
            net.controller["in_service"] = plan.contingency_analysis.held.net.controller.in_service
        converges(net, with_control(net, plan.scenario.options) | {"numba": False})
    net.controller["in_service"] = False
    converges(net, plan.scenario.options | {"numba": False})
    return net


def worst_event(plan: Plan, violations: Violations) -> xr.Dataset:
    """The steps about the furthest excess over a limit. Elements that the farms cannot move make no event."""
    timeline = plan.scenario.timeline
    moving = np.flatnonzero(violations.overall[HIGHEST] - violations.overall[LOWEST] > 1e-5)
    if not len(moving) or not (plan.solver.fast or timeline.steps <= _EVENT_STEPS):
        return xr.Dataset()
    excess, at = violations.worst(plan)
    row = int(moving[excess[moving].argmax()])
    output = next(output for output in plan.watched if row < output.rows.stop)
    element = row - output.rows.start
    path, step = divmod(int(at[row]), timeline.steps)
    steps = np.arange(max(step - _EVENT_STEPS, 0), min(step + _EVENT_STEPS + 1, timeline.steps))
    values, p_mw = [], []
    for chunk in TimeLoop(plan, range(path, path + 1)).chunks(steps[0], steps[-1] + 1):
        values.append(chunk.output(output.name)[element].copy())
        p_mw.append(delivered(plan, chunk, chunk.input(FARM_P)).sum(axis=0))
    event = as_dataset(
        {
            "event_offset_h": ("event", (steps - step) * timeline.hours, "h"),
            "event_value": ("event", np.concatenate(values)[-len(steps) :], output.units),
            "event_p_mw": ("event", np.concatenate(p_mw)[-len(steps) :], "MW"),
        }
    )
    return event.assign_attrs(
        event_table=output.table, event_element=output.elements[element], event_path=path, event_step=step
    )
