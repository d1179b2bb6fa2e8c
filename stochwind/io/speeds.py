"""Which columns of a file hold wind speeds, and their values in m/s."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stochwind._core.records import step_of
from stochwind._core.units import SPEED_UNITS, find_speed_unit, speed_unit
from stochwind.errors import InputError, Note, argument, listed
from stochwind.io.measurements import Measurements
from stochwind.io.parsing import preamble
from stochwind.io.parsing.names import height_in, is_other_quantity, is_speed_name, second_component, words
from stochwind.io.parsing.table import kind_of
from stochwind.io.parsing.wave_names import height_rank, period_in
from stochwind.io.publishers.known import NETCDF
from stochwind.io.quality import speed_codes

FASTEST_M_S = 75.0
_WINDIEST_M_S = 14.0
_FEWEST_FOR_A_MEAN = 1000
_CALMEST_M_S, _FEWEST_FOR_A_CALM = 0.7, 200  # a current, a friction velocity or a standard deviation is about so small


class Speed(NamedTuple):
    """One column of speeds, or two of horizontal components."""

    name: str
    columns: tuple[int, ...]
    height_m: float | None


def named_speed(file: Measurements, name: object) -> Speed:
    """Find the speed that a user names. Either of two components stands for both."""
    pairs = _pairs(file)
    if pair := next((pair for pair in pairs if words(pair.name) == words(str(name))), None):
        return pair
    column = file.table.column(name)
    pair = next((pair for pair in pairs if column in pair.columns), None)
    if pair and file.layout is not NETCDF and words(pair.name) == "u and v":
        # U may be a humidity, and V the speed.
        pair = pair if any(cell[0] in "-−" for c in pair.columns for cell in file.table.cells(c)) else None
    return pair or _speed(file, column)


def one_speed(file: Measurements, height_m: float | None) -> Speed:
    """Find the file's only speed, or its only one at `height_m`."""
    if (column := file.table.find(*file.layout.speed)) is not None:
        return _speed(file, column)
    speeds = all_speeds(file)
    if height_m is not None:
        speeds = [s for s in speeds if s.height_m is not None and abs(s.height_m - height_m) < 0.01] or speeds
    heights = [speed.height_m for speed in speeds]
    if len(speeds) > 1:
        names = listed((repr(speed.name) for speed in speeds), 25)
        choices = f"with {argument('column')} from {names}"
        if None not in heights and len(set(heights)) == len(heights):
            choices = f"with {argument('height_m')} from {listed((f'{h:g}' for h in heights), 25)}, or {choices}"
        raise InputError(f"several columns could be the wind speed: choose {choices}")
    name = speeds[0].name
    is_plain = len(speeds[0].columns) > 1 or is_speed_name(name) or find_speed_unit(name)
    if file.table.has_header and not is_plain:
        file.notes.append(f"{name!r}, the only column of numbers, was taken as the wind speed")
    return speeds[0]


def wind_speeds(file: Measurements) -> list[Speed]:
    """List the pairs of components, and the columns that are named like speeds."""
    table, pairs = file.table, [pair for pair in _pairs(file) if set(pair.columns) <= file.candidates.keys()]
    free = [c for c in file.candidates if not any(c in pair.columns for pair in pairs)]
    named = [_speed(file, c) for c in free if is_speed_name(table.names[c]) and not is_other_quantity(table.units[c])]
    heights = {speed.height_m for speed in named}
    return named + [pair for pair in pairs if not named or pair.height_m not in {None, *heights}]


def all_speeds(file: Measurements) -> list[Speed]:
    """List the `wind_speeds`; else the columns with a unit of speed; else all numbers."""
    if speeds := wind_speeds(file):
        return speeds
    table, free = file.table, file.candidates
    numeric = [c for c in free if table.names[c] and any(kind_of(cell) == "number" for cell in table.cells(c))]
    numeric = [c for c in numeric if not is_other_quantity(table.label(c)) and not _is_of_waves(table.names[c])]
    # A NetCDF variable states its unit, so one with none of speed is something else.
    if columns := [c for c in numeric if find_speed_unit(table.label(c))] or numeric * (file.layout is not NETCDF):
        return [_speed(file, column) for column in columns]
    raise InputError(
        f"found no wind speed among {listed(filter(None, table.names), 25)}",
        advice=f"Name it with {argument('column')}",
    )


def height_of(file: Measurements, speed: Speed, given_m: float | None) -> float | None:
    """Give the height as the user has it, or else as the file has. A model's level is not open to correction."""
    if given_m is None or speed.height_m is None or abs(given_m - speed.height_m) < 0.01:
        return speed.height_m if given_m is None else given_m
    fact = f"{speed.name!r} is the wind at {speed.height_m:g} m"
    if file.layout is NETCDF:
        raise InputError(
            f"{fact}, not at {given_m:g} m", advice=f"Leave out {argument('height_m')}: a farm takes it to its hubs"
        )
    if height_in(speed.name) is not None:
        file.notes.append(f"{fact} by its name, but was taken to be at {given_m:g} m as given")
    return given_m


def read_speeds(file: Measurements, wanted: list[Speed], unit: str | None) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Read speeds in m/s, with NaN for the impossible, and tell what was found."""
    names = [speed.name for speed in dict.fromkeys(wanted)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"several columns are headed {twice[0]!r}: give each a name of its own")
    raw = file.read([column for speed in wanted for column in speed.columns], file.layout.cell_pattern)
    speeds, units, impossible = {}, {}, 0
    for name, columns, _ in wanted:
        parts = [raw[column].mask(raw[column].isin(file.layout.missing)) for column in columns]
        speed = parts[0] if len(parts) == 1 else np.hypot(*parts)
        units[name] = _unit(file, columns[0]) if unit is None else speed_unit(unit)
        factor = SPEED_UNITS[units[name]]
        coded = np.any([speed_codes(np.abs(part.to_numpy()), FASTEST_M_S / factor) for part in parts], axis=0)
        speed = speed * factor
        _refuse_component(name, speed)
        wrong = (speed < 0) | (speed > FASTEST_M_S) | coded
        if wrong.sum() == speed.count():
            raise InputError(f"{name!r} has no speed from 0 to {FASTEST_M_S:g} m/s, read as {units[name]}")
        speeds[name], impossible = speed.mask(wrong), impossible + int(wrong.sum())
        if (mean := speeds[name].mean()) > _WINDIEST_M_S and speeds[name].count() > _FEWEST_FOR_A_MEAN:
            file.notes.append(
                Note(
                    f"{name!r}, read as {units[name]}, has a mean of {mean:.1f} m/s, more than any wind farm's site",
                    f"give {argument('unit')} if it is in km/h, mph or knots",
                )
            )
        if mean < _CALMEST_M_S and speeds[name].count() > _FEWEST_FOR_A_CALM:
            fact = f"{name!r}, read as {units[name]}, has a mean of only {mean:.2g} m/s, and may be no wind speed"
            file.notes.append(Note(fact, f"check it, or choose another with {argument('column')}"))
    if impossible:
        file.notes.append(f"{impossible:,} speeds were below 0, above {FASTEST_M_S:g} m/s or a code, and are missing")
    frame = file.without_repeats(pd.DataFrame(speeds))
    found = {"unit": listed(dict.fromkeys(units.values())), "step": step_of(frame.index), "impossible": impossible}
    return frame, file.found | found


def _speed(file: Measurements, *columns: int) -> Speed:
    names = [file.table.names[column] for column in columns]
    return Speed(" and ".join(names), columns, height_in(names[0]) or file.layout.height_of(file.table))


def _is_of_waves(name: str) -> bool:
    return height_rank(name) in (0, 1) or bool(period_in(name))


def _pairs(file: Measurements) -> list[Speed]:
    names = {words(name): column for column, name in file.data_columns.items()}
    pairs = [(column, names.get(second_component(name) or "-")) for column, name in file.data_columns.items()]
    return [_speed(file, first, second) for first, second in pairs if second is not None]


def _refuse_component(name: str, speed: pd.Series) -> None:
    """Refuse values that are often well below zero, and not just by a few codes or a sensor's offset."""
    below = speed[(speed < -0.5) & (speed > -FASTEST_M_S)]
    if len(below) > 0.05 * speed.count() and below.nunique() > 5:
        raise InputError(
            f"{name!r} is below zero in {len(below):,} rows, so it is a component of the wind and not its speed",
            advice="The file needs both components, with names like u100 and v100",
        )


def _unit(file: Measurements, column: int) -> str:
    """Find the unit in the column; else by the publisher; else in the text above, first where it names the column."""
    unit = file.stated_unit(column, find_speed_unit) or file.layout.unit
    if unit := unit or find_speed_unit(preamble.description(file.table, column)):
        return unit
    pieces = file.table.preamble[:100_000].replace(";", "\n").replace(", ", "\n").split("\n")
    if len(above := sorted(set(filter(None, map(find_speed_unit, pieces))))) > 1:
        raise InputError(f"the text above the table names {listed(above)}: choose the speeds' with {argument('unit')}")
    if above:
        fact = f"speeds were taken to be in {above[0]}, as the text above the table says"
        file.notes.append(Note(fact, f"give {argument('unit')} if not"))
        return above[0]
    file.notes.append(Note("the speeds name no unit and were taken as m/s", f"give {argument('unit')} if they are not"))
    return "m/s"
