"""Checking a converted network against its file: its load flow must meet the file's own equations and solution."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd
from scipy import sparse

from stochwind.errors import InputError, Note, argument, listed
from stochwind.grid import adapter
from stochwind.grid.formats.bus_branch import ISOLATED, BusBranch
from stochwind.grid.runpp import converges, for_one_run, working_copy

CONVERSION = "conversion"  # the net's entry that keeps the residuals and the notes
# A converted admittance may differ by this share of its bus's total, and a power by this share of the base power.
_ADMITTANCE_SHARE, _POWER_SHARE = 1e-7, 1e-4
# A stored voltage has 5 decimals, or in MATPOWER 4, and a program stops at a mismatch of about 0.1 MVA.
_ROUNDING_PU, _SOLVED_MVA = 5e-5, 0.5
_SOLVED_SHARE = 2e-3  # of the generation, which bounds the mismatch of a small feeder
_MORE_ITERATIONS = {"max_iteration": 50}
_MOST_NAMED = 5

Residuals = dict[str, float | None]


def unbalanced(model: BusBranch) -> pd.Series:
    """Give the mismatch in MVA of each bus at which the stored voltages do not solve the file's equations."""
    voltage = model.buses.voltage.to_numpy()
    solved_mva = min(_SOLVED_MVA, _SOLVED_SHARE * np.abs(model.by_bus(model.units, "power")).sum())
    allowed_mva = solved_mva + _ROUNDING_PU * model.base_mva * np.abs(model.admittance().diagonal())
    mismatch = pd.Series(model.mismatch_mva(voltage, 10 * _ROUNDING_PU), model.buses.index)
    return mismatch[~(mismatch <= allowed_mva) & (model.buses.kind != ISOLATED)]


def check_against_equations(
    net: pp.pandapowerNet, model: BusBranch, tolerance_pu: float, notes: list[str]
) -> Residuals:
    """Refuse a net that does not have the model's admittances and powers, or its stored solution if it has one."""
    stored, is_solved = model.buses.voltage, model.has_angles and unbalanced(model).empty
    solved, from_stored = _solved(net, stored, is_solved, tolerance_pu, notes)
    supplied = solved.res_bus.vm_pu.notna().to_numpy()
    differences = _admittance_differences(solved, model, supplied)
    _refuse_above(
        net, differences, _ADMITTANCE_SHARE, "the converted admittances differ from the file's, by a share of"
    )
    mismatch = pd.Series(model.mismatch_mva(_voltages(solved).fillna(0).to_numpy(), 1e-9), net.bus.index)[supplied]
    _refuse_above(
        net, mismatch, _POWER_SHARE * model.base_mva, "the converted powers differ from the file's, in MVA by"
    )
    return {"admittance": float(differences.max()), "mismatch_mva": float(mismatch.max()), "stored_pu": from_stored}


def check_against_solution(
    net: pp.pandapowerNet, stored: pd.Series, tolerance_pu: float, notes: list[str]
) -> Residuals:
    """Refuse a net that cannot be solved, or not to the `stored` complex voltages, which may be none."""
    return {"stored_pu": _solved(net, stored.reindex(net.bus.index), stored.notna().any(), tolerance_pu, notes)[1]}


def _solved(
    net: pp.pandapowerNet, stored: pd.Series, is_solution: bool, tolerance_pu: float, notes: list[str]
) -> tuple[pp.pandapowerNet, float | None]:
    """Solve a copy, and give its greatest distance from a stored solution. The net keeps any options that it needs."""
    start = stored.where(stored.abs() > 0.5).fillna(1)
    attempts: dict[str, Mapping[str, Any]] = {
        "": {},
        "it needs more iterations than pandapower's 10": _MORE_ITERATIONS,
        "it is solved only from the file's own voltages": _MORE_ITERATIONS | {"init": "results"},
    }
    if is_solution and not net.user_pf_options.get("enforce_q_lims"):
        attempts["its solution holds generators to their reactive limits"] = _MORE_ITERATIONS | {"enforce_q_lims": True}
    nearest = None
    for reason, options in attempts.items():
        trial = _with_options(working_copy(net), options, start)
        if not converges(trial, for_one_run(trial, {})):
            continue
        distances = (trial.res_bus.vm_pu - stored.abs()).abs().dropna()
        if is_solution and distances.max() > tolerance_pu:
            nearest = distances if nearest is None or distances.max() < nearest.max() else nearest
            continue
        if reason:
            _with_options(net, options, _voltages(trial).fillna(1))
            notes.append(f"{reason}, so net.user_pf_options has {listed(f'{k}={v!r}' for k, v in options.items())}")
        _tell_of_dead_buses(net, trial, notes)
        return trial, float(distances.max()) if is_solution and len(distances) else None
    if nearest is not None:
        advice = f"Give {argument('tolerance_pu')} to accept the network all the same"
        _refuse_above(net, nearest, tolerance_pu, "its voltages differ from the file's own solution, in pu by", advice)
    raise InputError(
        "its load flow has no solution, from a flat start or from the file's own voltages",
        advice="Check that it solves in the program that wrote it, and that its powers are in MW",
    )


def _with_options(net: pp.pandapowerNet, options: Mapping[str, Any], start: pd.Series) -> pp.pandapowerNet:
    net.user_pf_options = {**net.user_pf_options, **options}
    if options.get("init") == "results":
        voltage = start.to_numpy(complex)
        columns = {"vm_pu": np.abs(voltage), "va_degree": np.angle(voltage, deg=True), "p_mw": 0.0, "q_mvar": 0.0}
        net["res_bus"] = pd.DataFrame(columns, net.bus.index)
    return net


def _voltages(solved: pp.pandapowerNet) -> pd.Series:
    return solved.res_bus.vm_pu * np.exp(1j * np.radians(solved.res_bus.va_degree))


def _tell_of_dead_buses(net: pp.pandapowerNet, solved: pp.pandapowerNet, notes: list[str]) -> None:
    dead = net.bus.index[solved.res_bus.vm_pu.isna() & net.bus.in_service]
    lost_mw = net.load.p_mw[net.load.in_service & net.load.bus.isin(dead)].sum()
    if lost_mw or net.gen.in_service[net.gen.bus.isin(dead)].any():
        buses = listed((_label(net, bus) for bus in dead), _MOST_NAMED)
        notes.append(f"no slack reaches {buses}, so {lost_mw:,.4g} MW of load and any generators there are left out")


def _admittance_differences(solved: pp.pandapowerNet, model: BusBranch, supplied: np.ndarray) -> pd.Series:
    """Give each supplied bus's greatest error of admittance, as a share of its greatest admittance."""
    if (network := adapter.read_network(solved)) is None:  # every bus is a slack
        return pd.Series(0.0, solved.bus.index)
    nodes = network.nodes["bus"][supplied]
    middles = np.setdiff1d(np.arange(len(network.voltage)), nodes)  # of three-winding transformers
    of_nodes, of_middles = network.admittance[nodes], network.admittance[middles]
    through = sparse.diags_array(1 / network.admittance.diagonal()[middles]) @ of_middles[:, nodes]
    wanted = model.admittance()[np.flatnonzero(supplied)][:, np.flatnonzero(supplied)]
    errors = abs(of_nodes[:, nodes] - of_nodes[:, middles] @ through - wanted).max(axis=1).toarray().ravel()
    return pd.Series(errors / np.maximum(abs(wanted).max(axis=1).toarray().ravel(), 1e-9), solved.bus.index[supplied])


def _refuse_above(net: pp.pandapowerNet, errors: pd.Series, most: float, what: str, advice: str = "") -> None:
    if len(wrong := errors[~(errors <= most)]):
        advice = advice or "This is a fault of the conversion: please report it with the file"
        raise InputError(f"{what} {worst(net, wrong)}", advice=advice)


def worst(net: pp.pandapowerNet, errors: pd.Series) -> str:
    """Name the buses with the greatest errors."""
    ranked = errors.sort_values(ascending=False, na_position="first")
    named = ", ".join(f"{error:.3g} at {_label(net, bus)}" for bus, error in ranked[:_MOST_NAMED].items())
    return named + (f" and less at {len(ranked) - _MOST_NAMED:,} more" if len(ranked) > _MOST_NAMED else "")


def _label(net: pp.pandapowerNet, bus: int) -> str:
    """Name a bus as its file does."""
    number, name = net.bus.number[bus] if "number" in net.bus else bus, net.bus.name[bus]
    return f"bus {number}" + (f" ({name})" if isinstance(name, str) and name not in ("", str(number)) else "")


def conversion_notes(net: pp.pandapowerNet) -> list[Note]:
    """Tell how a net was converted and checked, if it was."""
    if not isinstance(found := net.get(CONVERSION), dict) or "file" not in found:
        return []
    checks = []
    if found.get("mismatch_mva") is not None:
        checks.append(f"its load flow met the file's own equations to {found['mismatch_mva']:.1g} MVA")
    if found.get("stored_pu") is not None:
        checks.append(f"its voltages were within {found['stored_pu']:.1g} pu of the solution in the file")
    checked = " and ".join(checks) or "it could be solved, but the file has no solution to check it against"
    first = f"the network was converted from the {found['format']} file {found['file']}. As it was read, {checked}"
    return [Note(first), *(Note(f"{found['file']}: {note}") for note in found.get("notes", ()))]
