"""What the records of a PSS/E case mean. A bus's index is its number."""

import cmath
import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from stochwind.errors import InputError, Note, argument, counted, listed, located
from stochwind.grid.formats.bus_branch import ISOLATED, BusBranch
from stochwind.grid.formats.checking import unbalanced
from stochwind.grid.formats.psse_text import Line, RawFile, Record

_USUAL_HZ, _USUAL_MVA = 60.0, 100.0  # PSS/E's defaults
_HIGHEST_NUMBER = 999_997
_NO_LIMIT = 9999.0
_PHASE_SHIFTING = (3, 5)  # the modes of control that move the angle
_WINDING_OUT = {2: 1, 3: 2, 4: 0}  # by the status of a three-winding transformer
_MOST_UNBALANCED = 0.1  # of the buses, in a case that counts as solved
_BRANCH = {
    "name": "", "in_service": True, "from_bus": 0, "to_bus": 0, "impedance": 0j, "charging": 0.0, "ratio": 1 + 0j,
    "from_shunt": 0j, "to_shunt": 0j, "is_transformer": False, "rating": 0.0, "rating_b_mva": 0.0, "rating_c_mva": 0.0,
}  # fmt: skip
_AT_A_BUS = {"name": "", "in_service": True, "bus": 0, "power": 0j}
_LOAD = _AT_A_BUS | {"current": 0j, "impedance": 0j, "feeds": False}
_UNIT = _AT_A_BUS | dict.fromkeys(("vm_pu", "sn_mva", "min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar"), 0.0)

Row = dict[str, object]


def model_of_raw(raw: RawFile, f_hz: float | None, notes: list[str]) -> BusBranch:
    """Make the tables of a case. `notes` gets all that is left out or simplified."""
    base_mva, buses = raw.case.value("SBASE", _USUAL_MVA), _buses(raw)
    if not base_mva > 0:
        raise InputError(f"its base power must be above 0 MVA, not {base_mva:g}")
    tables = {
        record[0].whole(0): _correction_table(record, raw.version) for record in raw.sections["impedance correction"]
    }
    transformers = [_Transformer(record, buses.vn_kv, base_mva, tables).row() for record in raw.sections["transformer"]]
    branches = [*map(_branch, raw.lines("branch") + raw.lines("switching device"))]
    model = BusBranch(
        base_mva=base_mva,
        f_hz=_frequency(raw, f_hz, notes),
        buses=buses,
        loads=_table([row for line in raw.lines("load") for row in _loads(line)], _LOAD),
        shunts=_table([*map(_shunt, raw.lines("fixed shunt") + raw.lines("switched shunt"))], _AT_A_BUS),
        units=_units(raw, buses, base_mva, notes),
        branches=_table(branches + [row for row in transformers if "from_bus" in row], _BRANCH),
        stars=pd.DataFrame([row for row in transformers if "from_bus" not in row]),
        limits_reactive_power=True,
    )
    _tell_of_controls(raw, notes)
    return model


def _table(rows: list[Row], defaults: dict) -> pd.DataFrame:
    return pd.DataFrame([defaults | row for row in rows], columns=list(defaults)).astype(
        {name: type(value) for name, value in defaults.items()}
    )


def _frequency(raw: RawFile, f_hz: float | None, notes: list[str]) -> float:
    if (stated := raw.case.value("BASFRQ")) > 0 and f_hz not in (None, stated):
        notes.append(f"the file states {stated:g} Hz, but {f_hz:g} Hz was taken as given")
    if stated <= 0 and f_hz is None:
        notes.append(
            Note(f"the file states no frequency, and {_USUAL_HZ:g} Hz was taken", f"give {argument('f_hz')} if not")
        )
    return f_hz or (stated if stated > 0 else _USUAL_HZ)


def _buses(raw: RawFile) -> pd.DataFrame:
    if not (lines := raw.lines("bus")):
        raise InputError("this PSS/E case has no buses")
    if wrong := [line for line in lines if not 0 < line.whole("I") <= _HIGHEST_NUMBER]:
        raise InputError(
            f"line {wrong[0].number} has the bus {wrong[0].text('I')}, but buses go from 1 to {_HIGHEST_NUMBER}"
        )
    rows = [
        {
            "number": line.whole("I"),
            "name": line.text("NAME") or line.text("I"),
            "kind": line.whole("IDE", 1),
            "vn_kv": line.value("BASKV"),
            "zone": line.whole("ZONE", 1),
            "min_vm_pu": line.value("NVLO", math.nan),
            "max_vm_pu": line.value("NVHI", math.nan),
            "voltage": cmath.rect(line.value("VM", 1), math.radians(line.value("VA"))),
        }
        for line in lines
    ]
    buses = pd.DataFrame(rows, [row["number"] for row in rows])
    if len(twice := buses.number[buses.index.duplicated()]):
        raise InputError(f"bus {twice.iloc[0]} is defined twice")
    return buses


def _at_a_bus(line: Line) -> Row:
    return {"name": f"{line.whole('I')} {line.text('ID') or 1}", "bus": line.whole("I"), "in_service": line.in_service}


def _loads(line: Line) -> list[Row]:
    """Give a load, and any generation that is embedded in it. An inductive admittance has a negative YQ."""
    parts = {
        "power": complex(line.value("PL"), line.value("QL")),
        "current": complex(line.value("IP"), line.value("IQ")),
        "impedance": complex(line.value("YP"), -line.value("YQ")),
    }
    load, embedded = _at_a_bus(line) | parts, complex(line.value("DGENP"), line.value("DGENQ"))
    is_on = line.in_service and line.whole("DGENF") != 0
    return [load, _at_a_bus(line) | {"power": -embedded, "feeds": True, "in_service": is_on}] if embedded else [load]


def _shunt(line: Line) -> Row:
    power = complex(line.value("GL"), -line.value("BL") - line.value("BINIT"))
    name = {"name": f"{line.whole('I')} switched {line.text('ID')}".strip()} if "BINIT" in line.places else {}
    return _at_a_bus(line) | {"power": power} | name


def _units(raw: RawFile, buses: pd.DataFrame, base_mva: float, notes: list[str]) -> pd.DataFrame:
    lines = raw.lines("generator")
    units = _table([_unit(line, base_mva) for line in lines], _UNIT)
    # pandapower's generators hold their own bus.
    is_remote = np.array([line.whole("IREG") not in (0, line.whole("I")) for line in lines], dtype=bool)
    stored_pu = units.bus.map(buses.voltage.abs())
    units["vm_pu"] = units.vm_pu.mask(is_remote, stored_pu)
    units["vm_pu"] = units.bus.map(units[units.in_service].groupby("bus").vm_pu.first()).fillna(units.vm_pu)
    if len(remote := units.name[is_remote & units.in_service]):
        notes.append(f"generators that control another bus hold their own at its stored voltage: {listed(remote, 3)}")
    if stepped := [f"{line.whole('I')} {line.text('ID')}" for line in lines if line.value("XT") or line.value("RT")]:
        notes.append(f"the step-up transformers within the records of generators are left out: {listed(stepped, 3)}")
    return units


def _unit(line: Line, base_mva: float) -> Row:
    p_mw, least_mvar, most_mvar = line.value("PG"), line.value("QB", -_NO_LIMIT), line.value("QT", _NO_LIMIT)
    # A wind turbine's reactive power may be bounded (2) or set (3) by its power factor.
    if (mode := line.whole("WMOD")) in (2, 3) and 0 < abs(factor := line.value("WPF", 1)) <= 1:
        at_factor_mvar = math.copysign(math.sqrt(1 / factor**2 - 1), factor) * p_mw
        least_mvar, most_mvar = (-abs(at_factor_mvar), abs(at_factor_mvar)) if mode == 2 else (at_factor_mvar,) * 2
    return _at_a_bus(line) | {
        "power": complex(p_mw, line.value("QG")),
        "vm_pu": line.value("VS", 1),
        "sn_mva": line.value("MBASE") or base_mva,
        "min_p_mw": line.value("PB", -_NO_LIMIT),
        "max_p_mw": line.value("PT", _NO_LIMIT),
        "min_q_mvar": least_mvar,
        "max_q_mvar": most_mvar,
    }


def _name(line: Line) -> str:
    """Name a branch by its buses and its circuit, as PSS/E's reports do, and by its own name if it has one."""
    ends = "-".join(str(line.whole(end)) for end in "IJK" if line.whole(end))
    return f"{ends} {line.text('CKT') or 1} {line.text('NAME')}".strip()


def _ratings(line: Line) -> Row:
    names = ("rating", "rating_b_mva", "rating_c_mva")
    return {name: line.value(f"RATE{number}") for number, name in enumerate(names, 1)}


def _branch(line: Line) -> Row:
    return _ratings(line) | {
        "name": _name(line),
        "in_service": line.in_service,
        "from_bus": line.whole("I"),
        "to_bus": line.whole("J"),
        "impedance": complex(line.value("R"), line.value("X")),
        "charging": line.value("B"),
        "from_shunt": complex(line.value("GI"), line.value("BI")),
        "to_shunt": complex(line.value("GJ"), line.value("BJ")),
    }


class _Correction(NamedTuple):
    """Factors on a winding's impedance, by its ratio or its angle."""

    settings: np.ndarray
    factors: np.ndarray


def _correction_table(record: Record, version: int) -> _Correction:
    values = [line.value(place) for line in record for place in range(len(line.cells))][1:]
    width = 3 if version >= 34 else 2  # later versions have complex factors
    points = np.reshape(values[: len(values) // width * width], (-1, width))
    points = points[points[:, 1:].any(axis=1)]
    return _Correction(points[:, 0], points[:, 1] + 1j * points[:, 2:].sum(axis=1))


class _Transformer:
    """A transformer's record in per unit of the system. Its codes CW, CZ and CM give the units of its fields."""

    def __init__(self, record: Record, vn_kv: pd.Series, base_mva: float, tables: dict[int, _Correction]) -> None:
        self._head, self._impedances, *self._windings = record
        self._base_mva, self._tables = base_mva, tables
        self._buses = [self._head.whole(end) for end in "IJK"[: len(self._windings)]]
        self._bus_kv = [float(vn_kv.get(bus, math.nan)) for bus in self._buses]

    def row(self) -> Row:
        """Give a row of the branches, or for three windings that are all connected, a row of the stars."""
        with located(f"transformer {_name(self._head)}"):
            if any(map(math.isnan, self._bus_kv)):
                raise InputError("it is at a bus that the file does not define")
            ratios = [self._ratio(winding) for winding in range(len(self._windings))]
            impedances, shunt = self._winding_impedances(), self._magnetising()
        common = {"name": _name(self._head), "in_service": self._head.in_service}
        status = self._head.whole("STAT", 1)
        connected = [number for number in range(len(ratios)) if len(ratios) == 2 or _WINDING_OUT.get(status) != number]
        if len(connected) == 3:
            ratings = [line.value("RATE1") for line in self._windings]
            columns: dict[str, list] = {"bus": self._buses, "ratio": ratios, "impedance": impedances, "rating": ratings}
            numbered = {
                f"{name}{number}": value for name, own in columns.items() for number, value in enumerate(own, 1)
            }
            return common | numbered | {"shunt": shunt}
        first, second = connected
        # The second winding's ratio moves to the first one's side, and takes the impedance with it.
        return common | _ratings(self._windings[first]) | {
            "from_bus": self._buses[first],
            "to_bus": self._buses[second],
            "ratio": ratios[first] / ratios[second],
            "impedance": (impedances[first] + impedances[second]) * abs(ratios[second]) ** 2,
            "from_shunt": shunt if first == 0 else 0j,
            "is_transformer": True,
        }  # fmt: skip

    def _code(self, name: str, most: int) -> int:
        if not 1 <= (code := self._head.whole(name, 1)) <= most:
            raise InputError(f"its {name} is {code}, and not 1 to {most}")
        return code

    def _nominal_pu(self, winding: int) -> float:
        """Give a winding's nominal voltage over its bus's base voltage."""
        nominal_kv, bus_kv = self._windings[winding].value("NOMV"), self._bus_kv[winding]
        return nominal_kv / bus_kv if nominal_kv > 0 and bus_kv > 0 else 1.0

    def _ratio(self, winding: int) -> complex:
        line, bus_kv, code = self._windings[winding], self._bus_kv[winding], self._code("CW", 3)
        if code == 2 and not bus_kv > 0:
            raise InputError(f"its voltages are in kV, but bus {self._buses[winding]} has no base voltage")
        ratio = line.value("WINDV", bus_kv) / bus_kv if code == 2 else line.value("WINDV") or 1
        if not ratio > 0:
            raise InputError(f"its winding {winding + 1} has no ratio")
        return cmath.rect(ratio * (self._nominal_pu(winding) if code == 3 else 1), math.radians(line.value("ANG")))

    def _own_mva(self, pair: str) -> float:
        return self._impedances.value(f"SBASE{pair}") or self._base_mva

    def _between(self, pair: str) -> complex:
        resistance, reactance, code = (
            self._impedances.value(f"R{pair}"),
            self._impedances.value(f"X{pair}"),
            self._code("CZ", 3),
        )
        if code == 3:  # the load loss in W, and the size of the impedance
            resistance /= 1e6 * self._own_mva(pair)
            if abs(resistance) > abs(reactance):
                raise InputError("its load loss is more than its impedance allows")
            reactance = math.copysign(math.sqrt(reactance**2 - resistance**2), reactance)
        return complex(resistance, reactance) * (1 if code == 1 else self._base_mva / self._own_mva(pair))

    def _winding_impedances(self) -> list[complex]:
        """Give each winding's part of the impedance. Of two windings, the first has all."""
        if len(self._windings) == 2:
            return [self._between("12") * self._correction(0), 0j]
        pairs = [self._between(pair) for pair in ("12", "23", "31")]
        return [(sum(pairs) / 2 - pairs[(winding + 1) % 3]) * self._correction(winding) for winding in range(3)]

    def _correction(self, winding: int) -> complex:
        line = self._windings[winding]
        if (table := self._tables.get(line.whole("TAB"))) is None or not len(table.settings):
            return 1
        is_by_angle = line.whole("COD") in _PHASE_SHIFTING or table.settings[0] < 0.5 or table.settings[-1] > 1.5
        nominal_pu = 1 if self._code("CW", 3) == 1 else self._nominal_pu(winding)
        return complex(np.interp(line.value("ANG") if is_by_angle else abs(self._ratio(winding)) / nominal_pu, *table))

    def _magnetising(self) -> complex:
        """Give the admittance at the first winding's bus."""
        first, second = self._head.value("MAG1"), self._head.value("MAG2")
        if self._code("CM", 2) == 1:
            return complex(first, second)
        # They are the no-load loss in W, and the exciting current on the winding's own power and voltage.
        conductance, size = first / 1e6 / self._base_mva, second * self._own_mva("12") / self._base_mva
        return complex(conductance, -math.sqrt(max(size**2 - conductance**2, 0))) / self._nominal_pu(0) ** 2


def _tell_of_controls(raw: RawFile, notes: list[str]) -> None:
    """Name the controls that PSS/E can apply in its load flow, and that the net lacks."""
    records = raw.sections["transformer"]
    if tapped := [_name(head) for head, _, *windings in records if any(line.value("COD") > 0 for line in windings)]:
        notes.append(f"transformers that control a voltage or a flow keep their stored taps: {listed(tapped, 3)}")
    if switched := [
        line.text("I") for line in raw.lines("switched shunt") if line.in_service and line.whole("MODSW", 1)
    ]:
        notes.append(f"switched shunts keep their stored steps, at the buses {listed(switched, 3)}")
    if any(line.whole(1) for line in raw.lines("area")):
        notes.append("the interchange between areas is not controlled")
    if groups := len(raw.lines("multi-section line")):
        notes.append(
            f"of {counted(groups, 'multi-section line')}, each section is a line of its own, also in an outage"
        )
    if raw.has_substations:
        notes.append("the nodes and breakers within substations are left out, so each bus is whole")


def replace_devices(raw: RawFile, model: BusBranch, notes: list[str]) -> None:
    """Put constant powers in place of the devices that are not modelled: those that the stored solution shows."""
    if not (devices := _other_devices(raw)):
        return
    buses = model.buses.index.intersection([bus for at in devices.values() for bus in at])
    buses = buses[model.buses.kind[buses] != ISOLATED]
    names = listed(devices, 10)
    if not model.has_angles or len(unbalanced(model).index.difference(buses)) > _MOST_UNBALANCED * len(model.buses):
        notes.append(f"these devices were left out, since the file has no solution that shows their power: {names}")
        return
    taken = model.by_bus(model.units, "power") - model.demand_mva(model.buses.voltage.to_numpy())
    rows: list[Row] = [
        {"name": f"{bus} in place of devices", "bus": bus, "power": power, "feeds": True}
        for bus, power in zip(buses, taken[model.places(buses)], strict=True)
    ]
    model.loads = pd.concat([model.loads, _table(rows, _LOAD)], ignore_index=True)
    notes.append(f"these devices became static generators, with the power that the stored solution gives them: {names}")


def _other_devices(raw: RawFile) -> dict[str, list[int]]:
    """List the buses of each device in service that has no model here."""
    devices = {}
    for kind in ("two-terminal DC line", "VSC DC line", "multi-terminal DC line"):
        for head, *further in raw.sections[kind]:
            if head.whole("STAT", int(kind == "VSC DC line")):
                devices[f"{kind} {head.text('NAME')}"] = [line.whole("I") for line in further if line.places]
    for line in raw.lines("FACTS device"):
        if line.in_service:
            devices[f"FACTS device {line.text('NAME')}"] = [line.whole("I"), line.whole("J")]
    for head, status, *_ in raw.sections["GNE device"]:
        if status.whole(0, 1):
            terminals = range(3, min(3 + head.whole("NTERM", 1), len(head.cells)))
            devices[f"GNE device {head.text('NAME')}"] = [head.whole(place) for place in terminals]
    for line in raw.lines("induction machine"):
        if line.in_service:
            devices[f"induction machine {line.whole('I')} {line.text('ID')}"] = [line.whole("I")]
    return devices
