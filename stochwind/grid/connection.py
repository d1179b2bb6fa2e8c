"""Connecting farms to a copy of the user's net."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from stochwind.errors import InputError, listed, notify
from stochwind.grid.adapter import supplied_buses, voltage_dependent_buses
from stochwind.grid.runpp import converges, for_one_run, working_copy
from stochwind.grid.wind_control import add_farm, check_replaced
from stochwind.plants.farm import Farm


def check_connections(net: Any, farms: Sequence[Farm], options: Mapping[str, Any]) -> None:
    """Refuse farms at buses that the net lacks or does not supply."""
    for farm in farms:
        check_replaced(net, farm.name, farm._replaced)
    check_supplied(net, {f"farm {farm.name!r}": farm.bus for farm in farms}, options)


def check_supplied(net: Any, buses: Mapping[str, int], options: Mapping[str, Any]) -> None:
    """`buses` are those of the things to connect, by the words that name each."""
    for name, bus in buses.items():
        if bus not in net.bus.index:
            raise InputError(f"{name} is at bus {bus}, which the net lacks. It has {listed(net.bus.index)}")
    probe = _solved_once(net, options)
    supplied = supplied_buses(probe)
    scaled = voltage_dependent_buses(probe)
    for name, bus in buses.items():
        if not supplied[bus]:
            why = "cut off from every slack" if net.bus.in_service[bus] else "out of service"
            raise InputError(f"{name} is at bus {bus}, which is {why}. Choose a supplied bus")
        if scaled[bus]:
            notify(
                f"{name} shares bus {bus} with a voltage-dependent load. pandapower scales its power with the voltage "
                "too, and so does stochwind; a bus of its own avoids that"
            )


def buses_with_supply(net: Any, options: Mapping[str, Any]) -> list[int]:
    return net.bus.index[supplied_buses(_solved_once(net, options))].tolist()


def _solved_once(net: Any, options: Mapping[str, Any]) -> Any:
    probe = working_copy(net)
    converges(probe, for_one_run(net, {**options, "run_control": False}))
    return probe


def without_own_controllers(net: Any, options: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Copy the net and the options, turning `run_control=False` into controllers that are out of service.

    Those that are added for farms must act all the same.
    """
    net, options = working_copy(net), dict(options)
    if not options.get("run_control", True):
        net.controller["in_service"] = False
        del options["run_control"]
    return net, options


def add_farms(net: Any, farms: Sequence[Farm], curves: Sequence[Any]) -> pd.Index:
    """Add a static generator for each farm, on its Q(V) curve if it has one, and give their index."""
    elements = [
        add_farm(net, farm.name, farm.bus, curve, farm._replaced) for farm, curve in zip(farms, curves, strict=True)
    ]
    return pd.Index(elements, dtype=int)
