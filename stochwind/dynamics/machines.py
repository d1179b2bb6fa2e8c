"""The table of synchronous machines: checked, typical, and as devices."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd

from stochwind._core import checks
from stochwind.dynamics.device import Device
from stochwind.dynamics.models import classical, two_axis
from stochwind.errors import InputError, listed, located, notify
from stochwind.grid.runpp import check_net, converges, for_one_run, working_copy

MODELS = {"classical": classical, "two_axis": two_axis}
TABLES = ("gen", "ext_grid")
_NO_LIMIT = 1e9
_TYPICAL = {
    "h_s": 5.0,
    "xd_transient_pu": 0.25,
    "damping_pu": 2.0,
    "droop_pu": 0.05,
    "governor_s": 2.0,
    "p_min_pu": 0.0,
    "p_max_pu": 1.0,
}
_TYPICAL_TWO_AXIS = {
    "xd_pu": 1.8,
    "xq_pu": 1.7,
    "xq_transient_pu": 0.4,
    "td0_transient_s": 7.0,
    "tq0_transient_s": 0.7,
    "exciter_gain": 50.0,
    "exciter_s": 0.05,
    "field_min_pu": -5.0,
    "field_max_pu": 6.0,
}
_LOADING = 0.8
_NO_LIMIT_MW = 1e5
_MOST_TIMES_GENERATION = 10.0
COLUMNS = ("et", "element", "name", "model", "sn_mva", *_TYPICAL, *_TYPICAL_TWO_AXIS)


def typical_machines(net: pp.pandapowerNet, model: str = "classical") -> pd.DataFrame:
    """Make a table of machines for `simulate_dynamics`, with assumed values that are typical of steam units.

    A machine has its element's `sn_mva`, or else the rating of which its `max_p_mw`, or its apparent power in the load
    flow if that is more, is 80 %. A `max_p_mw` is taken for a placeholder, and ignored, if the units that have that
    value add up to ten times the whole net's generation.

    Parameters
    ----------
    net : pandapowerNet
        The network. It is not changed.
    model : {"classical", "two_axis"}, default "classical"
        A constant voltage behind the transient reactance, or the two-axis machine with an exciter.

    Returns
    -------
    pandas.DataFrame
        A row for each `gen` and `ext_grid` in service. Per-unit values are on the machine's `sn_mva`.

    Examples
    --------
    >>> import stochwind as sw
    >>> import pandapower.networks as pn
    >>> sw.typical_machines(pn.case9())[["et", "element", "h_s", "droop_pu"]]
             et  element  h_s  droop_pu
    0       gen        0  5.0      0.05
    1       gen        1  5.0      0.05
    2  ext_grid        0  5.0      0.05
    """
    check_net(net)
    typical = _TYPICAL | (_TYPICAL_TWO_AXIS if checks.choice("machine model", model, MODELS) == "two_axis" else {})
    solved = working_copy(net)
    if not converges(solved, for_one_run(net, {})):
        raise InputError("the load flow of this net does not converge, so its machines cannot be sized")
    # Optimal power flows use huge limits to mean none. Units that share such a limit dwarf what the net generates.
    generated_mw = sum(solved[f"res_{table}"].p_mw.clip(lower=0).sum() for table in (*TABLES, "sgen"))
    limits_mw = np.concatenate([net[et].reindex(columns=["max_p_mw"]).max_p_mw.to_numpy(float) for et in TABLES])
    placeholders = {mw for mw in limits_mw if mw * np.sum(limits_mw == mw) >= _MOST_TIMES_GENERATION * generated_mw}
    rows, ignored = [], set()
    for et in TABLES:
        elements = net[et][net[et].in_service].reindex(columns=["sn_mva", "max_p_mw"]).astype(float)
        for element, (sn_mva, most_mw) in elements.iterrows():
            p_mw, q_mvar = solved[f"res_{et}"].loc[element, ["p_mw", "q_mvar"]].fillna(0.0)
            real = most_mw < _NO_LIMIT_MW and most_mw not in placeholders
            if not real and most_mw < _NO_LIMIT_MW and not sn_mva > 0:
                ignored.add(f"{most_mw:g}")
            needed = max(math.hypot(p_mw, q_mvar), most_mw if real else 0.0, 1.0)
            rating = sn_mva if sn_mva > 0 else needed / _LOADING
            row = {"et": et, "element": element, "model": model, "sn_mva": rating, **typical}
            rows.append(row | {"p_min_pu": -1.0 if p_mw < -1e-6 else 0.0, "p_max_pu": max(1.0, p_mw / rating)})
    if ignored:
        notify(
            f"a max_p_mw of {listed(sorted(ignored))} is taken for a placeholder, since the net generates only "
            f"{generated_mw:,.4g} MW, so those machines are sized by their power. Give them an sn_mva instead"
        )
    if [row["et"] for row in rows] == ["ext_grid"] and not net.ext_grid.reindex(columns=["sn_mva"]).sn_mva.any():
        notify(
            f"the only machine is the ext_grid, sized at {rows[0]['sn_mva']:.3g} MVA as if the net were an island. "
            "If it stands for a large grid, give it that grid's sn_mva, or no machine"
        )
    return pd.DataFrame(rows, columns=["et", "element", "model", "sn_mva", *typical])


def check_machines(net: pp.pandapowerNet, machines: pd.DataFrame | None) -> list[dict[str, Any]]:
    """Check the table, and return a dict for each row with every number that its model needs."""
    try:
        table = pd.DataFrame(machines)
    except (TypeError, ValueError):
        raise InputError(f"machines must be a DataFrame, as from typical_machines, not {machines!r}") from None
    for column in table.columns:
        checks.choice("column of machines", column, COLUMNS)
    rows = []
    for index, record in zip(table.index, table.to_dict("records"), strict=True):
        with located(f"machines, row {index}"):
            rows.append(_row(net, {key: value for key, value in record.items() if not np.all(pd.isna(value))}))
    for names in ([f"{row['et']} {row['element']}" for row in rows], [row["name"] for row in rows]):
        if twice := pd.Index(names)[pd.Index(names).duplicated()].tolist():
            raise InputError(f"machines has more than one row for {listed(twice)}")
    return rows


def _row(net: pp.pandapowerNet, given: dict[str, Any]) -> dict[str, Any]:
    model = checks.choice("model", given.get("model", "two_axis" if "xd_pu" in given else "classical"), MODELS)
    governed = given.get("droop_pu", math.inf) != math.inf
    positive = ["sn_mva", "h_s", "xd_transient_pu", *(["droop_pu", "governor_s"] if governed else [])]
    if model == "two_axis":
        positive += ["xd_pu", "xq_pu", "xq_transient_pu", "td0_transient_s", "tq0_transient_s", "exciter_s"]
    needed = ["et", "element", *positive, *(["exciter_gain"] if model == "two_axis" else [])]
    if given.get("droop_pu") == 0:
        raise InputError("droop_pu must be above 0. For a machine with no governor, leave it empty (NaN)")
    if missing := [column for column in needed if column not in given]:
        raise InputError(f"needs {listed(missing)}. typical_machines gives assumed values")
    et = checks.choice("et", given["et"], TABLES)
    element = checks.whole("element", given["element"], at_least=0)
    if element not in net[et].index:
        raise InputError(f"the net has no {et} {element}. It has {listed(net[et].index) or 'none'}")
    row: dict[str, Any] = {"governor_s": 1.0} | {name: checks.positive(name, given[name]) for name in positive}
    row |= {name: checks.number(name, given.get(name, 0), at_least=0) for name in ("damping_pu", "exciter_gain")}
    for least, most in (("p_min_pu", "p_max_pu"), ("field_min_pu", "field_max_pu")):
        row[least] = -_NO_LIMIT if given.get(least, -math.inf) == -math.inf else checks.number(least, given[least])
        unlimited = given.get(most, math.inf) == math.inf
        row[most] = _NO_LIMIT if unlimited else checks.number(most, given[most], at_least=row[least])
    for axis in "dq" if model == "two_axis" else "":
        checks.number(f"x{axis}_pu", row[f"x{axis}_pu"], at_least=row[f"x{axis}_transient_pu"])
    row["governor_gain"] = 1 / row["droop_pu"] if governed else 0.0
    return row | {"et": et, "element": element, "model": model, "name": str(given.get("name", f"{et} {element}"))}


def machine_device(row: Mapping[str, Any], bus: int, power: complex, f_hz: float) -> Device:
    """Make the device for a machine that gives `power`, in MVA, in the load flow."""
    kind = MODELS[row["model"]]
    data = {name: value for name, value in row.items() if name in kind.model().parameters} | {"f_hz": f_hz}
    return Device(
        kind.model(),
        row["name"],
        bus,
        lambda voltage: data | kind.start(voltage, power / row["sn_mva"], row),
        p_mw=power.real,
        q_mvar=power.imag,
    )
