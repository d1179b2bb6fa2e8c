"""`ContinuousTapControl`: a move in proportion to the voltage's error, until that is within a relative tolerance."""

from typing import Any

import numpy as np

from stochwind.grid.control.compiled import Compiled, Regulator, Rule, UnsupportedError
from stochwind.grid.control.discrete_tap import tap_changers


def add_continuous_taps(compiled: Compiled, net: Any, index: int, controller: Any) -> None:
    names = ("vm_set_pu", "tol", "tap_min", "tap_max", "tap_step_percent", "t_nom")
    for element, bus, lowering, values in tap_changers(net, controller, names):
        target, tolerance, least, most, step_percent, ratio = values
        if not controller.check_tap_bounds:
            least, most = -np.inf, np.inf
        position = net[controller.element].tap_pos.at[element]
        if np.isnan([position, least, most, step_percent]).any() or not step_percent or not tolerance < 1:
            raise UnsupportedError(f"the tap of {controller.element} {element} lacks a position, a range or a step")
        band = target / (1 + tolerance), target / (1 - tolerance)
        rule = Rule(*band, least, most, lowering, gain=100 * lowering / step_percent / ratio, target_pu=target)
        compiled.regulators.append(Regulator(index, controller.element, element, bus, rule))
