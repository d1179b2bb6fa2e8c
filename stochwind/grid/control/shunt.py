"""`DiscreteShuntController`: a shunt is switched in steps, until the voltage is near its set point."""

from typing import Any

import numpy as np

from stochwind.grid.control.compiled import Compiled, Regulator, Rule, UnsupportedError


def add_shunt(compiled: Compiled, net: Any, index: int, controller: Any) -> None:
    if np.ndim(controller.shunt_index):
        raise UnsupportedError(f"controller {index} has several shunts")
    shunt = net.shunt.loc[controller.shunt_index]
    if not shunt.in_service:
        return
    least, most = (controller.step_min, controller.step_max) if controller.check_step_bounds else (-np.inf, np.inf)
    # pandapower tells the last position by the step that the controller remembers.
    if controller.step != shunt.step and controller.step in (least, most) and not controller.reset_at_init:
        raise UnsupportedError(f"controller {index} remembers another step than shunt {controller.shunt_index} has")
    rule = Rule(
        lower_pu=controller.vm_set_pu - controller.tol,
        upper_pu=controller.vm_set_pu + controller.tol,
        least=least,
        most=most,
        lowering=1 if shunt.q_mvar >= 0 else -1,
        gain=controller.increment * np.sign(shunt.q_mvar),
        resets=bool(controller.reset_at_init),
    )
    compiled.regulators.append(Regulator(index, "shunt", controller.shunt_index, controller.controlled_bus, rule))
