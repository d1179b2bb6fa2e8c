"""The fast load flow: one network, prepared once, for any number of steps."""

import threading
from typing import Any

import numpy as np
import pandas as pd

from stochwind.grid import kernels
from stochwind.grid.adapter import Network
from stochwind.grid.injections import build_model, channel_values, channels, ordered_admittance
from stochwind.grid.inputs import Input
from stochwind.grid.outputs import Output, read_outputs, result_array, row_count
from stochwind.grid.pattern import analyse, elimination_order
from stochwind.grid.readout import build_readout
from stochwind.lanes import WIDTH, lane_array

_SHARED_ITERATIONS = 20
_NEWTON_ITERATIONS = 30


class LaneSolver:
    """Steps are first iterated with the Jacobian of the base case; those that this does not solve get full Newton.

    A step's result depends on its own inputs and the base case alone, bit for bit.
    """

    parallel = True

    def __init__(
        self, net: Any, network: Network, inputs: list[Input], outputs: list[Output], base: np.ndarray
    ) -> None:
        """`net` has just been solved by pandapower at the inputs `base`."""
        order = elimination_order(network.admittance, network.is_slack)
        expected = read_outputs(net, outputs)
        self._channels = channels(net, network, inputs)
        self._model = build_model(network, order, self._channels, base)
        self._pattern = analyse(ordered_admittance(network, order), len(self._model.is_pq))
        self._readout = build_readout(net, network, order, outputs, expected)
        self._guess = network.voltage[order].view(float)
        self._rows, self._threads = row_count(outputs), threading.local()

        found = self._newton(base[:, None])[0][:, 0]
        self._factors = self._work().factors[:, 0].copy()
        # The kernels give only the change of a generator's power; the rest of it is what pandapower found.
        for output in outputs:
            if output.table in network.generator_shares:
                self._add_set_points(base[:, None], found[:, None], output)
                varying = self._readout.kind[output.rows] != kernels.CONSTANT
                self._readout.offset[output.rows][varying] = (expected - found)[output.rows][varying]
        self._outputs = outputs
        out = result_array(outputs, 1)
        solved = self.solve(base[:, None], pd.RangeIndex(1), out)[0]
        self.reproduces_base = bool(solved and np.allclose(out[:, 0], expected, 1e-6, 1e-4, equal_nan=True))

    def fresh(self) -> "LaneSolver":
        return self

    def solve(self, inputs: np.ndarray, times: pd.Index, out: np.ndarray, first: int = 0) -> np.ndarray:
        values = channel_values(self._channels, inputs)
        steps, flags = inputs.shape[1], lane_array(values.shape[1])
        blocks = out.reshape(self._rows, out.shape[1] // WIDTH, WIDTH)
        arguments = (self._model, self._pattern, self._readout, self._guess, self._factors, _SHARED_ITERATIONS)
        kernels.solve_with_factors(*arguments, values, self._work(), blocks, first // WIDTH, flags)
        converged, part = flags.ravel()[:steps] > 0, out[:, first : first + steps]
        if len(left := np.flatnonzero(~converged)):
            part[:, left], converged[left] = self._newton(inputs[:, left])
        for output in self._outputs:
            self._add_set_points(inputs, part, output)
        return converged

    def _newton(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, steps = channel_values(self._channels, inputs), inputs.shape[1]
        out, flags = lane_array(self._rows, values.shape[1]), lane_array(values.shape[1])
        arguments = (self._model, self._pattern, self._readout, self._guess, _NEWTON_ITERATIONS)
        kernels.solve_with_newton(*arguments, values, self._work(), out, flags)
        return out.reshape(self._rows, flags.size)[:, :steps], flags.ravel()[:steps] > 0

    def _add_set_points(self, inputs: np.ndarray, out: np.ndarray, output: Output) -> None:
        for channel in self._channels:
            if output.name == "gen_p_mw" and channel.table == "gen":
                power = channel.constant[:, None] * np.prod([inputs[factor] for factor in channel.factors], axis=0)
                out[output.rows.start + channel.elements] += power

    def _work(self) -> kernels.Work:
        if not hasattr(self._threads, "work"):
            sizes = (len(self._guess), len(self._guess), len(self._model.base_power), 4 * len(self._pattern.column) + 4)
            self._threads.work = kernels.Work(*map(lane_array, sizes))
        return self._threads.work
