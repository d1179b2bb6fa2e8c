"""Connecting farms to a copy of the user's net."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from stochwind.errors import InputError, listed, notify
from stochwind.grid.adapter import supplied_buses, voltage_dependent_buses
from stochwind.grid.inputs import Input
from stochwind.grid.runpp import converges, for_one_run, working_copy
from stochwind.grid.wind_control import add_farm
from stochwind.plants.farm import Farm


def connect(net: Any, farms: Sequence[Farm], options: dict[str, Any]) -> tuple[Any, list[Input]]:
    """A copy of `net` with a static generator for each farm, and the inputs: the P of each farm, then the Q.

    `options` loses a `run_control` that is false, which the copy then honours by itself.
    """
    for farm in farms:
        if farm.bus not in net.bus.index:
            raise InputError(
                f"farm {farm.name!r} is at bus {farm.bus}, which the net lacks. It has {listed(net.bus.index)}"
            )
    probe = working_copy(net)
    converges(probe, for_one_run(net, {**options, "run_control": False}))
    supplied = supplied_buses(probe)
    scaled = voltage_dependent_buses(probe)
    for farm in farms:
        if not supplied[farm.bus]:
            why = "cut off from every slack" if net.bus.in_service[farm.bus] else "out of service"
            raise InputError(f"farm {farm.name!r} is at bus {farm.bus}, which is {why}. Choose a supplied bus")
        if scaled[farm.bus]:
            notify(
                f"farm {farm.name!r} shares bus {farm.bus} with a voltage-dependent load. pandapower scales the farm's "
                "power with the voltage too, and so does stochwind; a bus of its own avoids that"
            )
    joined = working_copy(net)
    if not options.get("run_control", True):
        joined.controller["in_service"] = False  # the net's own; those of the farms must still act
        options.pop("run_control")
    elements = pd.Index([add_farm(joined, farm.name, farm.bus, farm.volt_var_mvar) for farm in farms], dtype=int)
    return joined, [Input("sgen", "p_mw", elements), Input("sgen", "q_mvar", elements)]
