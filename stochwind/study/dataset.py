"""A ledger as the dataset that users get. It holds all that the report draws."""

from typing import Any

import numpy as np
import xarray as xr

from stochwind import __version__
from stochwind._core.formats import RESULTS_VERSION
from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.grid.geography import branch_ends, bus_positions, couplings, legs_closed
from stochwind.grid.outputs import Output
from stochwind.study import tally
from stochwind.study.baseline import idle_outside_share
from stochwind.study.engine.worker import CONVERGED, LOSSES_MW, OUTSIDE
from stochwind.study.generation import weather_numbers
from stochwind.study.ledger import Ledger
from stochwind.study.study import Study

QUANTILES = np.array([0.001, 0.01, 0.05, *np.arange(1, 10) / 10, 0.95, 0.99, 0.999])
_EVENT_STEPS = 36  # on either side of the worst one

Variables = dict[str, tuple[Any, Any, str]]  # dimensions, values and units, by name


def statistics(study: Study, ledger: Ledger) -> xr.Dataset:
    timeline, farms = study.timeline, study.farms
    probabilities = ledger.probabilities(study)
    levels = tally.quantiles(
        ledger.histogram, study.limits, ledger.figures[tally.LOWEST], ledger.figures[tally.HIGHEST], QUANTILES
    )
    variables = _of_paths(study, ledger, probabilities[:, -1])
    coords: dict[str, Any] = {
        "path": np.arange(ledger.paths),
        "quantile": QUANTILES,
        "bound": ["low", "high"],
        "farm": [farm.name for farm in farms],
        "farm_bus": ("farm", [farm.bus for farm in farms]),
        "farm_site": ("farm", [farm.site or "" for farm in farms]),
        "farm_wind": ("farm", weather_numbers(farms)),
    }
    coords["bus_x"], coords["bus_y"] = (("bus", values) for values in bus_positions(study.net).T)
    coords["coupling_from_bus"], coords["coupling_to_bus"] = (("coupling", ends) for ends in couplings(study.net))
    for output in study.watched:
        table, names = output.table, study.net[output.table].name
        variables |= _of_elements(study, ledger, output, probabilities[:, output.rows], levels[output.rows])
        coords |= {**output.coords, f"{table}_name": (table, names.where(names.notna(), "").to_numpy(str))}
        coords |= {f"{table}_{end}": (table, buses) for end, buses in branch_ends(study.net, table).items()}
        coords |= {f"{table}_{end}_closed": (table, closed) for end, closed in legs_closed(study.net, table).items()}
    for name in study.asked:
        coords |= study.outputs[name].coords
    attrs = {"format_version": RESULTS_VERSION, "stochwind_version": __version__, "seed": study.seed}
    attrs |= {"start": timeline.start.isoformat(), "steps": timeline.steps, "step_h": timeline.hours}
    attrs["inputs"] = "\n".join([*map(repr, farms), *map(repr, study.noises), f"load-flow options: {study.options}"])
    event, about = _worst_event(study, ledger)
    data = {name: (dims, values, {"units": units}) for name, (dims, values, units) in (variables | event).items()}
    return xr.Dataset(data, coords, attrs | about)


def _of_paths(study: Study, ledger: Ledger, probability: np.ndarray) -> Variables:
    steps = study.timeline.steps
    rated = study.sizes * [farm.rated_mw for farm in study.farms]
    yearly = HOURS_A_YEAR / steps
    exported, available, wind = ledger.farm_sums.transpose(1, 0, 2)
    with np.errstate(invalid="ignore", divide="ignore"):
        losses = ledger.sums[:, LOSSES_MW] / ledger.sums[:, CONVERGED] * HOURS_A_YEAR
        capacity_factor = exported.mean(axis=0) / steps / rated
    p50, p90 = np.quantile(ledger.yearly_mw * HOURS_A_YEAR, [0.5, 0.1], axis=0)
    return {
        "farm_rated_mw": ("farm", rated, "MW"),
        "farm_energy_mwh_per_year": (("path", "farm"), exported * yearly, "MWh/a"),
        "farm_curtailed_mwh_per_year": (("path", "farm"), (available - exported) * yearly, "MWh/a"),
        "farm_p50_mwh_per_year": ("farm", p50, "MWh/a"),
        "farm_p90_mwh_per_year": ("farm", p90, "MWh/a"),
        "farm_capacity_factor": ("farm", capacity_factor, "1"),
        "farm_mean_wind_m_s": ("farm", wind.mean(axis=0) / steps, "m/s"),
        "losses_mwh_per_year": ("path", losses, "MWh/a"),
        "outside_hours_per_year": ("path", ledger.sums[:, OUTSIDE] * yearly, "h/a"),
        "diverged_hours_per_year": ("path", (steps - ledger.sums[:, CONVERGED]) * yearly, "h/a"),
        "outside_probability": ((), probability[0], "1"),
        "outside_probability_interval": ("bound", probability[1:], "1"),
        "idle_outside_probability": ((), idle_outside_share(study) if probability[0] else np.nan, "1"),
    }


def _of_elements(
    study: Study, ledger: Ledger, output: Output, probability: np.ndarray, levels: np.ndarray
) -> Variables:
    figures = ledger.figures[:, output.rows]
    table = output.table
    quantity, unit = output.column.split("_")
    steps = study.timeline.steps
    converged = ledger.sums[:, CONVERGED].sum()
    seen = np.where(figures[tally.LOWEST] <= figures[tally.HIGHEST], 1, np.nan)
    # An element that has no value while the load flow converges is unsupplied, and has no risk to tell.
    at_risk = seen if converged else 1
    hours = HOURS_A_YEAR / (steps * ledger.paths)
    worst = figures[_worst_place(study, ledger)[output.rows], np.arange(figures.shape[1])].astype(np.int64)
    variables: Variables = {
        f"{quantity}_min_{unit}": (table, seen * figures[tally.LOWEST], output.units),
        f"{quantity}_mean_{unit}": (table, seen * figures[tally.TOTAL] / max(converged, 1), output.units),
        f"{quantity}_max_{unit}": (table, seen * figures[tally.HIGHEST], output.units),
        f"{quantity}_quantile_{unit}": ((table, "quantile"), levels, output.units),
        f"upper_limit_{unit}": (table, study.limits.upper[output.rows], output.units),
        "outside_probability": (table, at_risk * probability[0], "1"),
        "outside_probability_interval": ((table, "bound"), (at_risk * probability[1:]).T, "1"),
        "outside_hours_per_year": (table, at_risk * probability[0] * HOURS_A_YEAR, "h/a"),
        "longest_violation_h": (table, at_risk * figures[tally.LONGEST] * study.timeline.hours, "h"),
        "worst_path": (table, worst // steps, "1"),
        "worst_step": (table, worst % steps, "1"),
    }
    if table == "bus":
        variables[f"lower_limit_{unit}"] = (table, study.limits.lower[output.rows], output.units)
        variables["below_hours_per_year"] = (table, at_risk * figures[tally.BELOW] * hours, "h/a")
        variables["above_hours_per_year"] = (table, at_risk * figures[tally.ABOVE] * hours, "h/a")
    return {f"{table}_{name}": variable for name, variable in variables.items()}


def _excesses(study: Study, ledger: Ledger) -> np.ndarray:
    """(below or above, row): how far each row went past its limit, in halves of its allowed range; negative if not."""
    lower, upper = study.limits.lower, study.limits.upper
    half = np.maximum(upper - np.maximum(lower, 0), 1e-3) / 2
    return np.array([lower - ledger.figures[tally.LOWEST], ledger.figures[tally.HIGHEST] - upper]) / half


def _worst_place(study: Study, ledger: Ledger) -> np.ndarray:
    return np.array([tally.LOWEST_AT, tally.HIGHEST_AT])[_excesses(study, ledger).argmax(axis=0)]


def _worst_event(study: Study, ledger: Ledger) -> tuple[Variables, dict[str, Any]]:
    """The steps about the furthest excess, solved again. Elements that the farms cannot move make no event."""
    figures = ledger.figures
    excess = _excesses(study, ledger).max(axis=0)
    moving = np.flatnonzero(figures[tally.HIGHEST] - figures[tally.LOWEST] > 1e-5)
    if not len(moving) or not (study.solver.fast or study.timeline.steps <= _EVENT_STEPS):
        return {}, {}
    row = int(moving[excess[moving].argmax()])
    path, step = divmod(int(figures[_worst_place(study, ledger)[row], row]), study.timeline.steps)
    first = max(step - _EVENT_STEPS, 0)
    last = min(step + _EVENT_STEPS + 1, study.timeline.steps)
    parts = [
        np.c_[chunk.results[row, : len(chunk.converged)], chunk.inputs[: len(study.farms)].sum(axis=0)]
        for chunk in study.chunks(range(path, path + 1), first if study.solver.stateless else 0, last)
        if chunk.first + len(chunk.converged) > first
    ]
    values, power = np.concatenate(parts)[first - last :].T
    output = next(output for output in study.watched if row < output.rows.stop)
    about = {"event_table": output.table, "event_element": output.elements[row - output.rows.start]}
    variables: Variables = {
        "event_offset_h": ("event", (np.arange(first, last) - step) * study.timeline.hours, "h"),
        "event_value": ("event", values, output.units),
        "event_p_mw": ("event", power, "MW"),
    }
    return variables, about | {"event_path": path, "event_step": step}
