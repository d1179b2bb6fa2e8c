"""Wind speeds from a measurement file."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.records import resolution_of, step_of
from stochwind._core.units import SPEED_UNITS, find_speed_unit, speed_unit
from stochwind.analysis.record_check import at_site, describe, faults_by_site
from stochwind.errors import InputError, Note, argument, listed
from stochwind.io.keywords import suggesting_keywords
from stochwind.io.measurements import Measurements, ZoneLike, opened
from stochwind.io.parsing.names import height_in, is_other_quantity, is_speed_name
from stochwind.io.parsing.table import kind_of

FASTEST_M_S = 75.0
_WINDIEST_M_S = 14.0
_FEWEST_FOR_A_MEAN = 1000
_LIKELY_CODES = (99, 99.9, 99.99)
_COMPONENTS = (("Ux", "Uy"), ("u", "v"), ("u10", "v10"), ("u100", "v100"))


def read_wind(
    path: str | PathLike[str],
    column: str | None = None,
    unit: str | None = None,
    timezone: ZoneLike | None = None,
    *,
    station: str | int | None = None,
    day_first: bool | None = None,
    height_m: float | None = None,
    member: str | None = None,
    time_column: str | None = None,
) -> pd.Series:
    """Read the wind speeds of a measurement file.

    The layout is recognised by content. The arguments settle what a file leaves open, or override what it says.

    Parameters
    ----------
    path : str or path
        A text table or a workbook, plain or compressed.
    column : str, optional
        The header of the column of speeds. It is needed if several could be.
    unit : str, optional
        The unit of the file's speeds, like "m/s", "knots", "km/h", "mph" or "0.1 m/s". By default it is the one that
        the file states, or else m/s.
    timezone : str, float or tzinfo, optional
        The zone of the file's times, like "Europe/Dublin", "UTC+1" or 1 (hours). By default it is the one that the file
        states, or else UTC.
    station : str or int, optional
        The station to read, if the file holds several.
    day_first : bool, optional
        Whether 01/02/2020 is 1 February, where the file leaves that open.
    height_m : float, optional
        The height of the measurement above ground in m, by default the one in the column's header.
    member : str, optional
        The file of an archive, or the sheet of a workbook, if there are several.
    time_column : str, optional
        The header of the column of times, if it is not recognised.

    Returns
    -------
    pandas.Series
        Speeds in m/s by UTC time, sorted. Missing and impossible speeds are NaN, and rows that the file lacks are not
        filled in. `attrs` tells what was found: layout, column, unit, timezone, height_m, step, resolution_m_s,
        coverage and calms (both as shares), the count of impossible speeds, and notes. Each note is also issued as a
        `Notice`. What `check_record` finds is among the notes, and stays in the speeds.

    Examples
    --------
    >>> import stochwind as sw
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "mast.csv")
    >>> _ = path.write_text("time,speed (km/h)\\n2020-01-01 00:00,18\\n2020-01-01 01:00,36\\n")
    >>> sw.read_wind(path, timezone="UTC").round(1).tolist()
    [5.0, 10.0]
    >>> folder.cleanup()
    """
    with opened(path, timezone, station=station, day_first=day_first, member=member, time_column=time_column) as file:
        columns = _speed_columns(file) if column is None else [file.table.column(column)]
        name = " and ".join(file.table.names[c] for c in columns)
        frame, found = _speeds(file, {name: columns}, unit)
    speeds = frame[name].rename("wind_speed_m_s")
    known = speeds.dropna()
    speeds.attrs = found | {
        "column": name,
        "height_m": height_in(name) if height_m is None else checks.positive("height_m", height_m),
        "resolution_m_s": resolution_of(known.to_numpy()),
        "coverage": _coverage(speeds, found["step"]),
        "calms": float((known == 0).mean()),
    }
    return speeds


@suggesting_keywords
def read_winds(
    path: str | PathLike[str],
    columns: Sequence[str] | None = None,
    unit: str | None = None,
    timezone: ZoneLike | None = None,
    *,
    station: str | int | None = None,
    day_first: bool | None = None,
    height_m: float | None = None,
    member: str | None = None,
    time_column: str | None = None,
) -> pd.DataFrame:
    """Read the wind speeds of several sites from a file with a column for each, as `read_wind` reads one.

    Parameters
    ----------
    path : str or path
        A text table or a workbook, plain or compressed.
    columns : sequence of str, optional
        The headers of the sites' columns, by default all that could be speeds.
    unit : str, optional
        The unit of the file's speeds, like "m/s", "knots", "km/h", "mph" or "0.1 m/s". By default it is the one that
        the file states, or else m/s.
    timezone : str, float or tzinfo, optional
        The zone of the file's times, like "Europe/Dublin", "UTC+1" or 1 (hours). By default it is the one that the file
        states, or else UTC.
    station : str or int, optional
        The station to read, if the file holds several.
    day_first : bool, optional
        Whether 01/02/2020 is 1 February, where the file leaves that open.
    height_m : float, optional
        The height of the measurements above ground in m.
    member : str, optional
        The file of an archive, or the sheet of a workbook, if there are several.
    time_column : str, optional
        The header of the column of times, if it is not recognised.

    Returns
    -------
    pandas.DataFrame
        Speeds in m/s by UTC time and site. `attrs` tells what was found: layout, unit, timezone, height_m, step, the
        count of impossible speeds, and notes.

    Examples
    --------
    >>> import stochwind as sw
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "masts.csv")
    >>> _ = path.write_text("time,coast,hill\\n2020-01-01 00:00,5,7\\n2020-01-01 01:00,6,9\\n")
    >>> sw.read_winds(path, unit="m/s", timezone="UTC").mean().to_dict()
    {'coast': 5.5, 'hill': 8.0}
    >>> folder.cleanup()
    """
    with opened(path, timezone, station=station, day_first=day_first, member=member, time_column=time_column) as file:
        numbers = (
            _candidates(file) if columns is None else list(map(file.table.column, checks.several("columns", columns)))
        )
        frame, found = _speeds(file, {file.table.names[number]: [number] for number in numbers}, unit)
    frame.attrs = found | {"height_m": None if height_m is None else checks.positive("height_m", height_m)}
    return frame


def _coverage(speeds: pd.Series, step: pd.Timedelta | None) -> float:
    """Find the share of the steps from the first row to the last that have a value."""
    if step is None:
        return 1.0
    places = (speeds.index.asi8 - speeds.index.asi8[0] + step.value // 2) // step.value
    return float((1 + np.count_nonzero(np.diff(places[speeds.notna()]))) / (places[-1] + 1))


def _speed_columns(file: Measurements) -> list[int]:
    """Find one column of speeds, or two of horizontal components."""
    table = file.table
    if (column := table.find(*file.layout.speed)) is not None:
        return [column]
    pairs = [pair for names in _COMPONENTS if None not in (pair := [table.find(name) for name in names])]
    if len(pairs) == 1 and not any(is_speed_name(n) for c, n in enumerate(table.names) if c not in pairs[0]):
        return [column for column in pairs[0] if column is not None]
    if len(candidates := _candidates(file)) > 1:
        names = listed((repr(table.names[column]) for column in candidates), 25)
        raise InputError(f"several columns could be the wind speed: choose with {argument('column')} from {names}")
    if table.has_header and not (is_speed_name(name := table.names[candidates[0]]) or find_speed_unit(name)):
        file.notes.append(f"{name!r}, the only column of numbers, was taken as the wind speed")
    return candidates


def _candidates(file: Measurements) -> list[int]:
    """List the columns named like speeds; else those with a unit of speed; else all numbers of no other quantity."""
    table = file.table
    free = list(file.data_columns)
    numeric = [c for c in free if table.names[c] and any(kind_of(cell) == "number" for cell in table.cells(c))]
    numeric = [c for c in numeric if not is_other_quantity(table.label(c))]
    named = [c for c in free if is_speed_name(table.names[c]) and not is_other_quantity(table.units[c])]
    if candidates := named or [c for c in numeric if find_speed_unit(table.label(c))] or numeric:
        return candidates
    raise InputError(
        f"found no wind speed among {listed(filter(None, table.names), 25)}",
        advice=f"Name it with {argument('column')}",
    )


def _speeds(file: Measurements, wanted: dict[str, list[int]], unit: str | None) -> tuple[pd.DataFrame, dict[str, Any]]:
    layout = file.layout
    raw = file.read([column for columns in wanted.values() for column in columns], layout.cell_pattern)
    speeds, units, impossible = {}, {}, 0
    for name, columns in wanted.items():
        values = raw[columns].mask(raw[columns].isin(layout.missing))
        speed = values[columns[0]] if len(columns) == 1 else np.hypot(*(values[column] for column in columns))
        # A code that no layout declares gives itself away by standing far above all else.
        coded = np.isin(speed, _LIKELY_CODES) & (speed > 1.5 * speed.where(speed < _LIKELY_CODES[0]).max())
        units[name] = _unit(file, columns[0]) if unit is None else speed_unit(unit)
        speed = speed * SPEED_UNITS[units[name]]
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
    if impossible:
        file.notes.append(f"{impossible:,} speeds were below 0, above {FASTEST_M_S:g} m/s or a code, and are missing")
    frame = file.without_repeats(pd.DataFrame(speeds))
    for site, faults in faults_by_site(frame):
        file.notes += [at_site(site if len(wanted) > 1 else None, note) for note in describe(faults)]
    notes = file.announce()
    found = {"layout": layout.name, "unit": listed(dict.fromkeys(units.values())), "timezone": file.zone_name}
    return frame, found | {"step": step_of(frame.index), "impossible": impossible, "notes": notes}


def _unit(file: Measurements, column: int) -> str:
    unit = file.stated_unit(column, find_speed_unit) or file.layout.unit
    if unit is None and (unit := find_speed_unit(file.table.preamble)):
        file.notes.append(
            Note(
                f"speeds were taken to be in {unit}, as the text above the table says",
                f"give {argument('unit')} if not",
            )
        )
    elif unit is None:
        file.notes.append(
            Note("the speeds name no unit and were taken as m/s", f"give {argument('unit')} if they are not")
        )
    return unit or "m/s"
