"""The fast load flow: one network, prepared once, for any number of steps."""

import copy
import functools
import threading
from typing import Any

import numpy as np
import pandas as pd

from stochwind._jit.lanes import WIDTH, lane_array
from stochwind.grid.adapter import Network
from stochwind.grid.controllers import Compiled
from stochwind.grid.fast.nodal_power import (
    build_model,
    channel_values,
    channels,
    ordered_admittance,
    unchecked_inputs,
    with_curves,
    with_limits,
)
from stochwind.grid.fast.pattern import analyse, elimination_order
from stochwind.grid.fast.readout import build_readout
from stochwind.grid.fast.readout_kernel import CONSTANT
from stochwind.grid.fast.second_start import LOWEST_PU, Start, count_negative_pivots, with_second_start
from stochwind.grid.fast.steps import Work, solve_steps
from stochwind.grid.fast.taps import Taps, build_taps
from stochwind.grid.inputs import Input
from stochwind.grid.outputs import Output, read_outputs, result_array


class LaneSolver:
    """Steps are first iterated with the Jacobian of the base case; those that this does not solve get full Newton.

    A step's result depends on its own inputs, the taps and the base case alone, bit for bit.
    """

    fast = True

    def __init__(
        self,
        net: Any,
        network: Network,
        inputs: list[Input],
        outputs: list[Output],
        base: np.ndarray,
        controls: Compiled,
        q_limited: bool,
    ) -> None:
        """`net` is a copy that pandapower has just solved at the inputs `base`, with no control and no limits."""
        order = elimination_order(network.admittance, network.is_slack)
        expected = read_outputs(net, outputs)
        nodes = network.nodes["sgen"][net.sgen.index.get_indexer(list(controls.curves))]
        curves = [(node, curve) for node, curve in zip(nodes, controls.curves.values(), strict=True) if node >= 0]
        matrices = (ordered_admittance(network, order), network.port_admittance[:, order])
        self._outputs, self._threads = outputs, threading.local()
        self._channels = channels(net, network, inputs, q_limited)
        self._unchecked = unchecked_inputs(network, self._channels, len(base))
        self._model = build_model(network, order, self._channels, base, [node for node, _ in curves])
        self._pattern = analyse(matrices[0], len(self._model.is_pq))
        self._readout = build_readout(net, network, order, outputs, expected, [tap[:2] for tap in controls.taps])
        self._guess = network.voltage[order].view(float)
        self._factors, self._start = np.empty(0), Start()
        taps = build_taps(net, network, order, controls.taps, matrices)
        self._use(taps._replace(node=np.full_like(taps.node, -1)))

        # The kernels give only the change of a generator's power; the rest of it is what pandapower found.
        found = self._at(base)
        for output in outputs:
            if output.table in network.generator_shares:
                varying = self._readout.kind[output.rows] != CONSTANT
                self._readout.offset[output.rows][varying] = (expected - found)[output.rows][varying]
                found[output.rows] = expected[output.rows]
        self.reproduces_base = np.allclose(found, expected, 1e-6, 1e-4, equal_nan=True)
        if curves:  # their slopes belong in the shared Jacobian
            self._model = with_curves(self._model, network, order, curves)
            self._at(base)
        self._factors = self._work().factors[:, 0].copy()
        self._doubt_low_solutions(network, order, base)
        if q_limited:
            self._model = with_limits(self._model, network, order)
        self._use(taps)

    @property
    def stateless(self) -> bool:
        return not len(self._taps.position)

    def fresh(self) -> "LaneSolver":
        if self.stateless:
            return self
        twin = copy.copy(self)
        twin._use(self._taps._replace(position=self._taps.position.copy(), values=self._taps.values.copy()))
        return twin

    def solve(self, inputs: np.ndarray, times: pd.Index, out: np.ndarray, first: int = 0) -> np.ndarray:
        values = channel_values(self._channels, inputs)
        steps = inputs.shape[1]
        finite = np.r_[np.isfinite(inputs[self._unchecked]).all(axis=0), np.zeros(WIDTH)]
        before = self._taps.position.copy(), self._taps.values.copy()
        while True:
            start, flags = self._start, finite.copy()
            network = (self._model, self._pattern, self._readout, self._taps, start, self._guess, self._factors)
            solve_steps(*network, values, steps, self._work(), out, first, flags)
            if start.iterations or not start.lowest_square or (flags == finite).all():
                break
            self._start = self._second_start()
            self._taps.position[:], self._taps.values[:] = before
        for output in self._outputs:
            for channel in self._channels if output.name == "gen_p_mw" else ():
                if channel.table == "gen":
                    power = channel.constant[:, None] * np.prod([inputs[factor] for factor in channel.factors], axis=0)
                    out[output.rows.start + channel.elements, first : first + steps] += power
        return flags[:steps] > 0

    def _doubt_low_solutions(self, network: Network, order: np.ndarray, base: np.ndarray) -> None:
        """Learn what the high branch looks like. A base case that is not on it must not lend its factors."""
        size = len(self._model.is_pq)
        at_base, at_no_load = count_negative_pivots(self._factors, size), 0
        if at_base:  # negative reactances give some too
            probe, start = copy.copy(self), with_second_start(Start(), network, order)
            voltage = network.voltage[order]
            magnitude = np.where(self._model.is_pq, start.magnitude, abs(voltage[:size]))
            voltage[:size] = magnitude * np.exp(1j * start.at_no_load)
            probe._guess, probe._factors = voltage.view(float), np.empty(0)
            probe._model = self._model._replace(node_tolerance=np.full(len(order), np.inf))
            probe._at(base)
            at_no_load = count_negative_pivots(self._work().factors[:, 0], size)
        if at_base > at_no_load:
            self._factors = np.empty(0)
        self._start = Start(LOWEST_PU**2, float(min(at_base, at_no_load)))
        # Most runs never need the second start, so it is prepared when a step first fails.
        self._second_start = functools.cache(functools.partial(with_second_start, self._start, network, order))

    def _use(self, taps: Taps) -> None:
        """Point both admittance matrices at the values that `taps` changes."""
        nodal, ports = np.split(taps.values, [len(self._model.admittance.real)], axis=1)
        self._taps = taps
        self._model = self._model._replace(admittance=self._model.admittance._replace(real=nodal[0], imag=nodal[1]))
        self._readout = self._readout._replace(
            port_admittance=self._readout.port_admittance._replace(real=ports[0], imag=ports[1])
        )

    def _at(self, inputs: np.ndarray) -> np.ndarray:
        self.solve(inputs[:, None], pd.RangeIndex(1), out := result_array(self._outputs, 1))
        return out[:, 0]

    def _work(self) -> Work:
        if not hasattr(self._threads, "work"):
            rows, solved = len(self._guess), len(self._model.is_pq)
            sizes = (rows, rows, len(self._model.base_power), 4 * len(self._pattern.column) + 4, solved, solved)
            self._threads.work = Work(*map(lane_array, sizes))
        return self._threads.work
