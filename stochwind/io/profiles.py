"""Profiles of loads and generation from a user's file."""

import itertools
import re
from collections.abc import Sequence
from os import PathLike
from typing import Any

import pandas as pd

from stochwind._core import checks
from stochwind._core.records import format_duration, step_of
from stochwind.errors import InputError, Note, listed
from stochwind.io.measurements import Measurements, opened
from stochwind.io.parsing.numbers import as_numbers
from stochwind.io.quality import without_codes
from stochwind.io.row_times import ZoneLike

_MOST_SERIES, _MOST_KEYS = 5000, 6
_REMARK = re.compile(r"[^\W\d_].*([,;] | \d)")  # more than a unit follows, as in "10 kV, bay 1"


def read_profiles(
    path: str | PathLike[str],
    timezone: ZoneLike | None = None,
    *,
    day_first: bool | None = None,
    member: str | None = None,
    time_column: str | None = None,
    columns: Sequence[str] | None = None,
    station: str | int | None = None,
    stamps: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read the columns of a table of profiles, as tolerantly as `read_wind` reads speeds.

    Parameters
    ----------
    path : str or path
        A text table, a workbook, NetCDF or Parquet, plain or compressed.
    timezone : str, float or tzinfo, optional
        The zone of the file's times, like "Europe/Dublin", "UTC+1" or 1 (hours). By default it is the one that the file
        states, or else UTC.
    day_first : bool, optional
        Whether 01/02/2020 is 1 February, where the file leaves that open.
    member : str, optional
        The file of an archive, or the sheet of a workbook, if there are several.
    time_column : str, optional
        The header of the column of times, if it is not recognised.
    columns : sequence of str, optional
        The headers of the columns to read, by default all that hold numbers.
    station : str or int, optional
        The station to read, if the file holds several.
    stamps : {"start", "end"}, optional
        What the file's times mark. Those that end their intervals are moved to the start. By default that is done if
        the file says so, or counts its hours from 1 to 24.
    decimal : {".", ","}, optional
        The decimal mark, where numbers like 1,250 leave it open. The other is then the thousands mark.

    Returns
    -------
    pandas.DataFrame
        The values, in the file's own unit, by UTC time and element. A header like "12" becomes that number. Rows
        of several series that columns of text tell apart become columns with those texts as names. `attrs` tells
        what was found: layout, timezone, stamps and notes.

    Examples
    --------
    >>> import stochwind as sw
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "loads.csv")
    >>> _ = path.write_text("time,0,Town\\n2020-01-01 00:00,1.5,2\\n2020-01-01 01:00,1.2,3\\n")
    >>> sw.read_profiles(path, timezone="UTC").columns.tolist()
    [0, 'Town']
    >>> folder.cleanup()
    """
    options = {"day_first": day_first, "member": member, "time_column": time_column, "station": station}
    return read_columns(path, columns, timezone, True, **options, stamps=stamps, decimal=decimal)


def read_columns(
    path: str | PathLike[str],
    columns: Sequence[str] | None,
    timezone: ZoneLike | None = None,
    is_power: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Do the work of `read_profiles`. Columns of energy give a notice if the caller takes them for power."""
    with opened(path, timezone, **options, are_profiles=True) as file:
        if not file.table.has_header:
            raise InputError("found no header row, which must give each column's element by its index or name")
        profiles = _profiles(file, None if columns is None else [str(c) for c in checks.several("columns", columns)])
        frame = pd.concat(
            [without_codes(values, str(values.name), file.notes) for values in profiles], axis=1, sort=True
        )
        if is_power:
            _tell_of_energy(file, frame)
    frame = frame.set_axis(list(map(_element, frame.columns)), axis=1)
    frame.attrs = file.found | {"notes": file.announce()}
    return frame


def _profiles(file: Measurements, wanted: list[str] | None) -> list[pd.Series]:
    """Read the `wanted` profiles, or all, each with its name."""
    table = file.table
    names = {column: name for column, name in file.data_columns.items() if name}
    texts = [column for column in names if _is_text(table.cells(column))]
    numbers = [column for column in names if column not in texts]
    if not numbers:
        raise InputError(f"found no column of numbers among {listed(filter(None, table.names), 25)}")
    keys = _series_columns(file, texts)
    if wanted is None and (left_out := [repr(names[column]) for column in texts if column not in keys]):
        file.notes.append(f"columns of text were left out: {listed(left_out)}")
    if wanted is not None and not keys:
        numbers = list(dict.fromkeys(map(table.column, wanted)))
    profiles = []
    for series, rows in file.read_groups(numbers, keys).items():
        frame = file.without_repeats(rows)
        for column in numbers:
            parts = (series, table.names[column] if len(numbers) > 1 or not series else "")
            profiles.append(frame[column].rename(" ".join(filter(None, parts))))
    if wanted is None or not keys:
        return profiles
    by_name = {str(profile.name): profile for profile in profiles}
    return [by_name[checks.choice("column", name, by_name)] for name in wanted]


def _is_text(cells: list[str]) -> bool:
    """Tell whether most cells are neither numbers nor marks for a missing one."""
    if not cells or all(re.fullmatch(r"[-+]?[\d.,]+", cell) for cell in cells[:5]):
        return False
    others = pd.Series([cell for cell in cells if not _REMARK.search(cell[:100])], dtype=object)
    return len(others) - len(as_numbers(others).unreadable) < len(cells) / 2


def _series_columns(file: Measurements, texts: list[int]) -> tuple[int, ...]:
    """Find the fewest columns of text that tell apart the rows of one time, if times repeat."""
    if not texts:
        return ()
    times = list(file.time_columns.values())
    cells = file.table.read(times, texts, ())
    if cells.duplicated(times).mean() < 0.4:
        return ()
    varying = [key for key in texts if 1 < cells[key].nunique() <= _MOST_SERIES]
    several = (keys for count in (2, 3) for keys in itertools.combinations(varying[:_MOST_KEYS], count))
    for keys in itertools.chain(zip(varying), several):
        if cells.duplicated([*times, *keys]).mean() < 0.05 and cells.groupby(list(keys)).ngroups <= _MOST_SERIES:
            return keys
    return ()


def _tell_of_energy(file: Measurements, frame: pd.DataFrame) -> None:
    """Tell of columns of energy, which equal the mean power only if the step is an hour."""
    names = [repr(name) for name in frame if re.search(r"(?<![a-z/])[kmg]?wh(?![a-z])", name.lower())]
    if names and (step := step_of(frame.index)) not in (None, pd.Timedelta(hours=1)):
        file.notes.append(
            Note(
                f"{listed(names, 3)} is energy in each {format_duration(step)}, and was read as it stands",
                f"multiply it by {pd.Timedelta(hours=1) / step:.6g} for the mean power",
            )
        )


def _element(header: str) -> int | str:
    """Read a header as a whole number, however a spreadsheet writes it, or else as a name."""
    is_number = re.fullmatch(r"\d{1,15}(\.0+)?|\d(\.\d+)?[eE]\+\d\d", header)
    return int(float(header)) if is_number and float(header).is_integer() else header
