"""pandapower's result columns, as weighted sums and maxima over ports that the kernels can evaluate."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from stochwind.grid.adapter import Network
from stochwind.grid.fast.element_results import follows_from_inputs
from stochwind.grid.fast.kernels import as_matrix
from stochwind.grid.fast.pattern import INDEX
from stochwind.grid.fast.positions import has_step_table
from stochwind.grid.fast.readout_kernel import (
    ACTIVE,
    ANGLE,
    APPARENT,
    CONSTANT,
    CURRENT,
    MAGNITUDE,
    REACTIVE,
    Readout,
)
from stochwind.grid.outputs import Output

# For each end of a table's elements: its name, the winding, and whether it is that branch's to end.
_ENDS = {
    "line": (("from", 0, False), ("to", 0, True)),
    "impedance": (("from", 0, False), ("to", 0, True)),
    "switch": (("from", 0, False), ("to", 0, True)),
    "trafo": (("hv", 0, False), ("lv", 0, True)),
    "trafo3w": (("hv", 0, False), ("mv", 1, True), ("lv", 2, True)),
}


class _Terms(NamedTuple):
    kind: int
    ports: np.ndarray  # (element, term); -1 where a term is out of service
    weights: Any  # of the same shape, or one that broadcasts to it


def lacking(net: Any, network: Network, outputs: list[Output]) -> list[str]:
    """The outputs that the kernels cannot give."""
    return [output.name for output in outputs if _terms(net, network, output) is None]


def build_readout(
    net: Any,
    network: Network,
    order: np.ndarray,
    outputs: list[Output],
    base: np.ndarray,
    ports_matrix: sparse.csr_array,
    element_terms: np.ndarray,
) -> Readout:
    """Rows that cannot vary, such as those of dead elements, keep the `base` value that pandapower gave them."""
    kinds, counts, ports, weights = ([np.empty(0)] for _ in range(4))
    for output in outputs:
        terms = _terms(net, network, output)
        assert terms is not None
        live = (terms.ports >= 0) & np.isfinite(base[output.rows, None])
        kinds.append(np.where(live.any(axis=1), terms.kind, CONSTANT))
        counts.append(live.sum(axis=1))
        ports.append(terms.ports[live])
        weights.append(np.broadcast_to(terms.weights, live.shape)[live])
    kind = np.concatenate(kinds).astype(np.uint8)
    offset = np.where(kind == CONSTANT, base, 0.0)
    element_terms = element_terms[np.isfinite(base[element_terms["result_row"]])]
    offset[element_terms["result_row"]] = 0
    for output in outputs:
        if output.table is None and len(net.dcline) and kind[output.rows.start] != CONSTANT:
            offset[output.rows] = net.res_dcline.pl_mw.sum()  # their power is set, and so are their losses
    return Readout(
        kind=kind,
        offset=offset,
        start=np.r_[0, np.cumsum(np.concatenate(counts))].astype(INDEX),
        port=np.concatenate(ports).astype(INDEX),
        weight=np.concatenate(weights),
        port_admittance=as_matrix(ports_matrix),
        port_node=np.argsort(order)[network.port_node].astype(INDEX),
        first_node_port=2 * network.branch_count,
        element_terms=element_terms,
    )


def _terms(net: Any, network: Network, output: Output) -> _Terms | None:
    table, column = output.table, output.column
    if follows_from_inputs(net, output):
        return _Terms(CONSTANT, np.full((len(output.elements), 1), -1), 1.0)
    if table is None:
        ports = np.concatenate([_ports(network, lossy).ravel() for lossy in _ENDS])
        return _Terms(ACTIVE, ports[None], network.base_mva)
    if table == "bus" and column in ("vm_pu", "va_degree"):
        ports = network.node_port(network.nodes["bus"])[:, None]
        return _Terms(MAGNITUDE, ports, 1.0) if column == "vm_pu" else _Terms(ANGLE, ports, 180 / np.pi)
    if table == "bus" and column in ("p_mw", "q_mvar"):
        return _bus_terms(net, network, column)
    if table in network.generator_shares and column in ("p_mw", "q_mvar"):
        shares = network.generator_shares[table][:, [int(column == "q_mvar")]]
        kind = ACTIVE if column == "p_mw" else REACTIVE
        ports = network.node_port(network.nodes[table])[:, None]
        return None if np.isnan(shares).any() else _Terms(kind, ports, network.base_mva * shares)
    if table == "switch" and column in ("i_ka", "loading_percent"):
        return _switch_terms(net, network, column)
    return _branch_terms(net, network, table, column) if table in _ENDS else None


def _ports(network: Network, table: str) -> np.ndarray:
    branches = network.branches[table]
    return np.stack([network.port(branches[winding], to_end=to_end) for _, winding, to_end in _ENDS[table]], axis=1)


def _bus_terms(net: Any, network: Network, column: str) -> _Terms | None:
    """Give what a bus's generators supply of its node's mismatch, and what flows into an extended ward's source."""
    shares = np.zeros(len(net.bus))
    for table, array in network.generator_shares.items():
        np.add.at(shares, net.bus.index.get_indexer(net[table].bus), array[:, int(column == "q_mvar")])
    xwards_share = network.slack_share.any() and net.xward.slack_weight.any()
    if np.isnan(shares).any() or xwards_share or net.xward.bus.duplicated().any() or has_step_table(net).any():
        return None
    ports = np.c_[np.where(shares, network.node_port(network.nodes["bus"]), -1), np.full(len(shares), -1)]
    ports[net.bus.index.get_indexer(net.xward.bus), 1] = network.port(network.branches["xward"][0], to_end=False)
    return _Terms(
        ACTIVE if column == "p_mw" else REACTIVE, ports, network.base_mva * np.c_[-shares, np.ones(len(shares))]
    )


def _switch_terms(net: Any, network: Network, column: str) -> _Terms:
    """A closed switch has the current of its own impedance, of its line, or of its side of a two-winding trafo."""
    ports, switch = _ports(network, "switch"), net.switch
    for kind, table in (("l", "line"), ("t", "trafo")):
        chosen = np.flatnonzero((switch.et == kind) & switch.closed)
        elements = net[table].index.get_indexer(switch.element.iloc[chosen])
        ports[chosen] = _ports(network, table)[elements]
        if table == "trafo":
            sides = net.trafo[["hv_bus", "lv_bus"]].to_numpy()[elements]
            ports[chosen] = np.where(sides == switch.bus.to_numpy()[chosen, None], ports[chosen], -1)
    ka = network.base_mva / (np.sqrt(3) * network.base_kv[network.port_node[ports]])
    if column == "i_ka":
        return _Terms(CURRENT, ports, ka)
    with np.errstate(divide="ignore"):
        return _Terms(CURRENT, ports, 100 * ka / switch.reindex(columns=["in_ka"]).to_numpy(float, na_value=np.nan))


def _branch_terms(net: Any, network: Network, table: str, column: str) -> _Terms | None:
    ports = _ports(network, table)
    mva = network.base_mva
    ends = [name for name, *_ in _ENDS[table]]
    ka = mva / (np.sqrt(3) * network.base_kv[network.port_node[ports]])
    columns = {
        "pl_mw": _Terms(ACTIVE, ports, mva),
        "ql_mvar": _Terms(REACTIVE, ports, mva),
        "i_ka": _Terms(CURRENT, ports, ka),
    }
    for k, end in enumerate(ends):
        columns[f"p_{end}_mw"] = _Terms(ACTIVE, ports[:, [k]], mva)
        columns[f"q_{end}_mvar"] = _Terms(REACTIVE, ports[:, [k]], mva)
        columns[f"i_{end}_ka"] = _Terms(CURRENT, ports[:, [k]], ka[:, [k]])
        if column in (f"vm_{end}_pu", f"va_{end}_degree"):  # a branch that is out of service reports its bus's voltage
            at_bus = network.node_port(network.nodes["bus"][net.bus.index.get_indexer(net[table][f"{end}_bus"])])
            port = np.where(ports[:, k] < 0, at_bus, ports[:, k])[:, None]
            return _Terms(MAGNITUDE, port, 1.0) if column.startswith("vm") else _Terms(ANGLE, port, 180 / np.pi)
    if column != "loading_percent":
        return columns.get(column)

    def values(*names: str) -> np.ndarray:
        return net[table][list(names)].to_numpy(float)

    with np.errstate(divide="ignore", invalid="ignore"):
        if table == "line":
            return _Terms(CURRENT, ports, 100 * ka / values("max_i_ka", "df", "parallel").prod(axis=1)[:, None])
        if table == "trafo":
            rating = values("sn_mva", "df", "parallel").prod(axis=1)[:, None]
        else:
            rating = values(*(f"sn_{end}_mva" for end in ends))
        if network.options["trafo_loading"] == "power":
            return _Terms(APPARENT, ports, 100 * mva / rating)
        return _Terms(CURRENT, ports, 100 * ka * np.sqrt(3) * values(*(f"vn_{end}_kv" for end in ends)) / rating)
