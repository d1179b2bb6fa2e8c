"""Where a network's buses are, and what its branches join."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

_ENDS = {"line": ("from_bus", "to_bus"), "trafo": ("hv_bus", "lv_bus"), "trafo3w": ("hv_bus", "mv_bus", "lv_bus")}
_SWITCH_KINDS = {"line": "l", "trafo": "t", "trafo3w": "t3"}


def network_coords(net: Any, tables: Iterable[str] = ("bus", *_ENDS)) -> dict[str, Any]:
    """Give the names and places of the elements as the coordinates of a dataset. They are all that a map needs."""
    coords: dict[str, Any] = {}
    coords["bus_x"], coords["bus_y"] = (("bus", values) for values in bus_positions(net).T)
    coords["coupling_from_bus"], coords["coupling_to_bus"] = (("coupling", ends) for ends in couplings(net))
    for table in tables:
        names = net[table].name
        coords[table] = (table, net[table].index.to_numpy(np.int64))
        coords[f"{table}_name"] = (table, names.where(names.notna(), "").to_numpy(str))
        coords |= {f"{table}_{end}": (table, buses) for end, buses in branch_ends(net, table).items()}
        coords |= {f"{table}_{end}_closed": (table, closed) for end, closed in legs_closed(net, table).items()}
    return coords


def network_json(net: Any) -> str:
    """Write `network_coords` and the net's own limits as text, for a result whose series are to stay bare."""
    coords = network_coords(net)
    for table in ("bus", *_ENDS):
        for limit in net[table].columns.intersection(["min_vm_pu", "max_vm_pu", "max_loading_percent"]):
            coords[f"{table}_{limit}"] = (table, pd.to_numeric(net[table][limit], errors="coerce").astype(float))
    return json.dumps({name: (dim, values.tolist()) for name, (dim, values) in coords.items() if len(values)})


def branch_ends(net: Any, table: Any) -> dict[str, np.ndarray]:
    return {end: net[table][end].to_numpy(np.int64) for end in _ENDS.get(table, ())}


def legs_closed(net: Any, table: Any) -> dict[str, np.ndarray]:
    """By each far end, like "to" or "mv": whether the way there from the first end is in service and switched in."""
    if table not in _ENDS:
        return {}
    switches = net.switch[(net.switch.et == _SWITCH_KINDS[table]) & ~net.switch.closed.astype(bool)]
    opened = set(zip(switches.element, switches.bus, strict=True))
    near, *far = (np.array([pair not in opened for pair in net[table][end].items()], bool) for end in _ENDS[table])
    live = net[table].in_service.to_numpy(bool) & near
    return {end.removesuffix("_bus"): live & closed for end, closed in zip(_ENDS[table][1:], far, strict=True)}


def couplings(net: Any) -> np.ndarray:
    """(2, coupling): the buses that closed switches, impedances and DC lines join."""
    switches = net.switch[(net.switch.et == "b") & net.switch.closed.astype(bool)]
    links = [table[["from_bus", "to_bus"]][table.in_service.astype(bool)] for table in (net.impedance, net.dcline)]
    return np.concatenate([switches[["bus", "element"]], *links]).astype(np.int64).T


def bus_positions(net: Any) -> np.ndarray:
    """(bus, 2), from the net's GeoJSON; NaN where it has none."""
    return np.array([_point(geo) for geo in net.bus.get("geo", [None] * len(net.bus))]).reshape(-1, 2)


def _point(geo: Any) -> tuple[float, float]:
    try:
        x, y = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
        return float(x), float(y)
    except (TypeError, ValueError, KeyError):
        return np.nan, np.nan
