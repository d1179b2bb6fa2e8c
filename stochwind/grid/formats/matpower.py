"""MATPOWER cases, in version 2 of the format: what their tables mean, and their costs."""

import io
import struct
import zlib
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd
from scipy.io import loadmat

from stochwind.errors import InputError, Note, argument, counted
from stochwind.grid.formats.bus_branch import BusBranch
from stochwind.io.parsing.container import LIMIT_MB

_COLUMNS = {
    "bus": "number kind p q g b area vm va vn_kv zone max_vm_pu min_vm_pu",
    "gen": "bus p q max_q_mvar min_q_mvar vm_pu sn_mva status max_p_mw min_p_mw",
    "branch": "from_bus to_bus r x charging rating rating_b_mva rating_c_mva tap shift status",
}
_USUAL_HZ = 50.0
_HIGHEST_NUMBER = 10**7  # pandapower makes arrays as long as the highest index of a bus
_MAT_HEADER, _MAT_COMPRESSED = 128, 15
_PIECEWISE, _POLYNOMIAL = 1, 2


def tables_of_mat(content: bytes) -> dict[str, Any]:
    """Read the tables of a case that was saved as a `.mat` file."""
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("this is a MATLAB 7.3 file: save it with -v7, or as a .m file")
    _require_small(content)
    variables = loadmat(io.BytesIO(content), simplify_cells=True)
    return next((value for value in variables.values() if isinstance(value, dict) and "bus" in value), variables)


def model_of_tables(tables: dict[str, Any], f_hz: float | None, notes: list[str]) -> BusBranch:
    """Say what a case's tables mean. As in pandapower's converter, a bus's index is its number less one."""
    if missing := [name for name in ("baseMVA", *_COLUMNS) if not np.size(tables.get(name, ()))]:
        raise InputError(f"this MATPOWER case has no {missing[0]}; version 2 of the format is read")
    bus, gen, branch = (_named(name, tables[name]) for name in _COLUMNS)
    if f_hz is None:
        notes.append(
            Note(f"a MATPOWER case has no frequency, and {_USUAL_HZ:g} Hz was taken", f"give {argument('f_hz')} if not")
        )
    if np.size(tables.get("dcline", ())):
        notes.append("the case's DC lines were left out, as MATPOWER's own load flow leaves them by default")
    bus = bus.assign(name=bus.number.astype(str), bus=bus.number - 1, in_service=True).set_axis(
        bus.number.to_numpy() - 1
    )
    loads = bus.assign(power=bus.p + 1j * bus.q, current=0j, impedance=0j, feeds=bus.p < 0)
    shunts = bus.assign(power=bus.g - 1j * bus.b)
    units = gen.assign(name=gen.bus.astype(str), bus=gen.bus - 1, power=gen.p + 1j * gen.q, in_service=gen.status > 0)
    # Of the units that run at a bus, MATPOWER takes the last one's voltage.
    units["vm_pu"] = units.bus.map(units[units.in_service].groupby("bus").vm_pu.last()).fillna(units.vm_pu)
    branches = branch.assign(
        name=branch.from_bus.astype(str) + "-" + branch.to_bus.astype(str),
        from_bus=branch.from_bus - 1,
        to_bus=branch.to_bus - 1,
        in_service=branch.status != 0,
        impedance=branch.r + 1j * branch.x,
        ratio=branch.tap.replace(0, 1) * np.exp(1j * np.radians(branch["shift"])),
        from_shunt=0j,
        to_shunt=0j,
        is_transformer=False,
    )
    return BusBranch(
        base_mva=float(np.ravel(tables["baseMVA"])[0]),
        f_hz=f_hz or _USUAL_HZ,
        buses=bus.assign(voltage=bus.vm * np.exp(1j * np.radians(bus.va))),
        loads=loads[loads.power != 0].reset_index(drop=True),
        shunts=shunts[shunts.power != 0].reset_index(drop=True),
        units=units,
        branches=branches,
    )


def _named(name: str, values: Any) -> pd.DataFrame:
    """Name the columns of a table, and make its numbers of buses whole."""
    columns, table = _COLUMNS[name].split(), np.array(values, dtype=float, ndmin=2)
    if table.shape[1] < len(columns):
        raise InputError(f"its {name} has {table.shape[1]} columns, not the {len(columns)} or more of a MATPOWER case")
    frame = pd.DataFrame(table[:, : len(columns)], columns=columns)
    for column in frame.filter(regex="number|bus"):
        if len(wrong := frame[column][~frame[column].between(1, _HIGHEST_NUMBER) | (frame[column] % 1 != 0)]):
            raise InputError(f"its {name} has the bus {wrong.iloc[0]:g}, but buses go from 1 to {_HIGHEST_NUMBER:,}")
        frame[column] = frame[column].astype(int)
    return frame


def add_costs_and_names(net: pp.pandapowerNet, tables: dict[str, Any], units: pd.DataFrame, notes: list[str]) -> None:
    """Add each unit's cost of P, and of Q if a second block of rows has that. `units` gives `et` and `element`."""
    if np.size(names := tables.get("bus_name", ())) == len(net.bus):
        net.bus["description"] = [str(name).strip() for name in np.ravel(names)]
    costs = np.array(tables.get("gencost", ()), dtype=float, ndmin=2)[: 2 * len(units)]
    polynomials, left_out = pd.DataFrame(index=units.index), 0
    for row, (model, _, _, count, *values) in enumerate(costs if costs.shape[1] > 4 else ()):
        unit, is_active = row % len(units), row < len(units)
        if model == _POLYNOMIAL and 0 < count <= len(values) and not any(values[: max(int(count) - 3, 0)]):
            columns = (
                ("cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2")
                if is_active
                else ("cq0_eur", "cq1_eur_per_mvar", "cq2_eur_per_mvar2")
            )
            for column, coefficient in zip(columns, values[: int(count)][::-1], strict=False):
                polynomials.loc[unit, column] = coefficient
        elif model == _PIECEWISE and 2 <= count <= len(values) / 2:
            power, cost = np.reshape(values[: 2 * int(count)], (-1, 2)).T
            pieces = np.column_stack([power[:-1], power[1:], np.diff(cost) / np.diff(power)])[np.diff(power) > 0]
            pp.create_pwl_cost(
                net, units.element[unit], units.et[unit], pieces.tolist(), "p" if is_active else "q", check=False
            )
        else:
            left_out += 1
    if len(polynomials := polynomials.dropna(how="all").fillna(0)):
        own = {"cp1_eur_per_mw": 0.0} | {column: values.to_numpy() for column, values in polynomials.items()}
        pp.create_poly_costs(net, *units.loc[polynomials.index, ["element", "et"]].to_numpy().T, **own, check=False)
    if left_out:
        notes.append(
            f"pandapower has costs of the second degree at most, so {counted(left_out, 'cost')} had to be left out"
        )


def _require_small(content: bytes) -> None:
    """Refuse a `.mat` file whose compressed variables unpack past the limit."""
    order = "<" if content[_MAT_HEADER - 2 : _MAT_HEADER] == b"IM" else ">"
    start, left = _MAT_HEADER, LIMIT_MB * 2**20
    while start + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, start)
        if kind == _MAT_COMPRESSED:
            left -= len(zlib.decompressobj().decompress(content[start + 8 : start + 8 + size], left + 1))
        if left < 0:
            raise InputError(f"it unpacks to more than the limit of {LIMIT_MB} MB")
        start += 8 + size
