"""How the network fares with the farms idle, so that what they add can be told from what was there."""

import copy

import numpy as np

from stochwind.study.limits import SLACK
from stochwind.study.study import Study
from stochwind.timeline import HOURS_A_YEAR


def idle_outside_share(study: Study) -> float:
    """The share of the first year of path 0 that is outside the limits; NaN if the slow load flow would take long."""
    varies = len(study.inputs) > 2 or len(study.net.controller)
    if varies and not study.solver.fast:
        return np.nan
    idle = copy.copy(study)
    idle.solver = study.solver
    idle.sizes = np.zeros_like(study.sizes)
    steps = min(study.timeline.steps, max(1, round(HOURS_A_YEAR / study.timeline.hours)) if varies else 1)
    lower, upper = study.limits.lower[:, None] - SLACK, study.limits.upper[:, None] + SLACK
    outside = 0
    for chunk in idle.chunks(range(1), 0, steps):
        values = chunk.results[: len(lower), : len(chunk.converged)]
        outside += int((((values < lower) | (values > upper)).any(axis=0) | ~chunk.converged).sum())
    return outside / steps
