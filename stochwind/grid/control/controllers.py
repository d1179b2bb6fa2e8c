"""A net's controllers that only replay a frame, and so are profiles."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from pandapower.control import ConstControl
from pandapower.control.run_control import get_controller_order
from pandapower.timeseries import DFData

from stochwind.errors import InputError
from stochwind.grid.inputs import Input
from stochwind.grid.runpp import working_copy
from stochwind.grid.wind_control import WindControl

_LATE = "_late_profiles"  # the key under which our copy of a net lists the profiles that must wait for their turn


def in_service(net: Any) -> pd.DataFrame:
    return net.controller[net.controller.in_service.astype(bool)]


def in_order(net: Any, also: Iterable[int] = ()) -> list[Any]:
    """List the controllers in service, and those in `also`, by level and order. One may come in several levels."""
    acting = net.controller.in_service.astype(bool) | net.controller.index.isin(list(also))
    levels = get_controller_order(net, net.controller.assign(in_service=acting))[1] if acting.any() else []
    return [controller for level in levels for controller, _ in level]


def late_profiles(net: Any) -> dict[int, Input]:
    """Give, by controller, the cells of the profiles that a user's own controller must not see before their turn."""
    return net.get(_LATE, {})


def _after_users_own(net: Any) -> set[int]:
    """The controllers whose turn comes after a user's own `time_step`, which must not see their values early."""
    controllers = in_order(net)
    for place, controller in enumerate(controllers):
        if not type(controller).time_step.__module__.startswith(("pandapower.", "stochwind.")):
            return {later.index for later in controllers[place + 1 :]}
    return set()


def split_off_profiles(net: Any) -> tuple[Any, list[tuple[tuple[str, str], pd.DataFrame]]]:
    """A copy of the net without the controllers that only replay a frame, and those frames by (table, column)."""
    if not len(in_service(net)):
        return net, []
    net, found, late = working_copy(net), [], _after_users_own(net)
    net.pop(_LATE, None)  # a snapshot of an earlier study may still hold one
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
            kind = net[controller.element].dtypes.get(controller.variable, np.dtype(float)).kind
            text = kind == "O" and source.df[list(names)].map(lambda value: isinstance(value, str)).any(axis=None)
            if text:  # it stays a controller, and its frame gives only the time steps
                found.append(((controller.element, controller.variable), pd.DataFrame(index=source.df.index)))
                continue
            if index in late:
                cells = Input(controller.element, controller.variable, pd.Index(elements))
                net[_LATE] = late_profiles(net) | {index: cells}
            values = source.df[list(names)].to_numpy(float) * controller.scale_factor
            frame = pd.DataFrame(np.broadcast_to(values, (len(values), len(elements))), source.df.index, elements)
            found.append(((controller.element, controller.variable), frame))
        elif source is not None:
            continue
        net.controller.at[index, "in_service"] = False
    return net, found
