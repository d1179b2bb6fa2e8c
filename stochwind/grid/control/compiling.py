"""From a net's controllers to what the fast load flow runs."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from pandapower.control import ContinuousTapControl, DERController, DiscreteShuntController, DiscreteTapControl

from stochwind.grid.control.compiled import Compiled, UnsupportedError
from stochwind.grid.control.continuous_tap import add_continuous_taps
from stochwind.grid.control.controllers import in_service
from stochwind.grid.control.der import add_der
from stochwind.grid.control.discrete_tap import add_discrete_taps
from stochwind.grid.control.shunt import add_shunt
from stochwind.grid.outputs import POSITIONS
from stochwind.grid.volt_var import VoltVarControl


def _add_volt_var(compiled: Compiled, net: Any, index: int, controller: VoltVarControl) -> None:
    scaling = net.sgen.scaling.at[controller.element_index]
    compiled.curves[controller.element_index] = np.array(controller.curve) * [1, scaling]


_KINDS: dict[type, Callable[[Compiled, Any, int, Any], None]] = {
    VoltVarControl: _add_volt_var,
    DiscreteTapControl: add_discrete_taps,
    ContinuousTapControl: add_continuous_taps,
    DiscreteShuntController: add_shunt,
    DERController: add_der,
}


def compile_controllers(net: Any) -> Compiled:
    """Read what the controllers in service do, or raise an `UnsupportedError` that says why that cannot be done."""
    compiled, active = Compiled(), in_service(net)
    for index, controller in active.object.items():
        if type(controller) not in _KINDS:
            name = type(controller).__name__
            raise UnsupportedError(f"controller {index} is a {name} (run_control=False leaves controllers out)")
        _KINDS[type(controller)](compiled, net, index, controller)
    if active.level.map(str).nunique() > 1:
        raise UnsupportedError("its controllers act at different levels")
    controlled = [(r.table, r.element) for r in compiled.regulators] + [("sgen", sgen) for sgen in compiled.sgens]
    for (table, element), count in Counter(controlled).items():
        if count > 1:
            raise UnsupportedError(f"{table} {element} has several controllers")
    return compiled


def state_outputs(net: Any) -> list[str]:
    """Name the outputs from which `write_state` rebuilds what the net's controllers have set."""
    if not len(net.controller):
        return []
    names = [f"{table}_{column}" for table, column in POSITIONS.items()]
    return [*names, "sgen_q_mvar"] if _der_sgens(net) else names


def write_state(net: Any, output: Callable[[str], np.ndarray]) -> None:
    """Set the net as its controllers left it at a step. `output` gives that step's values by an output's name."""
    for name in state_outputs(net):
        table, column = name.split("_", 1)
        if table in POSITIONS:
            net[table][column] = output(name)
        else:  # results are scaled, and those of generators that give nothing tell nothing
            chosen = (net.sgen.index.isin(_der_sgens(net)) & net.sgen.in_service & (net.sgen.scaling != 0)).to_numpy()
            net.sgen.loc[chosen, column] = output(name)[chosen] / net.sgen.scaling[chosen]


def _der_sgens(net: Any) -> list[int]:
    ders = [c for c in in_service(net).object if type(c) is DERController and c.element == "sgen"]
    return [element for controller in ders for element in controller.element_index]
