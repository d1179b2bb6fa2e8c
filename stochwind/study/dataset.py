"""A study's metrics as the dataset that users get. It holds all that the report draws."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from stochwind import __version__
from stochwind._core.formats import RESULTS_VERSION
from stochwind.errors import as_note
from stochwind.grid.geography import network_coords
from stochwind.study.baseline import idle_baseline
from stochwind.study.injections.ties import EXISTING_WIND
from stochwind.study.metrics.accumulator import Accumulator
from stochwind.study.metrics.violations import Violations
from stochwind.study.plan import Plan
from stochwind.study.replay import worst_event


def study_dataset(plan: Plan, done: Accumulator, attrs: Mapping[str, Any]) -> xr.Dataset:
    """Join the metrics, the idle baseline, the worst event and what the run was given. `attrs` are the user's."""
    scenario, timeline = plan.scenario, plan.scenario.timeline
    result = done.to_dataset(plan, _network_coords(plan))
    event = worst_event(plan, done[Violations])
    inputs = [line for injection in scenario.injections for line in injection.describe()]
    options = ", ".join(f"{name} {value}" for name, value in scenario.options.items())
    assumptions = [*str(attrs.get("assumptions", "")).splitlines(), *scenario.assumptions, *plan.solver_notices]
    facts = dict.fromkeys(as_note(note).fact for note in assumptions if note)  # a farm repeats those of its files
    result.update({**idle_baseline(plan, result), **event.variables})
    result.attrs = {
        "format_version": RESULTS_VERSION,
        "stochwind_version": __version__,
        "seed": scenario.seed,
        "start": timeline.start.isoformat(),
        "steps": timeline.steps,
        "step_h": timeline.hours,
        "inputs": "\n".join([*inputs, f"Options of the load flow: {options or 'none'}"]),
        EXISTING_WIND: "\n".join(as_note(note).fact for note in assumptions if as_note(note).topic == EXISTING_WIND),
        **({} if np.isinf(scenario.independent_paths) else {"independent_paths": scenario.independent_paths}),
        **event.attrs,
        **attrs,
        "assumptions": "\n".join(fact for fact in facts if not any(other.endswith(f": {fact}") for other in facts)),
    }
    return result


def _network_coords(plan: Plan) -> dict[str, Any]:
    coords = network_coords(plan.net, plan.scenario.limits.tables)
    for name in plan.scenario.outputs:
        coords |= plan.outputs[name].coords
    return coords
