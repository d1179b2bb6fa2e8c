"""Devices and network laid out as the kernel's arrays."""

import hashlib

import numpy as np
from scipy import sparse

from stochwind._jit.lanes import WIDTH, lane_array
from stochwind.dynamics import kernel
from stochwind.dynamics.operating_point import OperatingPoint
from stochwind.errors import InputError, listed
from stochwind.grid.fast.kernels import Matrix
from stochwind.grid.fast.pattern import INDEX, analyse, elimination_order

_AT_REST = 1e-6


class System:
    """The devices and the network, as the kernel takes them.

    The kernel numbers nodes in elimination order, with infinite buses last; `place` gives each node's number.
    """

    def __init__(self, start: OperatingPoint) -> None:
        self.start, self.devices = start, start.devices
        network, nodes = start.network, len(start.infinite)
        # Every diagonal entry is kept, so that one pattern serves whatever events do.
        links = sparse.csr_array(abs(network.admittance) + sparse.eye_array(nodes))
        self.order = elimination_order(links, start.infinite)
        self.place = np.argsort(self.order)
        self._links = sparse.csr_array(links[self.order][:, self.order])
        self._links.sort_indices()
        self.pattern = analyse(self._links, int((~start.infinite).sum()))
        self.voltage = network.voltage[self.order]

        models = [device.model for device in self.devices]
        sizes = [
            (len(model._component.program.data), model._component.work_rows, len(model.noisy), len(model.outputs))
            for model in models
        ]
        firsts = np.cumsum([(0, 0, 0, nodes), *sizes], axis=0)
        _, self.work_rows, self.noises, self.output_rows = map(int, firsts[-1])
        self.table = np.empty((len(models), 6), np.int64)
        self.table[:, kernel.ADDRESS] = [model._component.compiled.address for model in models]
        self.table[:, kernel.NODE] = [self.place[device.node] for device in self.devices]
        self.table[:, kernel.DATA :] = firsts[:-1]
        # Streams go by name, so that adding a device leaves the noise of the others as it was.
        self.streams = [
            int.from_bytes(hashlib.sha256(f"{device.label} {state}".encode()).digest()[:8])
            for device in self.devices
            for state in device.model.noisy
        ]

    def matrix(self, admittance: sparse.csr_array) -> Matrix:
        """Return the admittance matrix in the kernel's order, in MVA at 1 pu as the devices' currents are."""
        entries = self._links.tocoo()
        values = admittance[self.order[entries.row], self.order[entries.col]] * self.start.network.base_mva
        return Matrix(
            self._links.indptr.astype(INDEX), entries.col.astype(INDEX), values.real.copy(), values.imag.copy()
        )

    def data(self, values: list[dict[str, float]]) -> np.ndarray:
        """Pack the parameters of all devices into one array."""
        parts = [
            device.model._component.data([by_name[name] for name in device.model.parameters])
            for device, by_name in zip(self.devices, values, strict=True)
        ]
        return np.concatenate([*parts, [0.0]])

    def initial_state(self) -> kernel.State:
        """Return the state of the operating point, in every lane."""
        nodes, blocks = len(self.order), len(self.pattern.column) + 1
        state = kernel.State(*map(lane_array, (2 * nodes, nodes, self.work_rows + 1, 6 * nodes, 2 * nodes, 4 * blocks)))
        state.voltage[0::2], state.voltage[1::2] = self.voltage.real[:, None], self.voltage.imag[:, None]
        for device, first in zip(self.devices, self.table[:, kernel.WORK], strict=True):
            for row, name in enumerate(device.model.states, first):
                state.devices[row] = device.values[name]
        return state

    def output_row(self, number: int, name: str) -> int:
        """Return the row in which the kernel writes the output `name` of the device `number`."""
        return int(self.table[number, kernel.OUTPUT]) + self.devices[number].model.outputs.index(name)

    def require_rest(self) -> None:
        """Refuse a start at which a state moves, or a device does not give the power of the load flow."""
        state = self.initial_state()
        data = self.data([device.values for device in self.devices])
        kernel.evaluate(self.table, data, state, np.zeros((self.noises + 1, WIDTH)))
        faults = []
        for device, row in zip(self.devices, self.table, strict=True):
            *rates, real, imag = state.devices[row[kernel.WORK] :, 0][device.model._component.values]
            faults += [
                f"{device.label}: d({name})/dt = {rate:.3g}"
                for name, rate in zip(device.model.states, rates, strict=True)
                if not abs(rate) < _AT_REST * max(1, abs(device.values[name]))
            ]
            power = self.voltage[row[kernel.NODE]] * complex(real, -imag)
            if not abs(power - device.power) < _AT_REST * max(1, abs(device.power)):
                faults.append(f"{device.label} gives {power:.5g} MVA, but the load flow has {device.power:.5g}")
        if faults:
            raise InputError(
                f"the load flow is no equilibrium of the devices: {listed(faults, 12)}. A limit may exclude it "
                "(p_min_pu, p_max_pu, field_max_pu, current_limit_pu), or a device's values may not fit it"
            )
