"""What is kept of a run, path by path."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stochwind._core import checks
from stochwind._core.memory import require_memory
from stochwind.dynamics.system import System
from stochwind.errors import InputError

# The results use these words, so no kind of device may.
_TAKEN = ("path", "time", "bus", "bound", "frequency", "converged", "synchronous", "nadir", "zenith", "rocof", "mean")


class Recording:
    """The series of a run by (path, time, element), and whether each path failed. What is never written stays NaN."""

    def __init__(self, system: System, outputs: Sequence[str] | None, paths: int, steps: int) -> None:
        nodes = system.start.bus_node.to_numpy()
        # For each series, the kernel's output row of each element. The last row is a spare one, full of NaN.
        self.bus_rows = np.where(nodes < 0, -1, system.place[nodes])
        rows: dict[str, Any] = {"bus_vm_pu": self.bus_rows}
        self.dimension = {"bus_vm_pu": "bus"}
        self.members = dict[str, list[int]]()
        for number, device in enumerate(system.devices):
            if device.model.outputs:
                self.members.setdefault(device.model.kind, []).append(number)
        for kind, numbers in self.members.items():
            for output in dict.fromkeys(name for n in numbers for name in system.devices[n].model.outputs):
                if kind in _TAKEN or f"{kind}_{output}" in rows:
                    raise InputError(f"the results already use the name {kind!r}: give the device model another kind")
                has = [output in system.devices[n].model.outputs for n in numbers]
                rows[f"{kind}_{output}"] = [
                    system.output_row(n, output) if there else -1 for n, there in zip(numbers, has, strict=True)
                ]
                self.dimension[f"{kind}_{output}"] = kind
        if outputs is not None and not isinstance(outputs, list | tuple):
            raise InputError(f'outputs must be a list, like ["bus_vm_pu"], not {outputs!r}')
        wanted = rows if outputs is None else [checks.choice("output", o, [*rows, "frequency_hz"]) for o in outputs]
        self.rows = {name: np.array(rows[name]) for name in wanted if name in rows}
        width = 3 + sum(map(len, self.rows.values()))
        require_memory("the results", 8 * paths * steps * width, "Ask for fewer paths, or fewer outputs=")
        self.series = {name: np.full((paths, steps, len(elements)), np.nan) for name, elements in self.rows.items()}
        self.frequency_hz = np.full((paths, steps), np.nan)
        self.lowest_vm, self.highest_vm = np.full((2, paths, len(nodes)), np.nan)
        self.final_vm = np.full((paths, len(nodes)), np.nan)
        self.converged, self.synchronous = np.ones((2, paths), bool)
        self.failed_at_s = np.full(paths, np.nan)

    def write(self, paths: range, first: int, values: np.ndarray, frequency_hz: np.ndarray) -> None:
        """Keep values[time, row, path] and frequency_hz[time, path], from time point `first` on."""
        group = slice(paths.start, paths.stop)
        span = slice(first, first + len(values))
        self.frequency_hz[group, span] = frequency_hz.T
        if span.stop == self.frequency_hz.shape[1]:
            self.final_vm[group] = values[-1, self.bus_rows].T
        for name, rows in self.rows.items():
            self.series[name][group, span] = values[:, rows].transpose(2, 0, 1)
        for extreme, pick in ((self.lowest_vm, np.fmin), (self.highest_vm, np.fmax)):
            extreme[group] = pick(extreme[group], pick.reduce(values, axis=0)[self.bus_rows].T)
