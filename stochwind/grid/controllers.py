"""A net's controllers, sorted into profiles, tap changers and Q(V) curves, which run compiled, and all others."""

import copy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandapower.control import ConstControl, DiscreteTapControl
from pandapower.timeseries import DFData

from stochwind.errors import InputError
from stochwind.grid.runpp import working_copy
from stochwind.grid.volt_var import VoltVarControl
from stochwind.grid.wind_control import WindControl


class TapChanger(NamedTuple):
    table: str
    element: int
    bus: int
    lower_pu: float
    upper_pu: float
    least: float
    most: float
    lowering: float  # the move, 1 or -1, that lowers the voltage


class Compiled(NamedTuple):
    taps: list[TapChanger]
    curves: dict[int, np.ndarray]  # by sgen


def in_service(net: Any) -> pd.DataFrame:
    return net.controller[net.controller.in_service.astype(bool)]


def split_off_profiles(net: Any) -> tuple[Any, list[tuple[tuple[str, str], pd.DataFrame]]]:
    """A copy of the net without the controllers that only replay a frame, and those frames by (table, column)."""
    if not len(in_service(net)):
        return net, []
    net, found = working_copy(net), []
    for index, controller in in_service(net).object.items():
        if type(controller) is WindControl:
            found += controller.profiles()
        elif type(controller) is not ConstControl or controller.write_flag == "object":
            continue
        elif (
            isinstance(source := controller.data_source, DFData)
            and type(source).get_time_step_value is DFData.get_time_step_value
        ):
            elements = np.atleast_1d(controller.element_index)
            names = np.atleast_1d(np.array(controller.profile_name, dtype=object))
            if len(names) not in (1, len(elements)) or not pd.Index(names).isin(source.df.columns).all():
                raise InputError(f"the data source of controller {index} lacks a profile for each element: {names[:5]}")
            values = source.df[list(names)].to_numpy(float) * controller.scale_factor
            frame = pd.DataFrame(np.broadcast_to(values, (len(values), len(elements))), source.df.index, elements)
            found.append(((controller.element, controller.variable), frame))
        elif source is not None:
            continue
        net.controller.at[index, "in_service"] = False
    return net, found


def compile_controllers(net: Any) -> Compiled | str:
    """What the controllers in service do, or why the fast load flow cannot do it."""
    compiled, active = Compiled([], {}), in_service(net)
    levels = set()
    for index, (controller, level) in active[["object", "level"]].iterrows():
        if type(controller) is VoltVarControl:
            sgen = net.sgen.loc[controller.element_index]
            compiled.curves[controller.element_index] = np.array(controller.curve) * [1, sgen.scaling]
        elif type(controller) is DiscreteTapControl:
            compiled.taps.extend(_tap_changers(net, copy.copy(controller)))
        else:
            return f"controller {index} is a {type(controller).__name__} (run_control=False leaves controllers out)"
        levels.add(str(level))
    if len(levels) > 1:
        return "its controllers act at different levels"
    for tap in compiled.taps:
        position = net[tap.table].tap_pos.at[tap.element]
        twice = sum(other[:2] == tap[:2] for other in compiled.taps) > 1
        if twice or not tap.least <= position <= tap.most < tap.least + 100 or (position - tap.least) % 1:
            return f"{tap.table} {tap.element} has several controllers, or a tap that is not at one of its positions"
        if _shares_its_table(net[tap.table], tap.element):
            return f"{tap.table} {tap.element} shares its id_characteristic_table, so its tap moves another's too"
    return compiled


def _shares_its_table(trafos: pd.DataFrame, element: int) -> bool:
    if "tap_dependency_table" not in trafos or "id_characteristic_table" not in trafos:
        return False
    tables = trafos.id_characteristic_table[trafos.tap_dependency_table.eq(True).fillna(False)]
    return bool(tables.duplicated(keep=False).get(element, False))


def _tap_changers(net: Any, controller: Any) -> list[TapChanger]:
    controller.initialize_control(net)
    if controller.nothing_to_do(net):
        return []
    names = ("element_index", "trafobus", "vm_lower_pu", "vm_upper_pu", "tap_min", "tap_max")
    columns = [*(getattr(controller, name) for name in names), controller.tap_side_coeff * controller.tap_sign]
    rows = zip(*np.broadcast_arrays(*map(np.atleast_1d, columns)), strict=True)
    return [TapChanger(controller.element, int(element), int(bus), *map(float, rest)) for element, bus, *rest in rows]
