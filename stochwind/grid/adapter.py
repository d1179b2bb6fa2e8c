"""The one place that reads pandapower's private attributes: the network as its own load flow has just seen it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandapower.pd2ppc import _pd2ppc
from pandapower.pypower import idx_brch, idx_bus, idx_gen
from pandapower.pypower.makeYbus import branch_vectors
from scipy import sparse

# The mismatch that rounding alone may leave at a node, over the sum of its admittances. It matters at very short lines.
ROUNDING = 4 * float(np.finfo(float).eps)


@dataclass(frozen=True)
class Network:
    """Nodes are the supplied buses after switches have fused some and added others. -1 stands for none.

    A port is where a current is taken: the from end of each branch, then each to end, then each node.
    """

    options: dict[str, Any]
    base_mva: float
    base_kv: np.ndarray
    admittance: sparse.csr_array
    voltage: np.ndarray
    supply: np.ndarray  # (node, 2): P and Q of generators, in per unit
    demand: np.ndarray  # (node, 2): all else, as a load
    shares: np.ndarray  # (node, 2, 2): of P and Q, the shares of constant current and of constant impedance
    is_slack: np.ndarray
    is_pq: np.ndarray
    q_limits: np.ndarray  # (node, 2): the least and most Q of its generators, in per unit
    slack_share: np.ndarray  # of each node, if the slack is distributed
    port_admittance: sparse.csr_array
    port_node: np.ndarray
    nodes: dict[str, np.ndarray]  # by table: the node of each element
    branches: dict[str, np.ndarray]  # by table, (winding, element): the branch of each
    generator_shares: dict[str, np.ndarray]  # by table, (element, 2): each one's part of its node's P and Q, or NaN
    dc_susceptance: Any  # the matrix of the DC load flow that gave the first angles, or None
    dc_demand: np.ndarray  # what shunts and phase shifts take from each node in it

    def port(self, branch: np.ndarray, *, to_end: bool) -> np.ndarray:
        return np.where(branch < 0, -1, branch + to_end * self.branch_count)

    def node_port(self, node: np.ndarray) -> np.ndarray:
        return np.where(node < 0, -1, node + 2 * self.branch_count)

    @property
    def branch_count(self) -> int:
        return (len(self.port_node) - len(self.voltage)) // 2


def options_used(net: Any) -> dict[str, Any]:
    """The options of the last `runpp`, with the defaults and the net's own filled in."""
    return dict(net._options)


def attainable_tolerance(net: Any) -> float:
    """After a `runpp`, converged or not: the least `tolerance_mva` that rounding is sure to allow."""
    branch = (net._ppc or _pd2ppc(net)[0])["branch"].real
    branch = branch[branch[:, idx_brch.BR_STATUS] > 0]
    admittance = 1 / np.hypot(branch[:, idx_brch.BR_R], branch[:, idx_brch.BR_X])
    ends = branch[:, [idx_brch.F_BUS, idx_brch.T_BUS]].astype(int)
    return 2 * ROUNDING * float(np.bincount(ends.ravel(), np.repeat(admittance, 2)).max(initial=0))


def supplied_buses(net: Any) -> pd.Series:
    """After a `runpp`, converged or not: whether each bus is in service and connected to a slack."""
    kinds = net._ppc["bus"][net._pd2ppc_lookups["bus"][net.bus.index], idx_bus.BUS_TYPE]
    return pd.Series(kinds != idx_bus.NONE, net.bus.index)


def voltage_dependent_buses(net: Any) -> pd.Series:
    """After a `runpp`: whether pandapower scales the power at each bus with its voltage."""
    rows = net._ppc["bus"][net._pd2ppc_lookups["bus"][net.bus.index]]
    return pd.Series(_shares(rows).any(axis=(1, 2)) & net._options["voltage_depend_loads"], net.bus.index)


def read_network(net: Any) -> Network | None:
    """After a converged `runpp`. None if pandapower had nothing to solve, as when every bus is a slack."""
    internal, lookups = net._ppc["internal"], net._pd2ppc_lookups
    if "V" not in internal:
        return None
    bus = internal["bus"]
    branch = internal["branch"].real
    base_mva = float(internal["baseMVA"])
    count = len(bus)

    def nodes_of(buses: Any) -> np.ndarray:
        nodes = lookups["bus"][np.asarray(buses, dtype=int)]
        return np.where(nodes < count, nodes, -1)

    nodes = {"bus": nodes_of(net.bus.index)}
    for table in ("load", "sgen", "storage", "gen", "ext_grid", "shunt", "ward", "xward"):
        nodes[table] = np.where(net._is_elements[table][: len(net[table])], nodes_of(net[table].bus), -1)
    numbers = np.where(internal["branch_is"], np.cumsum(internal["branch_is"]) - 1, -1)
    branches = {
        table: numbers[slice(*lookups["branch"].get(table, (0, 0)))].reshape(windings, len(net[table]))
        for table, windings in (("line", 1), ("trafo", 1), ("trafo3w", 3), ("impedance", 1), ("xward", 1))
    }
    branches["switch"] = np.full((1, len(net.switch)), -1)
    if "switch" in lookups["branch"]:  # those between buses that have an impedance
        branches["switch"][0, net._impedance_bb_switches] = numbers[slice(*lookups["branch"]["switch"])]
    gen = internal["gen"]
    distributed = bool(net._options["distributed_slack"])
    slacks = np.union1d(internal["ref_gens"], np.flatnonzero(gen[:, idx_gen.SL_FAC] * distributed))
    shares = _generator_shares(gen, slacks, count, distributed)
    q_limits = [
        np.bincount(gen[:, idx_gen.GEN_BUS].astype(int), gen[:, k], count) for k in (idx_gen.QMIN, idx_gen.QMAX)
    ]
    generator_shares = {table: np.zeros((len(net[table]), 2)) for table in ("gen", "ext_grid")}
    for table, array in generator_shares.items():
        if (live := nodes[table] >= 0).any():
            array[live] = shares[lookups[table][net[table].index[live]]]

    demand = bus[:, [idx_bus.PD, idx_bus.QD]] / base_mva
    ends = branch[:, [idx_brch.F_BUS, idx_brch.T_BUS]].astype(int)
    return Network(
        options=options_used(net),
        base_mva=base_mva,
        base_kv=bus[:, idx_bus.BASE_KV],
        admittance=sparse.csr_array(internal["Ybus"]),
        voltage=internal["V"],
        supply=np.c_[internal["Sbus"].real, internal["Sbus"].imag] + demand,
        demand=demand,
        shares=_shares(bus) * net._options["voltage_depend_loads"],
        is_slack=np.isin(np.arange(count), internal["ref"][: 1 if distributed else None]),
        q_limits=np.column_stack(q_limits) / base_mva,
        slack_share=bus[:, idx_bus.SL_FAC] * distributed,
        is_pq=np.isin(np.arange(count), internal["pq"]),
        port_admittance=sparse.csr_array(sparse.vstack([internal["Yf"], internal["Yt"], internal["Ybus"]])),
        port_node=np.r_[ends[:, 0], ends[:, 1], np.arange(count)],
        nodes=nodes,
        branches=branches,
        generator_shares=generator_shares,
        dc_susceptance=internal["Bbus"].real if "Pbusinj" in internal else None,
        dc_demand=np.real(internal.get("Pbusinj", 0.0)) + bus[:, idx_bus.GS] / base_mva,
    )


def branch_admittances(net: Any) -> np.ndarray:
    """After a `runpp`: (branch, 4), the from-from, from-to, to-from and to-to admittances at the net's present taps."""
    branch = _pd2ppc(net)[1]["branch"]
    to_to, from_from, from_to, to_from = branch_vectors(branch, len(branch))
    return np.column_stack([from_from, from_to, to_from, to_to])


def _shares(bus: np.ndarray) -> np.ndarray:
    return bus[:, [[idx_bus.CID_P, idx_bus.CZD_P], [idx_bus.CID_Q, idx_bus.CZD_Q]]]


def _generator_shares(gen: np.ndarray, slacks: np.ndarray, nodes: int, distributed: bool) -> np.ndarray:
    """pandapower splits a node's P among its slacks, and its Q among its generators by their ranges."""
    node = gen[:, idx_gen.GEN_BUS].astype(int)

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(node, values, nodes)[node]

    is_slack = np.isin(np.arange(len(gen)), slacks)
    ranges = gen[:, idx_gen.QMAX] - gen[:, idx_gen.QMIN]
    weights = gen[:, idx_gen.SL_FAC] * is_slack
    count = np.maximum(total(is_slack), 1)
    # With unequal weights on one node, its split depends on the starting point of its iteration.
    equal = (count == 1) | ~is_slack | ((weights > 0) & np.isclose(weights * count, total(weights)))
    ranges = np.where(total(ranges) > 0, ranges, 1)
    by_weight = np.where(total(weights) > 0, weights / np.maximum(total(weights), 1e-300), is_slack / count)
    return np.c_[by_weight if distributed else np.where(equal, is_slack / count, np.nan), ranges / total(ranges)]
