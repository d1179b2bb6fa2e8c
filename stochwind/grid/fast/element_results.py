"""Results that follow from the inputs and one voltage: the power of elements and buses, and positions."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from stochwind.grid.adapter import Network
from stochwind.grid.fast.input_rows import InputRows
from stochwind.grid.fast.positions import has_step_table, shunt_step_mva
from stochwind.grid.fast.readout_kernel import ELEMENT_TERM
from stochwind.grid.outputs import POSITIONS, Output

_POWERS = ("p_mw", "q_mvar")
_AT_A_BUS = {"load": 1, "storage": 1, "shunt": 1, "ward": 1, "xward": 1, "sgen": -1, "gen": -1}  # signs, as a load


class _Shares(NamedTuple):
    """Some elements' results: each is a row of the inputs times a polynomial in the magnitude of its voltage."""

    elements: np.ndarray  # positions in the table
    rows: np.ndarray
    polynomial: np.ndarray  # (element, power of |V|)


def follows_from_inputs(net: Any, output: Output) -> bool:
    if output.table == "shunt" and output.column == "q_mvar":
        return not has_step_table(net).any()
    is_power = output.table in ("sgen", "load", "storage") and output.column in _POWERS
    return is_power or output.column == POSITIONS.get(output.table or "")


def element_terms(net: Any, network: Network, order: np.ndarray, outputs: list[Output], rows: InputRows) -> np.ndarray:
    """Give the terms of all that varies. Generators and buses have other terms and constants besides."""
    terms = [np.empty(0, ELEMENT_TERM)]
    for output in outputs:
        for table, sign, result_rows in _contributions(net, output):
            shares = _shares(net, network, table, output.column, rows)
            part = _terms(result_rows[shares.elements], shares.rows, sign * shares.polynomial)
            if table in network.nodes:
                part["node"] = np.argsort(order)[network.nodes[table][shares.elements]]
            terms.append(part)
    return np.concatenate(terms, dtype=ELEMENT_TERM)


def curve_terms(
    net: Any, network: Network, order: np.ndarray, outputs: list[Output], ones: int, curves: dict[int, np.ndarray]
) -> np.ndarray:
    """Give a term for each straight piece of the Q(V) curves."""
    terms = [np.empty(0, ELEMENT_TERM)]
    wanted = [c for o in outputs if o.column == "q_mvar" for c in _contributions(net, o) if c[0] == "sgen"]
    for _, sign, result_rows in wanted:
        for element, curve in zip(net.sgen.index.get_indexer(list(curves)), curves.values(), strict=True):
            if (node := network.nodes["sgen"][element]) >= 0:
                vm_pu, q_mvar = curve.T
                slopes = np.diff(q_mvar) / np.diff(vm_pu)
                polynomial = np.c_[-slopes * vm_pu[:-1], slopes, 0 * slopes]
                polynomial[0, 0] += q_mvar[0]
                part = _terms(result_rows[element], ones, sign * polynomial)
                part["node"], part["low"], part["high"] = np.argsort(order)[node], vm_pu[:-1], vm_pu[1:]
                terms.append(part)
    return np.concatenate(terms, dtype=ELEMENT_TERM)


def _terms(result_rows: Any, input_rows: Any, polynomial: np.ndarray) -> np.ndarray:
    terms = np.zeros(len(polynomial), ELEMENT_TERM)
    terms["result_row"], terms["input_row"], terms["high"] = result_rows, input_rows, np.inf
    terms["constant"], terms["linear"], terms["square"] = polynomial.T
    return terms


def _contributions(net: Any, output: Output) -> Iterator[tuple[str, int, np.ndarray]]:
    """Give the tables that add to an output, their sign, and the row of the results that each element adds to."""
    if output.table == "bus" and output.column in _POWERS:
        for table, sign in _AT_A_BUS.items():
            yield table, sign, output.rows.start + net.bus.index.get_indexer(net[table].bus)
    elif output.table and (follows_from_inputs(net, output) or output.name == "gen_p_mw"):
        yield output.table, 1, np.arange(output.rows.start, output.rows.stop)


def _shares(net: Any, network: Network, table: str, column: str, rows: InputRows) -> _Shares:
    frame, size = net[table], len(net[table])
    polynomial = np.tile([1.0, 0, 0], (size, 1))
    source, factor = rows.channel_rows(table, column, size)
    for movable in rows.movables:
        if movable.table == table:
            source[frame.index.get_loc(movable.element)] = movable.row
    if column == POSITIONS.get(table):
        return _Shares(moving := np.flatnonzero(source >= 0), source[moving], polynomial[moving])
    if table == "shunt":
        step = shunt_step_mva(net, network)
        factor = (step.real if column == "p_mw" else step.imag) * np.where(source < 0, frame.step.to_numpy(float), 1)
        polynomial = polynomial[:, ::-1]
    elif table in ("ward", "xward"):
        factor, polynomial = frame[column.replace("_", "z_")].to_numpy(float), polynomial[:, ::-1]
    elif table == "load" and network.options["voltage_depend_loads"]:
        shares = frame[[f"const_{kind}_{column[0]}_percent" for kind in "iz"]].to_numpy(float) / 100
        polynomial = np.c_[1 - shares.sum(axis=1), shares]
        factor = np.where(source < 0, (frame[column] * frame.scaling).to_numpy(float), factor)
    varying = np.flatnonzero(((source >= 0) | polynomial[:, 1:].any(axis=1)) & (network.nodes[table] >= 0))
    return _Shares(varying, np.where(source < 0, rows.ones, source)[varying], (factor[:, None] * polynomial)[varying])
