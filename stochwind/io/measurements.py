"""Columns of a measurement file as numbers by UTC time: all that readers of wind and of waves share."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.files import as_path
from stochwind.errors import InputError, Note, argument, listed, located, notify, placed
from stochwind.io.binary.places import Place, as_place, nearest
from stochwind.io.parsing.container import text_or_grids
from stochwind.io.parsing.foreign import refuse_text
from stochwind.io.parsing.names import is_station_name
from stochwind.io.parsing.numbers import as_numbers, fault, text_of
from stochwind.io.parsing.thousands import Marks
from stochwind.io.parsing.time_columns import holds_times, time_columns
from stochwind.io.publishers.known import NETCDF, recognise
from stochwind.io.quality import flag_columns, without_flagged
from stochwind.io.row_times import STATED, RowTimes, ZoneLike

# Repeated times may cost this many rows, or this share: more than an hour a year, when clocks go back.
_FEW_ROWS, _FEW_SHARE = 6, 0.002


@dataclass
class Measurements:
    """An open file of values by time. `notes` collects what had to be assumed or left out."""

    path: Path
    files: ExitStack
    timezone: ZoneLike | None = None
    station: str | int | None = None
    day_first: bool | None = None
    member: str | None = None
    time_column: str | None = None
    stamps: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    decimal: str | None = None
    are_profiles: bool = False  # the values are means over intervals, and may be of any size
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.place = as_place(self.latitude, self.longitude)
        self._point: Place | None = None
        if isinstance(content := text_or_grids(self.path, self.member), str):
            refuse_text(content, self.path.suffix)
            self.layout, self.table = recognise(content)
        else:
            from stochwind.io.binary.netcdf import open_grids  # xarray is slow to import

            self.layout, self.table = NETCDF, open_grids(content, self.place, self.station, self.notes, self.files)
        self.notes += filter(None, [self.layout.remark])
        self.time_columns = time_columns(self.table, self.time_column)
        self.times = RowTimes(
            self.table,
            self.layout,
            self.time_columns,
            self.notes,
            timezone=self.timezone,
            day_first=self.day_first,
            stamps=self.stamps,
            are_means=self.are_profiles,
        )
        self.station_column = next((c for c, name in enumerate(self.table.names) if is_station_name(name)), None)
        self.suffixes: dict[int, set[str]] = {}

    @property
    def data_columns(self) -> dict[int, str]:
        """The name of each column that holds neither a time nor the station."""
        taken = (*self.time_columns.values(), self.station_column)
        return {c: name for c, name in enumerate(self.table.names) if c not in taken and not holds_times(self.table, c)}

    @property
    def candidates(self) -> dict[int, str]:
        """The data columns that could hold wind or waves, as far as the file itself tells."""
        return {column: name for column, name in self.data_columns.items() if not self.table.is_foreign(column)}

    @property
    def found(self) -> dict[str, Any]:
        """What every reader tells of the file, once it has been read."""
        point = getattr(self.table, "point", self._point)
        found = {"layout": self.layout.name, "timezone": self.times.zone_name, "stamps": self.times.marks}
        return found | (point._asdict() if point else {})

    def read(self, columns: list[int], cell_pattern: str | None = None) -> pd.DataFrame:
        """Read the columns of these numbers, in the order of time. Times may repeat: see `without_repeats`."""
        return self.read_groups(columns, (), cell_pattern)[""]

    def read_groups(
        self, columns: list[int], keys: tuple[int, ...], cell_pattern: str | None = None
    ) -> dict[str, pd.DataFrame]:
        """Read as `read` does, but apart for each text in the columns `keys`."""
        if not columns:
            raise InputError(f"{argument('columns')} is empty: name some, or leave it out to read all")
        marks = Marks(self.table, columns, self.decimal, self.notes, self.layout.decimal) if self.are_profiles else None
        flags, places = flag_columns(self.table, self.layout, columns), self._place_columns()
        stamps = [c for role, c in self.time_columns.items() if role in ("stamp", "clock")]
        texts = [c for c in (self.station_column, *keys, *flags.values()) if c is not None]
        texts += filter(marks.needs_text, columns) if marks else []
        cells = self.table.read([*columns, *self.time_columns.values(), *places], texts, stamps)
        cells = self._one_station(self._one_place(cells, places))
        decimals = {column: marks.decimal(cells[column]) if marks else None for column in columns}
        groups = cells.groupby([cells[key].str.strip() for key in keys], sort=False) if keys else [((), cells)]
        frames = {" ".join(name): self._by_time(rows, decimals, flags, cell_pattern) for name, rows in groups}
        if not any(frame.notna().any(axis=None) for frame in frames.values()):
            raise InputError(f"{listed(self.table.names[column] for column in columns)} has no values")
        return frames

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
        merged = values.groupby(level=0).first()
        repeated = values[values.index.duplicated(keep=False)]
        lost = (repeated.notna() & (repeated != merged.loc[repeated.index])).any(axis=1)
        if lost.any():
            times = lost.index[lost].unique()
            problem = f"{len(times):,} times have several values, first {times[0]:%Y-%m-%d %H:%M} UTC"
            # Clocks go back by an hour, once a year.
            by_clocks = self.times.zone_name != STATED and (times.to_series().diff() > "1h").sum() <= np.ptp(times.year)
            by_clocks &= len(times) < len(merged) / 2
            advice = f"give {argument('timezone')} if clocks went back there" if by_clocks else ""
            if lost.sum() > max(_FEW_ROWS, _FEW_SHARE * len(values)) and not self.layout.repeats:
                raise InputError(
                    f"{problem}, so {lost.sum():,} of {len(values):,} rows would be lost",
                    advice=advice[:1].upper() + advice[1:] or self._against_repeats(),
                )
            self.notes.append(Note(f"{problem}, and the first of each was kept", advice))
        return merged

    def announce(self) -> list[str]:
        """Issue each of the notes once, as a notice, and return them."""
        notes = list(dict.fromkeys(self.notes))
        for note in notes:
            notify(placed(self.path.name, note))
        return notes

    def _against_repeats(self) -> str:
        if self.place is None and None not in self._coordinates():
            return f"If the file holds several places, choose with {argument('latitude')} and {argument('longitude')}"
        advice = "If the file holds several sites or heights, split it; if it has only dates, add the time of day"
        others = set(range(len(self.table.names))) - {*self.data_columns, *self.time_columns.values()}
        return f"{advice}; or give {argument('time_column')}" if others - {self.station_column} else advice

    def _by_time(
        self, cells: pd.DataFrame, decimals: dict[int, str | None], flags: dict[int, int], pattern: str | None
    ) -> pd.DataFrame:
        clock = self.times.clock(cells)
        timed = clock.times.notna()
        values = pd.DataFrame({c: self._numbers(cells[c], timed, pattern, mark) for c, mark in decimals.items()})
        valued = values.notna().any(axis=1)
        if len(untimed := cells.loc[valued & ~timed, list(self.time_columns.values())]):
            self._skip(untimed.fillna("").map(text_of).agg(" ".join, axis=1), int(timed.sum()))
        if not (valued & timed).any():
            return values[:0].set_axis(pd.DatetimeIndex([], tz="UTC", name="time"))
        for column, flag in flags.items():
            values[column] = without_flagged(
                values[column], cells[flag], self.table.names[flag], self.layout, self.notes
            )
        times = self.times.in_utc(clock, timed, values)
        return values[timed].set_axis(times)[times.notna()].sort_index(kind="stable")

    def _coordinates(self) -> list[int | None]:
        return [self.table.find("latitude", "lat"), self.table.find("longitude", "lon", "long")]

    def _place_columns(self) -> list[int]:
        """List the columns of latitude and longitude, if the rows of a text table are to be chosen by them."""
        if self.place is None or self.layout is NETCDF:
            return []
        if len(columns := [column for column in self._coordinates() if column is not None]) < 2:
            raise InputError(f"{argument('latitude')} is given, but the file has no columns of latitude and longitude")
        return columns

    def _one_place(self, cells: pd.DataFrame, columns: list[int]) -> pd.DataFrame:
        if not columns:
            return cells
        places = pd.DataFrame({column: as_numbers(cells[column]).values for column in columns})
        points = places.drop_duplicates().to_numpy()
        best, self._point = nearest(points[:, 0], points[:, 1], self.place, self.notes)
        return cells[(places == points[best]).all(axis=1)]

    def _one_station(self, cells: pd.DataFrame) -> pd.DataFrame:
        if self.station_column is None:
            if self.station is not None and self.layout is not NETCDF:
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

    def _numbers(self, cells: pd.Series, timed: pd.Series, pattern: str | None, decimal: str | None) -> pd.Series:
        values, self.suffixes[cells.name], unreadable = as_numbers(cells, pattern, decimal)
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


@contextmanager
def opened(path: str | PathLike[str], timezone: ZoneLike | None, **options: Any) -> Iterator[Measurements]:
    """Open a file with the `options` of `Measurements`. Errors that are raised inside name the file."""
    path = as_path(path)
    with located(path.name), ExitStack() as files:
        yield Measurements(path, files, timezone, **options)
