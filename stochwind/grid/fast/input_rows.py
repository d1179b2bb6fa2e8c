"""The rows of inputs that the kernels read: powers, voltage set points, positions, and what inverters follow."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stochwind.errors import InputError
from stochwind.grid.adapter import Network
from stochwind.grid.control.compiled import Compiled, UnsupportedError
from stochwind.grid.fast.nodal_power import COLUMNS, channel_values, channels, unchecked_inputs
from stochwind.grid.fast.positions import Movable
from stochwind.grid.fast.ratings import is_limit, is_rating
from stochwind.grid.inputs import Input, spans
from stochwind.grid.outputs import POSITIONS

_SET_POINTS = ("ext_grid", "gen")


def may_vary(entry: Input) -> bool:
    """Whether the fast load flow takes a profile of this column."""
    if is_rating(entry) or is_limit(entry):
        return True
    is_set_point = entry.table in _SET_POINTS and entry.column == "vm_pu"
    return is_set_point or entry.column in (*COLUMNS.get(entry.table, ()), POSITIONS.get(entry.table))


class InverterRows(NamedTuple):
    """For each generator of a group of `Inverters`."""

    q: np.ndarray  # the row of its channel, which the kernel fills; -1 if it is out of service
    scaling: np.ndarray  # the row of what its Q is multiplied by in that channel
    of_power: np.ndarray
    p_input: np.ndarray  # its P among the solver's inputs, or -1
    p_mw: np.ndarray  # its P, where that is constant


class InputRows:
    """The rows are the channels, the set points over their base values, a row of ones, positions, and inverters'."""

    def __init__(
        self, net: Any, network: Network, inputs: list[Input], base: np.ndarray, controls: Compiled, q_limited: bool
    ) -> None:
        self._inputs, self._controls = inputs, controls
        controlled = [Input("sgen", "q_mvar", group.elements) for group in controls.inverters]
        self._controlled_count = sum(len(entry.elements) for entry in controlled)
        self.base = np.r_[base, np.zeros(self._controlled_count)]  # with the inverters' Q, as the channels have it
        self.channels = channels(net, network, [*inputs, *controlled], q_limited)
        self.unchecked = unchecked_inputs(network, self.channels, len(self.base))
        self.unchecked = self.unchecked[self.unchecked < len(base)]
        self._powers = self.count = sum(len(channel.elements) for channel in self.channels)
        self._find_set_points(net, network)
        (self.ones,) = self._add(1)
        self._find_positions(net)
        self.inverters = [self._inverter_rows(net, group.elements) for group in controls.inverters]

    def values(self, inputs: np.ndarray) -> np.ndarray:
        """Give the rows for inputs[cell, step]. What controllers set stands as in the base case."""
        steps = inputs.shape[1]
        if self.inverters:
            inputs = np.vstack([inputs, np.ones((self._controlled_count, steps))])
            varying = np.concatenate([rows.p_input[rows.p_input >= 0] for rows in self.inverters])
            inputs[varying] = np.maximum(inputs[varying], 0)  # as a DERController does
        padded = channel_values(self.channels, inputs, spare=self.count - self._powers)
        values = padded[:, :steps]
        if len(self._set_points):
            if (abs(inputs[self._holders] / inputs[self._first_holders] - 1) > 1e-5).any():
                raise InputError("the profiles of vm_pu give different set points to generators at one bus")
            values[self._powers : self.ones] = inputs[self._set_points] / self.base[self._set_points, None]
        values[self.ones] = 1
        for movable, (source, position) in zip(self.movables, self._positions, strict=True):
            values[movable.row] = position if source < 0 else inputs[source]
        for group, rows in zip(self._controls.inverters, self.inverters, strict=True):
            p_mw = np.repeat(rows.p_mw[:, None], steps, axis=1)
            p_mw[rows.p_input >= 0] = inputs[rows.p_input[rows.p_input >= 0]]
            values[rows.of_power] = group.of_power(np.nan_to_num(p_mw, posinf=0))
            live = rows.q >= 0
            values[rows.scaling[live]] = values[rows.q[live]]
            values[rows.q[live]] = 0
        padded[self._powers :, steps:] = values[self._powers :, -1:]
        return padded

    def channel_rows(self, table: str, column: str, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Give for each of a table's `size` elements the row of its channel or -1, and that row's constant factor."""
        rows, constants, first = np.full(size, -1), np.zeros(size), 0
        for channel in self.channels:
            if (channel.table, channel.column) == (table, column):
                rows[channel.elements] = first + np.arange(len(channel.elements))
                constants[channel.elements] = channel.constant
            first += len(channel.elements)
        return rows, constants

    def _add(self, count: int) -> np.ndarray:
        self.count += count
        return np.arange(self.count - count, self.count)

    def _sources(self, table: str, column: str, elements: pd.Index) -> np.ndarray:
        """Find the row of each element among the solver's inputs, or -1."""
        sources = np.full(len(elements), -1)
        for entry, span in zip(self._inputs, spans(self._inputs), strict=True):
            if (entry.table, entry.column) == (table, column):
                found = entry.elements.get_indexer(elements)
                sources[found >= 0] = span.start + found[found >= 0]
        return sources

    def _find_set_points(self, net: Any, network: Network) -> None:
        sources = np.concatenate([self._sources(table, "vm_pu", net[table].index) for table in _SET_POINTS])
        nodes = np.concatenate([network.nodes[table] for table in _SET_POINTS])
        varying = (sources >= 0) & (nodes >= 0)
        self.set_point_nodes, first, inverse = np.unique(nodes[varying], return_index=True, return_inverse=True)
        self._holders = sources[varying]
        self._set_points = self._holders[first]
        self._first_holders = self._set_points[inverse]
        self._add(len(first))
        if len(first):
            links = net.dcline.loc[net.dcline.in_service.astype(bool), ["from_bus", "to_bus"]].to_numpy().ravel()
            fixed = np.r_[nodes[~varying], network.nodes["bus"][net.bus.index.get_indexer(links)]]
            if np.isin(self.set_point_nodes, fixed).any():
                raise UnsupportedError("only some of the voltage set points at one bus have a profile")

    def _find_positions(self, net: Any) -> None:
        found: dict[tuple[str, int], tuple[Any, int]] = {}
        for entry, span in zip(self._inputs, spans(self._inputs), strict=True):
            if entry.column == POSITIONS.get(entry.table):
                found |= {(entry.table, e): (None, row) for row, e in enumerate(entry.elements, span.start)}
        for regulator in self._controls.regulators:
            if (regulator.table, regulator.element) in found:
                raise UnsupportedError(f"{regulator.table} {regulator.element} has both a controller and a profile")
            found[regulator.table, regulator.element] = regulator.rule, -1
        rows = self._add(len(found))
        self.movables = [Movable(*key, row, rule) for (key, (rule, _)), row in zip(found.items(), rows, strict=True)]
        self._positions = [(source, net[t][POSITIONS[t]].at[element]) for (t, element), (_, source) in found.items()]

    def _inverter_rows(self, net: Any, elements: pd.Index) -> InverterRows:
        if (self._sources("sgen", "q_mvar", elements) >= 0).any():
            raise UnsupportedError("an sgen has both a DERController and a profile of q_mvar")
        return InverterRows(
            q=self.channel_rows("sgen", "q_mvar", len(net.sgen))[0][net.sgen.index.get_indexer(elements)],
            scaling=self._add(len(elements)),
            of_power=self._add(len(elements)),
            p_input=self._sources("sgen", "p_mw", elements),
            p_mw=np.maximum(net.sgen.p_mw.loc[elements].to_numpy(float), 0),
        )
