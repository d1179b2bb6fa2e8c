"""Where a network's buses are, and what its branches join."""

import json
from typing import Any

import numpy as np

_ENDS = {"line": ("from_bus", "to_bus"), "trafo": ("hv_bus", "lv_bus"), "trafo3w": ("hv_bus", "mv_bus", "lv_bus")}
_SWITCH_KINDS = {"line": "l", "trafo": "t", "trafo3w": "t3"}


def branch_ends(net: Any, table: Any) -> dict[str, np.ndarray]:
    return {end: net[table][end].to_numpy(np.int64) for end in _ENDS.get(table, ())}


def branches_closed(net: Any, table: Any) -> np.ndarray:
    """Whether each is in service, with no open switch."""
    switches = net.switch[(net.switch.et == _SWITCH_KINDS[table]) & ~net.switch.closed.astype(bool)]
    return net[table].in_service.to_numpy(bool) & ~net[table].index.isin(switches.element)


def couplings(net: Any) -> np.ndarray:
    """(2, coupling): the buses that closed switches and impedances join, which no watched branch shows."""
    switches = net.switch[(net.switch.et == "b") & net.switch.closed.astype(bool)]
    impedances = net.impedance[net.impedance.in_service.astype(bool)]
    return np.concatenate([switches[["bus", "element"]], impedances[["from_bus", "to_bus"]]]).astype(np.int64).T


def bus_positions(net: Any) -> np.ndarray:
    """(bus, 2), from the net's GeoJSON; NaN where it has none."""
    return np.array([_point(geo) for geo in net.bus.get("geo", [None] * len(net.bus))]).reshape(-1, 2)


def _point(geo: Any) -> tuple[float, float]:
    try:
        x, y = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
        return float(x), float(y)
    except (TypeError, ValueError, KeyError):
        return np.nan, np.nan
