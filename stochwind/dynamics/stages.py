"""A run as stages: between two events the system stays the same."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from stochwind.dynamics.events import BusFault, Event, FarmTrip, LineTrip, LoadStep, MachineTrip
from stochwind.dynamics.system import System
from stochwind.errors import InputError, located, notify, unknown
from stochwind.grid.fast.kernels import Matrix

_BOLTED = 1e9  # times the node's own admittance
_SNAP = 1e-6  # of a step: an event this near to a time point is at it


@dataclass(frozen=True)
class Stage:
    """The steps from one event to the next, and the network and devices as they are during them."""

    times: np.ndarray  # its start, and the end of each step
    columns: np.ndarray  # for each step, its place among the results, or -1 if it only ends at an event
    matrix: Matrix
    data: np.ndarray
    live: np.ndarray  # for each device
    island: np.ndarray  # for each node, in the kernel's order
    switched: bool  # whether the network differs from that of the stage before


def require_in_time(events: Sequence[Event], end_s: float, dt_s: float) -> None:
    """Refuse an event that comes at or after the end of the run."""
    for event in events:
        if isinstance(event, Event) and event.at_s > end_s - _SNAP * dt_s:
            raise InputError(f"{event}: it comes too late for a run of {end_s:g} s")


def plan(system: System, events: Sequence[Event], times: np.ndarray) -> list[Stage]:
    """Cut the run into stages at its events. The first stage has no events, and no steps if one comes at time 0."""

    def snapped(at_s: float) -> float:
        nearest = times[abs(times - at_s).argmin()]
        return float(nearest) if abs(nearest - at_s) < _SNAP * times[1] else at_s

    spans = []
    for event in events:
        with located(event):
            target = _target(system, event)
        end = getattr(event, "clear_at_s", None)
        spans.append((event, target, snapped(event.at_s), np.inf if end is None else snapped(end)))
    moments = sorted({moment for *_, begin, end in spans for moment in (begin, end) if moment < times[-1]})
    stages: list[Stage] = []
    before: list[Event] = []
    for now, until in zip([-1.0, *moments], [*moments, times[-1]], strict=True):
        acting = [(event, target) for event, target, begin, end in spans if begin <= now < end]
        switching: list[Event] = [event for event, _ in acting if isinstance(event, BusFault | LineTrip)]
        steps = np.unique(np.r_[max(now, 0.0), times[(times > now) & (times < until)], until])
        columns = np.searchsorted(times, steps[1:])
        columns[times[columns] != steps[1:]] = -1
        stages.append(Stage(steps, columns, *_conditions(system, acting), switching != before))
        before = switching
    machines = np.array([device.inertia_mws > 0 for device in system.devices], dtype=bool)
    nodes = system.place[np.array([device.node for device in system.devices], dtype=int)]
    if any(len(set(stage.island[nodes[machines & stage.live]])) > 1 for stage in stages):
        notify("the machines are in several islands, and frequency_hz is the mean of them all; see machine_speed_pu")
    return stages


def _target(system: System, event: Event) -> int:
    """Return the number of the node, branch or device on which the event acts."""
    start = system.start
    if isinstance(event, BusFault | LineTrip):
        table, index = ("bus", event.bus) if isinstance(event, BusFault) else ("line", event.line)
        numbers = start.bus_node if table == "bus" else start.line_branch
        if numbers.get(index, -1) < 0:
            raise InputError(f"the net has no {table} {index} that is in service and supplied")
        if table == "bus" and start.infinite[numbers[index]]:
            raise InputError("an infinite bus holds its voltage, even in a fault. Give its ext_grid a machine")
        return int(numbers[index])
    key: tuple[str, Any]
    if isinstance(event, LoadStep):
        key, what = ("load", event.load), "load in service"
    elif isinstance(event, MachineTrip):
        key, what = (event.et, event.element), "machine in service"
    elif isinstance(event, FarmTrip):
        key, what = ("farm", event.farm), "farm"
    else:
        raise InputError("this is no event. Use LoadStep, MachineTrip, FarmTrip, LineTrip or BusFault")
    keys = [device.key for device in system.devices]
    if key not in keys:
        raise unknown(what, key[1], [index for table, index in keys if table == key[0]])
    return keys.index(key)


def _conditions(system: System, acting: list[tuple[Event, int]]) -> tuple[Matrix, np.ndarray, np.ndarray, np.ndarray]:
    """Return the `matrix`, `data`, `live` and `island` of a stage in which these events act."""
    network, devices = system.start.network, system.devices
    nodes, branches = len(network.voltage), network.branch_count
    values = [dict(device.values) for device in devices]
    live = np.ones(len(devices), bool)
    closed, shunt = np.ones(branches, bool), np.zeros(nodes, complex)
    bolted = -1j * _BOLTED * (abs(network.admittance.diagonal()) + 1)
    for event, target in acting:
        if isinstance(event, LoadStep):
            values[target]["p_mw"] += event.delta_p_mw
            values[target]["q_mvar"] += event.delta_q_mvar
        elif isinstance(event, LineTrip):
            closed[target] = False
        elif isinstance(event, BusFault):
            impedance = complex(event.r_ohm, event.x_ohm) * network.base_mva / network.base_kv[target] ** 2
            shunt[target] += 1 / impedance if impedance else bolted[target]
        else:
            live[target] = False
    ends = network.port_node[: 2 * branches].reshape(2, branches)
    links = sparse.coo_array((np.ones(closed.sum()), tuple(ends[:, closed])), (nodes, nodes))
    island = connected_components(links, directed=False)[1]
    # An island with nothing to set its voltage is dead. Earthing it keeps the equations regular.
    sources = [device.node for device, on in zip(devices, live, strict=True) if on and device.inertia_mws]
    fed = np.r_[island[sources], island[system.start.infinite]]
    if not len(fed):
        raise InputError("the events leave no machine and no infinite bus")
    shunt += np.where(np.isin(island, fed), 0, bolted)
    opened = np.flatnonzero(np.tile(~closed, 2))
    ports = sparse.csr_array(
        (np.ones(len(opened)), (network.port_node[opened], opened)), (nodes, len(network.port_node))
    )
    admittance = sparse.csr_array(network.admittance - ports @ network.port_admittance + sparse.diags_array(shunt))
    return system.matrix(admittance), system.data(values), live, island[system.order]
