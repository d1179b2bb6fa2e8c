"""From profiles of elements to power at nodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stochwind.grid.adapter import Network
from stochwind.grid.inputs import Input, spans
from stochwind.grid.kernels import Model
from stochwind.grid.pattern import INDEX
from stochwind.grid.readout import as_matrix
from stochwind.lanes import WIDTH, lane_array

# The sign of each table's power as an injection, and the columns that it may vary.
SIGNS = {"sgen": 1.0, "load": -1.0, "storage": -1.0, "gen": 1.0}
COLUMNS = {table: ("p_mw", "scaling") if table == "gen" else ("p_mw", "q_mvar", "scaling") for table in SIGNS}


@dataclass(frozen=True)
class Channel:
    """The P or Q of some elements: a column times `scaling`, either or both of which are inputs."""

    table: str
    column: str
    elements: np.ndarray  # positions in the table
    constant: np.ndarray  # the product of the factors that do not vary
    factors: tuple[np.ndarray, ...]  # rows of the inputs


def channels(net: Any, network: Network, inputs: list[Input]) -> list[Channel]:
    """The channels of the elements that are in service."""
    rows = {(table, column): np.full(len(net[table]), -1) for table in COLUMNS for column in COLUMNS[table]}
    for entry, span in zip(inputs, spans(inputs), strict=True):
        rows[entry.table, entry.column][net[entry.table].index.get_indexer(entry.elements)] = range(
            span.start, span.stop
        )
    found = []
    for table, column in (key for key in rows if key[1] != "scaling"):
        own, scaling = rows[table, column], rows[table, "scaling"]
        for chosen, fixed, factors in (
            ((own >= 0) & (scaling < 0), ["scaling"], (own,)),
            ((own < 0) & (scaling >= 0), [column], (scaling,)),
            ((own >= 0) & (scaling >= 0), [], (own, scaling)),
        ):
            if len(elements := np.flatnonzero(chosen & (network.nodes[table] >= 0))):
                constant = net[table][fixed].to_numpy(float)[elements].prod(axis=1)
                found.append(Channel(table, column, elements, constant, tuple(f[elements] for f in factors)))
    return found


def channel_values(found: list[Channel], inputs: np.ndarray) -> np.ndarray:
    """The varying factor of each channel, as (channel, block, lane). Spare lanes repeat the last step."""
    steps = inputs.shape[1]
    blocks = lane_array(sum(len(channel.elements) for channel in found), -(-steps // WIDTH))
    flat, row = blocks.reshape(len(blocks), blocks.shape[1] * WIDTH), 0
    for channel in found:
        part = flat[row : (row := row + len(channel.elements)), :steps]
        part[:] = inputs[channel.factors[0]]
        for factor in channel.factors[1:]:
            part *= inputs[factor]
    flat[:, steps:] = flat[:, steps - 1 : steps]
    return blocks


def build_model(network: Network, order: np.ndarray, found: list[Channel], base_inputs: np.ndarray) -> Model:
    """`network` was solved at `base_inputs`; their part of its power is taken out again."""
    place, size = np.argsort(order), int((~network.is_slack).sum())
    # A mismatch that is not solved for is reported as pandapower reports it: without voltage dependence.
    shares = (network.shares * np.c_[~network.is_slack, network.is_pq][:, :, None])[order]
    zip_node = np.flatnonzero(shares.any(axis=(1, 2)))
    supply, demand = network.supply[order], network.demand[order]
    base_power = np.r_[(supply - demand).ravel(), np.c_[supply[zip_node], -demand[zip_node]].ravel()]
    zip_row = np.full(len(order), -1)
    zip_row[zip_node] = 2 * len(order) + 4 * np.arange(len(zip_node))

    rows, weights = [np.empty(0, dtype=int)], [np.empty(0)]
    for channel in found:
        node = place[network.nodes[channel.table][channel.elements]]
        first = np.where(zip_row[node] < 0, 2 * node, zip_row[node] + (0 if channel.table == "gen" else 2))
        rows.append(first + (channel.column == "q_mvar"))
        weights.append(SIGNS[channel.table] * channel.constant / network.base_mva)
    row, weight = np.concatenate(rows), np.concatenate(weights)
    np.subtract.at(base_power, row, weight * channel_values(found, base_inputs[:, None])[:, 0, 0])
    shares = shares[zip_node]
    return Model(
        admittance=as_matrix(ordered_admittance(network, order)),
        is_pq=network.is_pq[order[:size]].astype(float),
        tolerance=float(network.options["tolerance_mva"]),
        base_power=base_power,
        input_row=row.astype(INDEX),
        input_weight=weight,
        zip_node=zip_node.astype(INDEX),
        zip_shares=np.ascontiguousarray(np.concatenate([1 - shares.sum(axis=2, keepdims=True), shares], axis=2)),
    )


def ordered_admittance(network: Network, order: np.ndarray) -> Any:
    matrix = network.admittance[order][:, order]
    matrix.sum_duplicates()
    return matrix
