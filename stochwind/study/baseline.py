"""How the network fares with the farms idle, so that what they add can be told from what was there."""

import copy
import warnings

import numpy as np

from stochwind.errors import Notice
from stochwind.grid.controllers import in_service
from stochwind.grid.runpp import working_copy
from stochwind.grid.volt_var import VoltVarControl
from stochwind.study.study import Study
from stochwind.study.tally import Counter, new_figures, new_histogram


def idle_outside_share(study: Study) -> float:
    """The share of the first year of path 0 that is outside the limits; NaN if the slow load flow would take long."""
    idle = _idle(study)
    varies = len(study.inputs) > 2 or len(in_service(idle.net)) > 0
    if varies and not idle.solver.fast:
        return np.nan
    steps = study.timeline.first_year_steps if varies else 1
    counter, figures = Counter(study.limits, new_histogram(study.limits)), new_figures(study.limits)
    chunks = idle.chunks(range(1), 0, steps)
    outside = sum(counter.add(chunk.results, chunk.converged, chunk.first, figures) for chunk in chunks)
    return outside / steps


def _idle(study: Study) -> Study:
    """The farms give no power, and do not support the voltage either."""
    idle = copy.copy(study)
    idle.sizes, idle.notes = np.zeros_like(study.sizes), []
    if all(farm.volt_var is None for farm in study.farms):
        idle.solver = study.solver
        return idle
    idle.net = working_copy(study.net)
    for index, controller in in_service(idle.net).object.items():
        if isinstance(controller, VoltVarControl) and controller.element_index in study.inputs[0].elements:
            idle.net.controller.at[index, "in_service"] = False
    with warnings.catch_warnings(action="ignore", category=Notice):  # the study has given them already
        idle.solver  # noqa: B018
    return idle
