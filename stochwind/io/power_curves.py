"""A turbine's power curve, from a WAsP `.wtg` file, the YAML of FLORIS or windIO, or a table."""

import re
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from stochwind._core import checks
from stochwind._core.units import SPEED_UNITS, STANDARD_DENSITY_KG_M3, find_speed_unit
from stochwind.errors import InputError, Note, argument, counted, listed
from stochwind.io.parsing.container import table_text
from stochwind.io.parsing.names import is_speed_name, words
from stochwind.io.parsing.numbers import as_numbers, fault
from stochwind.io.parsing.power_units import POWER_UNITS, power_unit, without_ratings
from stochwind.io.parsing.table import Table, find_table
from stochwind.io.parsing.thousands import Marks
from stochwind.io.publishers.turbine_yaml import is_turbine_yaml, read_turbine_yaml

_LONGEST = 5_000_000
_POWER = re.compile(r"power|leistung|puissance|potencia|vermogen|effekt|output|^p\b|^value$|\b[km]?w\b")
_NOT_POWER = re.compile(r"coef|\bc ?[pt]\b|thrust|beiwert|std|\bsd\b|reactive|\baep\b|\b[kmg]wh\b")


class PowerCurve(NamedTuple):
    speed_m_s: np.ndarray
    power_mw: np.ndarray
    hub_heights_m: list[float]
    cut_out_m_s: float | None


def read_power_curve(
    path: Path, notes: list[str], column: str | None, unit: str | None, member: str | None, decimal: str | None
) -> PowerCurve:
    """Read a curve for standard air. `notes` gets what had to be assumed."""
    if len(text := table_text(path, member)) > _LONGEST:
        raise InputError(f"it is longer than a power curve's limit of {_LONGEST:,} characters")
    if not (is_yaml := is_turbine_yaml(text)) and not re.match(r"\s*<[?!a-zA-Z]", text):
        return _tabulated(find_table(text), notes, column, unit, decimal)
    if (column, unit, decimal) != (None, None, None):
        raise InputError("such a file states its powers itself: leave out the column, unit and decimal mark")
    if is_yaml:
        speeds, power_w, density, height_m, cut_out = read_turbine_yaml(text, notes)
        speeds = _for_standard_air(speeds, checks.number("ref_air_density", density, above=0.5, at_most=2), notes)
        return PowerCurve(speeds, np.maximum(power_w, 0) * POWER_UNITS["W"], [height_m] if height_m else [], cut_out)
    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError("its XML declares a DTD or entities, which a turbine needs neither of") from None
    except (ParseError, ValueError) as error:
        raise InputError(f"its XML is broken: {error}") from None
    return _wasp_turbine(root, notes)


def _wasp_turbine(root: Element, notes: list[str]) -> PowerCurve:
    """Take the table for the air that is nearest to standard. WAsP's powers are in W."""
    if not (tables := root.findall(".//{*}PerformanceTable")):
        raise InputError("this XML is not a WAsP turbine: it has no PerformanceTable")
    densities = [_number(table.get("AirDensity", str(STANDARD_DENSITY_KG_M3)), "AirDensity") for table in tables]
    density = checks.number(
        "AirDensity", min(densities, key=lambda d: abs(d - STANDARD_DENSITY_KG_M3)), above=0.5, at_most=2
    )
    table = tables[densities.index(density)]
    if densities.count(density) > 1:
        notes.append(f"it has {densities.count(density)} curves for {density:g} kg/m³, and the first was taken")
    points = table.findall(".//{*}DataPoint")
    speeds, powers = (np.array([_number(p.get(key), key) for p in points]) for key in ("WindSpeed", "PowerOutput"))
    limits = {key: value for each in table.findall(".//{*}StartStopStrategy") for key, value in each.items()}
    cut_in = _number(limits.get("LowSpeedCutIn", "0"), "LowSpeedCutIn")
    cut_out = _number(limits["HighSpeedCutOut"], "HighSpeedCutOut") if "HighSpeedCutOut" in limits else None
    if len(points) > 1 and speeds[0] < cut_in < speeds[-1] and (np.diff(speeds) > 0).all():
        above = speeds > cut_in
        speeds, powers = np.r_[cut_in, speeds[above]], np.r_[np.interp(cut_in, speeds, powers), powers[above]]
    speeds = _for_standard_air(speeds, density, notes)
    heights = [_number(height.text, "Height") for height in root.findall(".//{*}SuggestedHeights/{*}Height")]
    return PowerCurve(speeds, np.maximum(powers, 0) * POWER_UNITS["W"], heights, cut_out)


def _for_standard_air(speeds: np.ndarray, density: float, notes: list[str]) -> np.ndarray:
    if abs(density - STANDARD_DENSITY_KG_M3) <= 0.001:
        return speeds
    notes.append(f"its curve is for {density:g} kg/m³, and was taken to standard air as in IEC 61400-12-1")
    return speeds * (density / STANDARD_DENSITY_KG_M3) ** (1 / 3)


def _number(text: str | None, name: str) -> float:
    try:
        return checks.number(name, float(str(text).replace(",", ".")), at_least=-1e12, at_most=1e12)
    except ValueError:
        raise InputError(f"{name} must be a number, not {str(text)[:40]!r}") from None


def _tabulated(table: Table, notes: list[str], column: str | None, unit: str | None, decimal: str | None) -> PowerCurve:
    filled = [c for c in range(len(table.names)) if table.cells(c)]
    speeds = (c for c in filled if is_speed_name(table.names[c]) or find_speed_unit(table.label(c)))
    speed = next(speeds, filled[0])
    labels, others = [table.label(c) for c in range(len(table.names))], [c for c in filled if c != speed]
    power = power_column(table.names, labels, others, notes) if column is None else table.column(column)
    marks = Marks(table, [speed, power], decimal, notes)
    cells = table.read([speed], [power], ())
    speed_values = as_numbers(cells[speed]).values
    power_values, suffixes, unreadable = as_numbers(cells[power], decimal=marks.decimal(cells[power]))
    if len(unreadable := unreadable[speed_values[unreadable.index].notna()]):
        raise fault(unreadable, "which is not a power")
    if halves := int((speed_values.isna() != power_values.isna()).sum()):
        notes.append(f"left out {counted(halves, 'row')} with only one of speed and power")
    curve = pd.DataFrame({"speed": speed_values, "power": power_values.clip(lower=0)}).dropna().sort_values("speed")
    factor = SPEED_UNITS[find_speed_unit(table.label(speed)) or "m/s"]
    label = " ".join([without_ratings(table.names[power]), table.units[power], *suffixes])
    scale = POWER_UNITS[curve_unit(unit, label, curve.power.max(), notes)]
    return PowerCurve(curve.speed.to_numpy() * factor, curve.power.to_numpy() * scale, [], None)


def power_column(names: list[str], labels: list[str], columns: list[int], notes: list[str]) -> int:
    """Find the only one of `columns` that holds powers, or the one for standard air. Labels are names with units."""
    columns = [c for c in columns if not _NOT_POWER.search(words(labels[c]))]
    powers = [c for c in columns if _POWER.search(words(labels[c]))] or columns
    if len(powers) > 1 and len(standard := [c for c in powers if re.search(r"1[.,]225", labels[c])]) == 1:
        notes.append(f"of several curves, that for standard air was taken: {names[standard[0]]!r}")
        return standard[0]
    if not powers:
        raise InputError(f"found no power among {listed(filter(None, names), 25)}")
    if len(powers) > 1:
        choices = listed((repr(names[column]) for column in powers), 25)
        raise InputError(f"several columns could be the power: choose with {argument('column')} from {choices}")
    return powers[0]


def curve_unit(given: str | None, label: str, greatest: float, notes: list[str]) -> str:
    """Find the unit as given or stated; else the only one that makes it a turbine of 50 kW to 30 MW."""
    if given is not None:
        return power_unit(given)
    if stated := re.search(r"\b(k ?|kilo ?|m|mega ?)?w(?:atts?)?\b", words(label)):
        return power_unit((stated[1] or "")[:1] + "w")
    fitting = [name for name, scale in POWER_UNITS.items() if 0.05 <= greatest * scale <= 30]
    if not fitting or greatest <= 1:  # which may be a share of the rating
        raise InputError(f"its powers name no unit, and reach {greatest:g}: give {argument('unit')} as W, kW or MW")
    rating = f"{greatest * POWER_UNITS[fitting[0]]:.3g} MW"
    fact = f"the powers name no unit and were taken as {fitting[0]}, for a turbine of {rating}"
    notes.append(Note(fact, f"give {argument('unit')} if not"))
    return fitting[0]
