"""Taps and switched shunts after an outage: they start from where the intact net left them."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet
from pandapower.control import (
    ConstControl,
    ContinuousTapControl,
    DERController,
    DiscreteShuntController,
    DiscreteTapControl,
)

from stochwind.errors import InputError, argument
from stochwind.grid.control.compiled import Regulator, UnsupportedError
from stochwind.grid.control.compiling import compile_controllers
from stochwind.grid.control.controllers import in_service
from stochwind.grid.inputs import Input, read_inputs
from stochwind.grid.outputs import POSITIONS
from stochwind.grid.runpp import working_copy
from stochwind.grid.volt_var import VoltVarControl

_REGULATING = (DiscreteTapControl, ContinuousTapControl, DiscreteShuntController)
# These have no memory, so they go on acting after an outage.
_INSTANT = (VoltVarControl, DERController, ConstControl)


class HeldControls:
    """Turns the net's regulators into inputs, which the intact load flow's results then fill."""

    def __init__(self, net: pandapowerNet, options: Mapping[str, Any], *, taps_move: bool) -> None:
        self.net = working_copy(net)
        self.move = taps_move
        active = in_service(net).object if options.get("run_control", True) else pd.Series([], dtype=object)
        for index, controller in active.items():
            if type(controller) not in (*_REGULATING, *_INSTANT):
                raise InputError(
                    f"controller {index} is a {type(controller).__name__}, and what it does after an outage or a cut "
                    "is unknown",
                    advice=f"Take it out of service, or give {argument('run_control', False)}",
                )
        regulating = [index for index, controller in active.items() if type(controller) in _REGULATING]
        self.net.controller.loc[regulating, "in_service"] = False
        self._regulators = sorted(_regulators(net, regulating), key=lambda regulator: regulator.table)
        self._bus_rows = net.bus.index.get_indexer([regulator.bus for regulator in self._regulators])
        self.inputs = [
            Input(table, column, pd.Index(elements))
            for table, column in sorted(POSITIONS.items())
            if (elements := [regulator.element for regulator in self._regulators if regulator.table == table])
        ]
        self.outputs = [f"{entry.table}_{entry.column}" for entry in self.inputs]  # that the intact net must give
        self._places = [net[entry.table].index.get_indexer(entry.elements) for entry in self.inputs]

    def with_initial_values(self, inputs: np.ndarray) -> np.ndarray:
        positions = read_inputs(self.net, self.inputs)
        return np.vstack([inputs, np.repeat(positions[:, None], inputs.shape[1], axis=1)])

    def with_results(self, inputs: np.ndarray, output: Callable[[str], np.ndarray]) -> np.ndarray:
        """Add the positions to inputs[cell, step]. `output` gives one of `outputs` as (element, step)."""
        positions = [output(name)[places] for name, places in zip(self.outputs, self._places, strict=True)]
        return np.vstack([inputs, *positions]) if positions else inputs

    def regulate(
        self, inputs: np.ndarray, vm_pu: np.ndarray, out_of_service: Collection[tuple[str, int]]
    ) -> np.ndarray:
        """Move each regulator once, as its controller would, in the last rows of `inputs`. Returns where any moved."""
        moved = np.zeros(inputs.shape[1], dtype=bool)
        for row, (regulator, bus) in enumerate(
            zip(self._regulators, self._bus_rows, strict=True), -len(self._regulators)
        ):
            if (regulator.table, regulator.element) in out_of_service:
                continue
            rule = regulator.rule
            side = (vm_pu[bus] > rule.upper_pu) * 1.0 - (vm_pu[bus] < rule.lower_pu)
            error = side if np.isnan(rule.target_pu) else np.where(side != 0, vm_pu[bus] - rule.target_pu, 0)
            wanted = np.where(side != 0, np.clip(inputs[row] + rule.gain * error, rule.least, rule.most), inputs[row])
            moved |= wanted != inputs[row]
            inputs[row] = wanted
        return moved


def _regulators(net: pandapowerNet, controllers: list[int]) -> list[Regulator]:
    if not controllers:
        return []
    alone = working_copy(net)
    alone.controller = alone.controller.loc[controllers].assign(level=0)
    try:
        return compile_controllers(alone).regulators
    except UnsupportedError as reason:
        raise InputError(f"contingencies cannot hold this net's taps, because {reason}") from None
