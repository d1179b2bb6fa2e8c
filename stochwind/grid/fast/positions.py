"""How the position of a tap or the step of a shunt changes a few admittances, in each lane."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from stochwind._jit.compiling import part
from stochwind._jit.lanes import WIDTH
from stochwind.grid.adapter import Network, branch_admittances
from stochwind.grid.control.compiled import Rule, UnsupportedError
from stochwind.grid.outputs import POSITIONS

# A term is an admittance that is scaled by the voltage ratio r of a tap, or by a shunt's step, or that is looked up.
RATIO_SQUARED, RATIO_CONJUGATE, RATIO, STEP, TABLE = range(5)
_ENDS = ((0, 0), (0, 1), (1, 0), (1, 1))  # the row's and the column's end, in the order of `branch_admittances`


class Movable(NamedTuple):
    """A transformer or a shunt whose position varies."""

    table: str
    element: int
    row: int  # of the kernels' inputs, which holds the position
    rule: Rule | None  # None if it follows a profile


class Winding(NamedTuple):
    """The voltage of a tapped winding, as a function of its position: see `_change`."""

    neutral: float = 0.0
    step: complex = 0j
    turn: float = 0.0  # of an ideal phase shifter, in radians
    chord: float = 0.0  # the same, where it is given as a voltage
    at_star_point: bool = False


class Term(NamedTuple):
    row: int  # of the inputs
    base: float  # the position in the base case; for a table, its first position
    form: int
    admittance: complex
    neutral: float
    step: complex
    turn: float
    chord: float
    at_star_point: bool


class Positions(NamedTuple):
    terms: np.ndarray  # records of `Term`
    tables: np.ndarray  # (term, position): changes of admittance


class Places(NamedTuple):
    """Where each term adds a current: at a node, and at a branch's port or -1. It follows the voltage at `source`."""

    node: np.ndarray
    port: np.ndarray
    source: np.ndarray


def records(kind: Any, rows: list[Any]) -> np.ndarray:
    """Turn named tuples of numbers into an array whose fields kernels can read by name."""
    return np.array([tuple(row) for row in rows], np.dtype(list(kind.__annotations__.items()), align=True))


def build_positions(net: Any, network: Network, movables: list[Movable]) -> tuple[Positions, Places]:
    """Find the terms. The formula for each tap is tried against pandapower's own admittances at another position."""
    terms: list[Term] = []
    places: list[tuple[int, int, int]] = []
    taps = [movable for movable in movables if movable.table != "shunt"]
    bases = [float(net[tap.table].tap_pos.at[tap.element]) for tap in taps]
    at_base, moved = (_admittances_at(net, taps, np.add(bases, rise)) for rise in (0, 3))
    tabled = []
    for tap, base in zip(taps, bases, strict=True):
        branches = network.branches[tap.table][:, net[tap.table].index.get_loc(tap.element)]
        entries = [(branch, k) for branch in branches[branches >= 0] for k in range(4)]
        found = _formula(net[tap.table].loc[tap.element], tap, base, branches, at_base)
        changes = [_change.py_func(found[entry], base + 3) if entry in found else 0 for entry in entries]
        expected = [moved[entry] - at_base[entry] for entry in entries]
        if _has_table(net[tap.table], tap) or not np.allclose(changes, expected, 1e-9, 1e-11):
            if tap.rule is None or not math.isnan(tap.rule.target_pu):
                raise UnsupportedError(
                    f"{tap.table} {tap.element} has a tap table, which only DiscreteTapControl may move"
                )
            found = dict.fromkeys(entries, Term(tap.row, tap.rule.least, TABLE, 0j, *Winding()))
            tabled += [(len(terms) + number, entry) for number, entry in enumerate(entries)]
        for (branch, k), term in found.items():
            port, far_port = (branch + end * network.branch_count for end in _ENDS[k])
            terms.append(term)
            places.append((network.port_node[port], port, network.port_node[far_port]))
    for shunt in (movable for movable in movables if movable.table == "shunt"):
        number = net.shunt.index.get_loc(shunt.element)
        if (node := network.nodes["shunt"][number]) >= 0:
            if has_step_table(net)[number]:
                raise UnsupportedError(f"the steps of shunt {shunt.element} come from a table")
            admittance = np.conj(shunt_step_mva(net, network)[number]) / network.base_mva
            terms.append(Term(shunt.row, net.shunt.step.iloc[number], STEP, admittance, *Winding()))
            places.append((node, -1, node))
    tables = _tables(net, taps, bases, tabled, at_base, len(terms))
    return Positions(records(Term, terms), tables), Places(*np.array(places, dtype=int).reshape(-1, 3).T)


def with_terms(matrix: sparse.csr_array, *rows: np.ndarray) -> sparse.csr_array:
    """Give a matrix a column for the current of each term, with a 1 in that term's `rows`. -1 stands for none."""
    if not (count := len(rows[0])):
        return matrix
    row, column = np.concatenate(rows), np.tile(np.arange(count), len(rows))
    ones = sparse.csr_array((np.ones((row >= 0).sum()), (row[row >= 0], column[row >= 0])), (matrix.shape[0], count))
    return sparse.csr_array(sparse.hstack([matrix, ones], format="csr"))


def shunt_step_mva(net: Any, network: Network) -> np.ndarray:
    """The complex power that one step of each shunt takes at 1 pu."""
    ratio = network.base_kv[network.nodes["shunt"]] / net.shunt.vn_kv.to_numpy(float)
    return (net.shunt.p_mw.to_numpy(float) + 1j * net.shunt.q_mvar.to_numpy(float)) * ratio**2


def has_step_table(net: Any) -> np.ndarray:
    return _flags(net.shunt, "step_dependency_table")


def _flags(table: pd.DataFrame, column: str) -> np.ndarray:
    return table.reindex(columns=[column])[column].eq(True).to_numpy(bool, na_value=False)


def _has_table(trafos: pd.DataFrame, tap: Movable) -> bool:
    tabled = trafos[_flags(trafos, "tap_dependency_table")]
    if tap.element in tabled.index and tabled.id_characteristic_table.duplicated(keep=False)[tap.element]:
        raise UnsupportedError(
            f"{tap.table} {tap.element} shares its id_characteristic_table, so its tap moves others too"
        )
    return tap.element in tabled.index


def _formula(
    trafo: pd.Series, tap: Movable, base: float, branches: np.ndarray, at_base: np.ndarray
) -> dict[tuple[int, int], Term]:
    """Give the terms of a tap by (branch, which of its four admittances)."""
    kind, side = str(trafo.get("tap_changer_type")), str(trafo.tap_side)
    sides = ("hv", "mv", "lv") if tap.table == "trafo3w" else ("hv", "lv")
    if kind not in ("Ratio", "Symmetrical", "Ideal") or side not in sides or pd.isna(trafo.tap_neutral):
        return {}
    branch = branches[sides.index(side) if tap.table == "trafo3w" else 0]
    at_star_point = tap.table == "trafo3w" and bool(trafo.tap_at_star_point)
    if branch < 0 or (at_star_point and pd.isna(trafo.tap_step_degree)):  # pandapower ignores such a tap
        return {}
    size, angle = np.nan_to_num([trafo.tap_step_percent / 100, math.radians(trafo.tap_step_degree)])
    if kind == "Ideal":
        winding = Winding(trafo.tap_neutral, turn=angle, chord=size, at_star_point=at_star_point)
    else:
        winding = Winding(trafo.tap_neutral, step=cmath.rect(size, angle), at_star_point=at_star_point)
    forms = (RATIO_SQUARED, RATIO_CONJUGATE, RATIO)
    entries = (0, 1, 2) if (side == "hv") != at_star_point else (3, 2, 1)
    return {
        (branch, k): Term(tap.row, base, form, at_base[branch, k], *winding)
        for k, form in zip(entries, forms, strict=True)
    }


def _admittances_at(net: Any, taps: list[Movable], positions: Any) -> np.ndarray:
    if not taps:
        return np.empty((0, 4))
    columns = {table: net[table][POSITIONS[table]].copy() for table in {tap.table for tap in taps}}
    for table, column in columns.items():
        net[table][column.name] = column.astype(float)
    for tap, position in zip(taps, positions, strict=True):
        net[tap.table].at[tap.element, POSITIONS[tap.table]] = position
    admittances = branch_admittances(net)
    for table, column in columns.items():
        net[table][column.name] = column
    return admittances


def _tables(
    net: Any, taps: list[Movable], bases: list[float], tabled: list[tuple[int, Any]], at_base: np.ndarray, count: int
) -> np.ndarray:
    """Ask pandapower for the admittances at each position. `tabled` has the number and the entry of such terms."""
    ranges = np.array(
        [
            (tap.rule.least, tap.rule.most) if tap.rule and math.isnan(tap.rule.target_pu) else (base, base)
            for tap, base in zip(taps, bases, strict=True)
        ]
    )
    tables = np.zeros((count, round(np.diff(ranges).max()) + 1 if tabled else 0), dtype=complex)
    for rise in range(tables.shape[1]):
        change = _admittances_at(net, taps, np.minimum(ranges[:, 0] + rise, ranges[:, 1])) - at_base
        for term, entry in tabled:
            tables[term, rise] = change[entry]
    return tables


@part
def _change(term: Any, position: float) -> complex:
    """The change of a term's admittance from the base case. A winding of the voltage t sees its bus's over t."""
    if term.form == STEP:
        return term.admittance * (position - term.base)
    now, before = position - term.neutral, term.base - term.neutral
    upper, lower = 1 + term.step * before, 1 + term.step * now
    if term.at_star_point:
        upper, lower = lower, upper
    ratio = upper * lower.conjugate() * (1 / (lower.real**2 + lower.imag**2))
    if term.turn or term.chord:
        angle = term.turn * (before - now) + 2 * (np.arcsin(term.chord * before / 2) - np.arcsin(term.chord * now / 2))
        ratio *= complex(math.cos(angle), math.sin(angle))
    if term.form == RATIO_SQUARED:
        return term.admittance * (ratio.real**2 + ratio.imag**2 - 1)
    return term.admittance * ((ratio if term.form == RATIO else ratio.conjugate()) - 1)


@part
def set_admittances(positions: Positions, inputs: np.ndarray, step: int, v: np.ndarray) -> None:
    """Write each term's change of admittance, for the lanes from `step` on, into the last rows of `v`."""
    first = len(v) - 2 * len(positions.terms)
    for index in range(len(positions.terms)):
        term, change, last = positions.terms[index], 0j, math.nan
        for lane in range(WIDTH):
            position = inputs[term.row, step + lane]
            if position != last and term.form == TABLE:
                change = positions.tables[index, int(position - term.base + 0.5)]
            elif position != last:
                change = _change(term, position)
            v[first + 2 * index, lane], v[first + 2 * index + 1, lane], last = change.real, change.imag, position
