"""From users' arguments to a study's controls."""

from collections.abc import Mapping
from typing import Any

from pandapower import pandapowerNet

from stochwind._core import checks
from stochwind._core.timeline import Timeline
from stochwind.errors import InputError, argument
from stochwind.grid.connection import check_supplied
from stochwind.plants.battery import Battery
from stochwind.study.controls.balancing import Balancer
from stochwind.study.controls.base import Control
from stochwind.study.controls.batteries import Batteries
from stochwind.study.controls.curtailment import Curtailer
from stochwind.study.injections.farms import Farms


def define_controls(
    net: pandapowerNet,
    farms: Farms,
    timeline: Timeline,
    options: Mapping[str, Any],
    *,
    curtailment: object,
    batteries: object,
    balancing: object,
    repeat_profiles: bool,
) -> tuple[Control, ...]:
    """Generators make room first, and curtailment has the last word."""
    stores = None
    batteries = () if batteries is None else batteries
    if given := [batteries] if isinstance(batteries, Battery) else checks.several("batteries", batteries):
        stores = Batteries.of(given, timeline, repeat_profiles)
        check_supplied(net, {f"battery {battery.name!r}": battery.bus for battery in stores.batteries}, options)
        if curtailment is None and stores.storing.any():
            raise InputError(
                f"battery {stores.batteries[stores.storing.argmax()].name!r} has nothing to charge from",
                advice=f"Give it a profile, or give {argument('curtailment', 'lifo')}",
            )
    balancer = None if balancing is None else Balancer.of(balancing, net)
    curtailer = None if curtailment is None else Curtailer.of(curtailment, net, farms, stores)
    return tuple(control for control in (balancer, stores, curtailer) if control is not None)
