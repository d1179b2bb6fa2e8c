"""The UTC time of each row: its clock's time, its zone, and whether it starts or ends its interval."""

import datetime
import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.records import format_duration, step_of
from stochwind.errors import Note, argument
from stochwind.io.layouts import Layout
from stochwind.io.parsing import preamble
from stochwind.io.parsing.names import names_an_end
from stochwind.io.parsing.table import Table
from stochwind.io.parsing.times import Clock, read_clock
from stochwind.io.parsing.zones import as_zone, skipped_hour, to_utc, with_plain_offsets, zone_in, zone_or_none

# A time zone, by a name like "Europe/Dublin", an offset like "UTC+1", or hours ahead of UTC.
ZoneLike: TypeAlias = str | float | datetime.tzinfo

STATED = "as stated in each row"


@dataclass
class RowTimes:
    """The times of a table. Once they are read, `zone_name` and `marks` tell what was found."""

    table: Table
    layout: Layout
    columns: dict[str, int]  # by role
    notes: list[str]
    timezone: ZoneLike | None
    day_first: bool | None
    stamps: str | None
    are_means: bool  # the values are surely means over intervals, and not readings at instants
    zone_name: str = ""
    marks: str = "as written"  # or what the times mark: the "start" or "end" of their intervals

    def __post_init__(self) -> None:
        if self.day_first is not None:
            checks.flag("day_first", self.day_first)
        if self.stamps is not None:
            self.stamps = checks.choice("stamps", self.stamps, ("start", "end"))

    def clock(self, cells: pd.DataFrame) -> Clock:
        """Read the time that each row shows."""
        parts = {role: cells[column] for role, column in self.columns.items()}
        period = self.table.names[self.columns["period"]] if "period" in self.columns else ""
        clock = read_clock(parts, self._day_first(), typical_year=self.layout.typical_year, period=period)
        self.notes += clock.notes
        return clock

    def in_utc(self, clock: Clock, timed: pd.Series, values: pd.DataFrame) -> pd.DatetimeIndex:
        """Convert the times of the rows that are `timed`. Only one with no values of its own may be left as NaT."""
        local, offsets, values = clock.times[timed], clock.offsets_s[timed], values[timed]
        valued = values.notna().any(axis=1).to_numpy()
        zone = self._zone(offsets.notna().all())
        if self.layout.earlier_zone and self.timezone is None:
            date, hours = self.layout.earlier_zone
            offsets = offsets.mask(offsets.isna() & (local < date), 3600.0 * hours)
        # Where the clocks change, publishers count in either of two ways. The right one leaves no time out or twice.
        if clock.since_midnight is not None:
            self.marks, elapsed = "start", clock.since_midnight[timed]
            readings = [to_utc(local, offsets, zone), to_utc(local - elapsed, offsets, zone) + elapsed.to_numpy()]
        elif (step := self._shift(clock, local)) is not None:
            readings = [to_utc(local - step, offsets, zone), to_utc(local, offsets, zone) - step]
            if clock.counts_hours_from_one:
                days = (local - step).dt.normalize()
                readings.append(to_utc(days, offsets, zone) + (local - step - days).to_numpy())
        else:
            readings = [to_utc(local, offsets, zone)]
        times = readings[0]
        if len(readings) > 1:
            times = min(readings, key=lambda times: (times.isna() | times.duplicated())[valued].sum())
        if (skipped := times.isna() & valued).any():
            if not _is_padding(values.to_numpy(), skipped):
                raise skipped_hour(local[skipped], zone)
            self.notes.append(
                f"{skipped.sum():,} rows repeat others in the hour that the clocks skip, and were left out"
            )
        return times.rename("time")

    def _shift(self, clock: Clock, local: pd.Series) -> pd.Timedelta | None:
        """Find the step by which stamps that end their intervals move to the start. Tell of those that stay."""
        labels = [self.table.label(column) for column in self.columns.values()]
        stated = any(map(names_an_end, labels)) or preamble.says_stamps_end(self.table) or self.layout.ends == "moved"
        likely = self.layout.ends == "named" or clock.counts_hours_from_one
        if self.stamps == "start" or not (self.stamps or stated or likely):
            self.marks = self.stamps or self.marks
            return None
        if (step := step_of(pd.DatetimeIndex(local).sort_values())) is None:
            return None
        if self.stamps or stated or self.are_means:
            if not (self.stamps or stated):
                fact = f"the stamps were taken to end their intervals, and moved {format_duration(step)} back"
                self.notes.append(Note(fact, f"give {argument('stamps', 'start')} if they start them"))
            self.marks = "start"
            return step
        self.marks = "end"
        if step >= pd.Timedelta(minutes=1):
            self.notes.append(
                Note(
                    f"such stamps end their intervals of {format_duration(step)}, and were left as they are",
                    f"give {argument('stamps', 'end')} to move them to the start, where a profile has them",
                )
            )
        return None

    def _day_first(self) -> bool | None:
        """Tell whether days come first: as given, as the header or publisher has it, or as dots mean."""
        stamp = self.columns.get("stamp")
        if self.day_first is not None or stamp is None:
            return self.day_first
        label = "".join(filter(str.isalpha, self.table.label(stamp).lower()))
        if "mmddyy" in label or "ddmmyy" in label:
            return "ddmmyy" in label
        cells = self.table.cells(stamp)
        if self.layout.day_first is not None and " - " in "".join(cells[:1]):  # no spreadsheet has respelt an interval
            return self.layout.day_first
        return True if "".join(cells[:1])[:6].count(".") == 2 else None

    def _zone(self, all_stated: bool) -> datetime.tzinfo:
        zone = self._stated_zone() if self.timezone is None else as_zone(self.timezone)
        if zone is None and not all_stated:
            self.notes.append(
                Note("the times name no zone and were taken as UTC", f"give {argument('timezone')} if they are local")
            )
        if (
            all_stated
            and self.timezone is not None
            and zone is not None
            and zone.utcoffset(None) != datetime.timedelta()
        ):
            self.notes.append(f"every time states its own offset from UTC, so {argument('timezone')} was not used")
        self.zone_name = STATED if all_stated else str(zone or "UTC")
        return zone or datetime.UTC

    def _stated_zone(self) -> datetime.tzinfo | None:
        """Find the zone in the header or after an interval; else by the publisher; else in the text above."""
        table, first = self.table, next(iter(self.columns.values()))
        after = re.findall(r" - .*(\(.*\))$", "".join(table.cells(first)[:1]))
        header = " ".join([*map(table.label, self.columns.values()), *after])
        if zone := zone_in(header, summer_time=self.layout.summer_time):
            return zone
        if (published := self.layout.zone_of(table)) is not None:
            zone = as_zone(published)
            if self.layout.solar_time:
                self.notes.append(f"the times are local solar time, which was taken as {zone}")
            return zone
        described = re.match(r"[ :=]*(?:in |\()([\w/+:-]+)", with_plain_offsets(preamble.description(table, first)))
        return zone_or_none(preamble.stated_zone(table)) or zone_or_none(described[1] if described else None)


def _is_padding(values: np.ndarray, skipped: np.ndarray) -> bool:
    """Tell whether the rows of each skipped hour are copies of those beside them, as in files with equal days.

    A logger on winter time has values of its own there. Where the values stand still, nothing tells the two apart.
    """
    for first, end in np.flatnonzero(np.diff(np.r_[False, skipped, False])).reshape(-1, 2):
        count = end - first
        if first < count or end + count > len(values):
            return False
        own, before, after = values[first:end], values[first - count : first], values[end : end + count]
        copies = (before, after, before[[-1] * count], after[[0] * count])
        if np.array_equal(before, after, True) or not any(np.array_equal(own, copy, True) for copy in copies):
            return False
    return True
