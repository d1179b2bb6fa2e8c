"""Discrete tap changers inside the fast load flow: each tap position is a known change of a few admittances."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from stochwind._jit.compiling import inlined
from stochwind._jit.lanes import Mask, Rows, where
from stochwind.grid.adapter import Network, branch_admittances
from stochwind.grid.controllers import TapChanger

MOST_TAP_MOVES = 30  # in one step, as in pandapower's control loop


class Taps(NamedTuple):
    position: np.ndarray  # as it stands now
    node: np.ndarray  # whose voltage each watches; -1 for none
    settings: np.ndarray  # (tap, 5): squares of the band's ends, the least and most position, the move that lowers
    term_tap: np.ndarray
    term_entry: np.ndarray  # in `values`
    term_change: np.ndarray  # (term, position from the least)
    values: np.ndarray  # (2, entry): real and imaginary admittances, of which the solver's matrices are views
    base_values: np.ndarray


def build_taps(
    net: Any, network: Network, order: np.ndarray, changers: list[TapChanger], matrices: tuple[sparse.csr_array, ...]
) -> Taps:
    """`matrices` are the nodes' and the ports' admittances, with columns in `order`. `net` is left at other taps."""
    place, nodal, ports = np.argsort(order), *matrices
    starts = np.array([net[c.table].tap_pos.at[c.element] for c in changers], dtype=float)
    by_position = [branch_admittances(net)] if changers else []
    positions = max((round(c.most - c.least) + 1 for c in changers), default=0)
    for rise in range(positions):
        for c in changers:
            net[c.table].at[c.element, "tap_pos"] = min(c.least + rise, c.most)
        by_position.append(branch_admittances(net))
    terms = []
    for number, changer in enumerate(changers):
        for branch in network.branches[changer.table][:, net[changer.table].index.get_loc(changer.element)]:
            ends = network.port_node[[branch, branch + network.branch_count]]
            for k, (near, far) in enumerate(((0, 0), (0, 1), (1, 0), (1, 1)) if branch >= 0 else ()):
                column = place[ends[far]]
                change = [table[branch, k] - by_position[0][branch, k] for table in by_position[1:]]
                terms.append((number, _entry(nodal, place[ends[near]], column), change))
                for port in (branch + near * network.branch_count, ends[near] + 2 * network.branch_count):
                    terms.append((number, nodal.nnz + _entry(ports, port, column), change))
    nodes = network.nodes["bus"][net.bus.index.get_indexer([c.bus for c in changers])]
    values = np.r_[nodal.data, ports.data]
    values = np.array([values.real, values.imag])
    settings = [(c.lower_pu**2, c.upper_pu**2, c.least, c.most, c.lowering) for c in changers]
    return Taps(
        position=starts,
        node=np.where(nodes < 0, -1, place[nodes]).astype(np.int64),
        settings=np.array(settings).reshape(-1, 5),
        term_tap=np.array([term[0] for term in terms], dtype=np.int64),
        term_entry=np.array([term[1] for term in terms], dtype=np.int64),
        term_change=np.array([term[2] for term in terms], dtype=complex).reshape(len(terms), positions),
        values=values,
        base_values=values.copy(),
    )


def _entry(matrix: sparse.csr_array, row: int, column: int) -> int:
    first, last = matrix.indptr[row : row + 2]
    return int(first + np.flatnonzero(matrix.indices[first:last] == column)[0])


@inlined
def _move(taps: Taps, tap: int, v: Rows, lane: int) -> float:
    node, position = taps.node[tap], taps.position[tap]
    if node < 0:
        return 0.0
    square = v[2 * node][lane] ** 2 + v[2 * node + 1][lane] ** 2
    lowering = taps.settings[tap, 4]
    move = lowering if square > taps.settings[tap, 1] else -lowering if square < taps.settings[tap, 0] else 0.0
    return move if taps.settings[tap, 2] <= position + move <= taps.settings[tap, 3] else 0.0


@inlined
def lanes_at_rest(taps: Taps, solved: Mask, v: Rows, count: int) -> int:
    """How many of the first `count` lanes pass before a tap must move."""
    flags = where(solved, 1.0, 0.0)
    for lane in range(count if len(taps.position) else 0):
        for tap in range(len(taps.position)):
            if flags[lane] and _move(taps, tap, v, lane):
                return lane
    return count


@inlined
def move_taps(taps: Taps, v: Rows, lane: int) -> None:
    for tap in range(len(taps.position)):
        taps.position[tap] += _move(taps, tap, v, lane)
    # From the base values each time, so that rounding does not build up.
    for entry in taps.term_entry:
        taps.values[0, entry], taps.values[1, entry] = taps.base_values[0, entry], taps.base_values[1, entry]
    for term in range(len(taps.term_tap)):
        tap = taps.term_tap[term]
        change = taps.term_change[term, int(taps.position[tap] - taps.settings[tap, 2] + 0.5)]
        taps.values[0, taps.term_entry[term]] += change.real
        taps.values[1, taps.term_entry[term]] += change.imag
