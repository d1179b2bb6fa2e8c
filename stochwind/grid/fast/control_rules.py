"""The rules of controllers as arrays, and one round of pandapower's control loop in lanes."""

import math
from typing import Any, NamedTuple

import numpy as np

from stochwind._jit.compiling import part
from stochwind._jit.lanes import Lanes, Mask, Rows, larger, smaller, spread, sqrt, where
from stochwind.grid.adapter import Network
from stochwind.grid.control.compiled import Compiled
from stochwind.grid.fast.input_rows import InputRows
from stochwind.grid.fast.positions import records
from stochwind.grid.outputs import POSITIONS

_RELATIVE_TOLERANCE = 1e-5  # of numpy's allclose, by which a DERController tells that it is at rest
_TIGHT_MVAR = 1e-5


class RegulatorRecord(NamedTuple):
    """A `Rule`, and where it acts."""

    group: int  # the number of the first setting of the same controller
    node: int
    row: int
    lower_pu: float
    upper_pu: float
    least: float
    most: float
    lowering: float
    gain: float
    target_pu: float
    resets: bool


class InverterRecord(NamedTuple):
    group: int
    node: int
    row: int
    scaling_row: int
    of_power_row: int
    first_point: int  # of its curve
    last_point: int
    is_cos_phi: bool
    damping: float
    tolerance_mvar: float


class Controls(NamedTuple):
    """A *setting* is the position of a regulator or the Q of an inverter; they are numbered in that order.

    With `memory`, a step begins at the settings that the last one left. Without, all steps begin alike: inverters alone
    come to rest at the same Q wherever they begin, to within their tolerance.
    """

    regulators: np.ndarray
    inverters: np.ndarray
    points: np.ndarray  # of the inverters' curves: |V|, the factor, and its slope up to the next point
    memory: bool
    state: np.ndarray  # the settings as they stand


def no_controls() -> Controls:
    return Controls(records(RegulatorRecord, []), records(InverterRecord, []), np.empty((0, 3)), False, np.empty(0))


def build_controls(
    net: Any, network: Network, order: np.ndarray, compiled: Compiled, rows: InputRows
) -> tuple[Controls, list[tuple[str, int]]]:
    """Leave out those that watch a bus without supply. Also give the (table, element) of each setting."""
    place = np.r_[np.argsort(order), -1]
    nodes = dict(zip(net.bus.index, place[network.nodes["bus"]], strict=True))
    position_rows = {(movable.table, movable.element): movable.row for movable in rows.movables}
    regulators, inverters, points = [], [], [np.empty((0, 3))]
    state: dict[tuple[str, int], float] = {}
    groups: dict[int, int] = {}
    for controller, table, element, bus, rule in compiled.regulators:
        if nodes[bus] >= 0:
            group = groups.setdefault(controller, len(state))
            regulators.append(RegulatorRecord(group, nodes[bus], position_rows[table, element], *rule))
            state[table, element] = net[table][POSITIONS[table]].at[element]
    for entry, own in zip(compiled.inverters, rows.inverters, strict=True):
        first, (vm_pu, factor) = sum(map(len, points)), entry.of_voltage.T
        points.append(np.c_[vm_pu, factor, np.r_[np.diff(factor) / np.diff(vm_pu), 0]])
        rest = (first, first + len(vm_pu) - 1, entry.is_cos_phi, entry.damping, entry.tolerance_mvar)
        for k, bus in enumerate(entry.buses):
            if own.q[k] >= 0 and nodes[bus] >= 0:
                group = groups.setdefault(entry.controller, len(state))
                inverters.append(InverterRecord(group, nodes[bus], own.q[k], own.scaling[k], own.of_power[k], *rest))
                state["sgen", entry.elements[k]] = entry.q_mvar[k]
    controls = Controls(
        regulators=records(RegulatorRecord, regulators),
        inverters=records(InverterRecord, inverters),
        points=np.concatenate(points),
        memory=bool(regulators) or any(inverter.tolerance_mvar > _TIGHT_MVAR for inverter in inverters),
        state=np.array(list(state.values()), dtype=float),
    )
    return controls, list(state)


@part
def aim(controls: Controls, inverter: Any, magnitude: Lanes, inputs: Rows, stride: int) -> Lanes:
    """The Q that an inverter's model asks for."""
    points = controls.points
    factor = spread(points[inverter.first_point, 1])
    for k in range(inverter.first_point, inverter.last_point):
        factor += points[k, 2] * (smaller(larger(magnitude, points[k, 0]), points[k + 1, 0]) - points[k, 0])
    if inverter.is_cos_phi:
        cos_phi = where(factor > 1.0, factor - 2.0, factor)
        factor = sqrt(larger(1.0 - cos_phi * cos_phi, 0.0)) / cos_phi
    return factor * inputs[inverter.of_power_row * stride]


@part
def write_settings(controls: Controls, settings: Rows, inputs: Rows, stride: int) -> None:
    for index in range(len(controls.regulators)):
        inputs[controls.regulators[index].row * stride] = settings[index]
    for index in range(len(controls.inverters)):
        inverter = controls.inverters[index]
        scaling = inputs[inverter.scaling_row * stride]
        inputs[inverter.row * stride] = settings[len(controls.regulators) + index] * scaling


@part
def control_round(controls: Controls, solved: Mask, v: Rows, inputs: Rows, stride: int, settings: Rows) -> Mask:
    """Move the settings of each controller that is not at rest, and return the lanes that have such a one.

    `settings` has room for two more rows for each.
    """
    count, first_inverter = len(controls.state), len(controls.regulators)
    wanted, must_move = settings + count, settings + 2 * count
    for index in range(count):
        must_move[index] = 0.0
        now = settings[index]
        if index < first_inverter:
            rule = controls.regulators[index]
            group, magnitude = rule.group, _magnitude(v, rule.node)
            high, low = magnitude > rule.upper_pu, magnitude < rule.lower_pu
            lowest, highest = (rule.most, rule.least) if rule.lowering > 0 else (rule.least, rule.most)
            restless = (high & ~(now == lowest)) | (low & ~(now == highest))
            stepping = math.isnan(rule.target_pu)
            error = where(high, 1.0, where(low, -1.0, 0.0)) if stepping else magnitude - rule.target_pu
            wanted[index] = smaller(larger(now + rule.gain * error, rule.least), rule.most)
        else:
            inverter = controls.inverters[index - first_inverter]
            move = (aim(controls, inverter, _magnitude(v, inverter.node), inputs, stride) - now) / inverter.damping
            group, restless = inverter.group, abs(move) > inverter.tolerance_mvar + _RELATIVE_TOLERANCE * abs(now)
            wanted[index] = now + move
        must_move[group] = where(restless & solved, 1.0, must_move[group])
    moved = solved & ~solved
    for index in range(count):
        is_regulator = index < first_inverter
        group = controls.regulators[index].group if is_regulator else controls.inverters[index - first_inverter].group
        settings[index] = where(must_move[group] > 0.0, wanted[index], settings[index])
        moved |= must_move[group] > 0.0
    return moved


@part
def _magnitude(v: Rows, node: int) -> Lanes:
    return sqrt(v[2 * node] * v[2 * node] + v[2 * node + 1] * v[2 * node + 1])
