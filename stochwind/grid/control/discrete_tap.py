"""`DiscreteTapControl`: one position at a time, until the voltage is inside a band."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

from stochwind.grid.control.compiled import Compiled, Regulator, Rule, UnsupportedError

_MOST_POSITIONS = 100


def add_discrete_taps(compiled: Compiled, net: Any, index: int, controller: Any) -> None:
    names = ("vm_lower_pu", "vm_upper_pu", "tap_min", "tap_max")
    for element, bus, lowering, (lower, upper, least, most) in tap_changers(net, controller, names):
        position = net[controller.element].tap_pos.at[element]
        if not least <= position <= most < least + _MOST_POSITIONS or (position - least) % 1:
            raise UnsupportedError(f"the tap of {controller.element} {element} is not at one of its positions")
        rule = Rule(lower, upper, least, most, lowering, gain=lowering)
        compiled.regulators.append(Regulator(index, controller.element, element, bus, rule))


def tap_changers(net: Any, controller: Any, names: tuple[str, ...]) -> Iterator[tuple[int, int, float, list[float]]]:
    """Give each transformer of a tap controller, its bus, the way that lowers the voltage, and some attributes."""
    controller = copy.copy(controller)
    controller.initialize_control(net)
    if controller.nothing_to_do(net):
        return
    columns = [controller.element_index, controller.trafobus, controller.tap_side_coeff * controller.tap_sign]
    columns += [getattr(controller, name) for name in names]
    for element, bus, lowering, *values in zip(*np.broadcast_arrays(*map(np.atleast_1d, columns)), strict=True):
        yield int(element), int(bus), float(lowering), [float(value) for value in values]
