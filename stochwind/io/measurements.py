"""Columns of a measurement file as numbers by UTC time: all that readers of wind and of waves share."""

import datetime
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.files import as_path
from stochwind.errors import InputError, Note, argument, listed, located, notify, placed
from stochwind.io.layouts import recognise
from stochwind.io.parsing.container import table_text
from stochwind.io.parsing.names import is_station_name
from stochwind.io.parsing.numbers import as_numbers, fault, text_of
from stochwind.io.parsing.table import find_table
from stochwind.io.parsing.times import read_clock, time_columns
from stochwind.io.parsing.zones import as_zone, skipped_hour, to_utc, zone_in

# A time zone, by a name like "Europe/Dublin", an offset like "UTC+1", or hours ahead of UTC.
ZoneLike: TypeAlias = str | float | datetime.tzinfo

_STATED = "as stated in each row"


@dataclass
class Measurements:
    """An open file of values by time. `notes` collects what had to be assumed or left out."""

    path: Path
    timezone: ZoneLike | None = None
    station: str | int | None = None
    day_first: bool | None = None
    member: str | None = None
    time_column: str | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.layout, self.table = recognise(find_table(table_text(self.path, self.member)))
        self.time_columns = time_columns(self.table, self.time_column)
        self.station_column = next((c for c, name in enumerate(self.table.names) if is_station_name(name)), None)
        self.suffixes: dict[int, set[str]] = {}
        self.zone_name = ""
        if self.day_first is not None:
            checks.flag("day_first", self.day_first)

    @property
    def data_columns(self) -> dict[int, str]:
        """The name of each column that holds neither the time nor the station."""
        taken = (*self.time_columns.values(), self.station_column)
        return {column: name for column, name in enumerate(self.table.names) if column not in taken}

    def read(self, columns: list[int], cell_pattern: str | None = None) -> pd.DataFrame:
        """Read the columns of these numbers, in the order of time. Times may repeat: see `without_repeats`."""
        stamps = [c for role, c in self.time_columns.items() if role in ("stamp", "clock")]
        stations = [] if self.station_column is None else [self.station_column]
        cells = self._one_station(self.table.read([*columns, *self.time_columns.values()], stations, stamps))
        parts = {role: cells[column] for role, column in self.time_columns.items()}
        clock = read_clock(parts, self._day_first(), typical_year=self.layout.typical_year)
        self.notes += clock.notes
        timed = clock.times.notna()
        values = pd.DataFrame({column: self._numbers(cells[column], timed, cell_pattern) for column in columns})
        valued = values.notna().any(axis=1)
        if len(untimed := cells.loc[valued & ~timed, list(self.time_columns.values())]):
            self._skip(untimed.fillna("").map(text_of).agg(" ".join, axis=1), int(timed.sum()))
        if not (valued & timed).any():
            raise InputError(f"{listed(self.table.names[column] for column in columns)} has no values")

        zone = self._zone(clock.offsets_s[timed].notna().all())
        times = to_utc(clock.times[timed], clock.offsets_s[timed], zone)
        if (skipped := times.isna() & valued[timed].to_numpy()).any():
            raise skipped_hour(clock.times[timed][skipped], zone)
        return values[timed].set_axis(times)[times.notna()].sort_index(kind="stable")

    def stated_unit(self, column: int, find: Callable[[str], str | None]) -> str | None:
        """Return the unit that `find` sees in the cells of a column that has been read, or in its header."""
        units = set(map(find, (*self.suffixes[column], self.table.label(column)))) - {None}
        if len(units) > 1:
            name = self.table.names[column]
            raise InputError(f"{name!r} mixes the units {listed(sorted(map(str, units)))}, in its cells or header")
        return next(iter(units), None)

    def without_repeats(self, values: pd.DataFrame) -> pd.DataFrame:
        """Keep one row for each time, with the first value that each column has there."""
        if values.index.is_unique:
            return values
        grouped = values[values.index.duplicated(keep=False)].groupby(level=0)
        differing = (grouped.max() > grouped.min()).any(axis=1)
        merged = values.groupby(level=0).first()
        if differing.any():
            problem = f"{differing.sum():,} times have several values, first {differing.idxmax():%Y-%m-%d %H:%M} UTC"
            if differing.sum() > max(6, 0.2 * len(merged)):
                raise InputError(
                    problem,
                    advice=f"If the file holds several sites or heights, split it; or give {argument('time_column')}",
                )
            advice = "" if self.zone_name == _STATED else f"give {argument('timezone')} if clocks went back there"
            self.notes.append(Note(f"{problem}, and the first of each was kept", advice))
        return merged

    def announce(self) -> list[str]:
        """Issue each of the notes once, as a notice, and return them."""
        notes = list(dict.fromkeys(self.notes))
        for note in notes:
            notify(placed(self.path.name, note))
        return notes

    def _day_first(self) -> bool | None:
        """Tell whether days come first: as given, as the header spells it, or as dots between numbers mean."""
        stamp = self.time_columns.get("stamp")
        if self.day_first is not None or stamp is None:
            return self.day_first
        label = "".join(filter(str.isalpha, self.table.label(stamp).lower()))
        if "mmddyy" in label or "ddmmyy" in label:
            return "ddmmyy" in label
        return True if self.table.cells(stamp)[0][:6].count(".") == 2 else None

    def _one_station(self, cells: pd.DataFrame) -> pd.DataFrame:
        if self.station_column is None:
            if self.station is not None:
                raise InputError(
                    f"{argument('station', self.station)} is given, but the file has no column of stations"
                )
            return cells
        # Rows without a time, such as a repeated header, name no station.
        when = cells[next(iter(self.time_columns.values()))].astype(str).str.contains(r"\d")
        codes, names = pd.factorize(cells[self.station_column].where(when))
        spelt = np.array([name.strip() for name in names], dtype=object)
        stations = list(dict.fromkeys(spelt))
        if self.station is None and len(stations) > 1:
            raise InputError(
                f"it holds several stations: choose with {argument('station')} from {listed(stations, 25)}"
            )
        if self.station is None:
            return cells
        chosen = checks.choice("station", str(self.station), stations)
        return cells[np.isin(codes, np.flatnonzero(spelt == chosen))]

    def _numbers(self, cells: pd.Series, timed: pd.Series, pattern: str | None) -> pd.Series:
        values, self.suffixes[cells.name], unreadable = as_numbers(cells, pattern)
        if len(unreadable := unreadable[timed[unreadable.index]]):
            error = fault(unreadable, f"which is not a number, in {self.table.names[cells.name]!r}")
            if len(unreadable) > values.count():
                raise error
            self.notes.append(f"{error}; it and {len(unreadable) - 1:,} like it were taken as missing")
        return values

    def _skip(self, untimed: pd.Series, timed: int) -> None:
        """Rows with a value but no time are totals or remarks, unless they look meant as times."""
        meant = untimed[untimed.str.contains(r"^\W*\d")]
        if len(meant) or len(untimed) > timed:
            raise fault(
                meant if len(meant) else untimed, "which is not a date and time. Write it like 2020-01-31 13:00"
            )
        self.notes.append(f"{fault(untimed, 'not a time')}; it and {len(untimed) - 1:,} like it were left out")

    def _zone(self, all_stated: bool) -> datetime.tzinfo:
        stated = self.layout.zone_of(self.table)
        header = zone_in(" ".join(map(self.table.label, self.time_columns.values())))
        zone = next((as_zone(zone) for zone in (self.timezone, header, stated) if zone is not None), None)
        if zone is None and not all_stated:
            self.notes.append(
                Note("the times name no zone and were taken as UTC", f"give {argument('timezone')} if they are local")
            )
        self.zone_name = _STATED if all_stated else str(zone or "UTC")
        return zone or datetime.UTC


@contextmanager
def opened(path: str | PathLike[str], timezone: ZoneLike | None, **options: Any) -> Iterator[Measurements]:
    """Open a file with the `options` of `Measurements`. Errors that are raised inside name the file."""
    path = as_path(path)
    with located(path.name):
        yield Measurements(path, timezone, **options)
