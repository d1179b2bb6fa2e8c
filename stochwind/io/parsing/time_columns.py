"""Which columns of a table hold its times."""

import re

import pandas as pd

from stochwind.errors import InputError, argument, listed
from stochwind.io.parsing.names import is_period_name, names_an_end, time_role, words
from stochwind.io.parsing.numbers import as_numbers
from stochwind.io.parsing.stamps import read_fields
from stochwind.io.parsing.table import Table, kind_of


def time_columns(table: Table, time_column: str | None = None) -> dict[str, int]:
    """Find the time's columns, by role: a "stamp" or "year", "month" and so on; and a "clock", "hour" or "period"."""
    parts = _parts(table)
    stamps = [column for column in range(len(table.names)) if _is_stamp(table, column)]
    named = [column for column in stamps if time_role(table.names[column])]
    has_date = "year" in parts and ({"month", "day"} <= set(parts) or "day_of_year" in parts)
    if time_column is None and has_date and not any(":" in cell for n in named for cell in table.cells(n)[:1]):
        return parts | _time_of_day(table, parts, None)
    if time_column is None and not stamps:
        could_be = any(_holds_long_numbers(table, column) for column in range(len(table.names)))
        raise InputError(
            f"found no dates in the columns {listed(table.names, 25)}",
            advice=f"Name theirs with {argument('time_column')}" if could_be else "Add one like 2020-01-31 13:00",
        )
    if time_column is None:
        # UTC is better than local time, and an interval's start than its end.
        names = {column: table.names[column].lower() for column in named or stamps}
        stamp = min(names, key=lambda c: (not re.search("utc|gmt", names[c]), names_an_end(table.names[c])))
    else:
        stamp = table.column(time_column)
    if (read_fields(pd.Series(table.cells(stamp), dtype=object)).seconds > 0).any():
        return {"stamp": stamp}
    parts = {role: parts[role] for role in ("hour", "minute", "second") if role in parts and "hour" in parts}
    return {"stamp": stamp, **parts} | _time_of_day(table, parts, stamp)


def holds_times(table: Table, column: int) -> bool:
    """Tell whether a column holds dates or times of day, such as the ends of intervals or a second zone's times."""
    if _kind(table, column) not in ("date", "clock"):
        return False
    fields = read_fields(pd.Series(table.cells(column)[:1], dtype=object))
    return bool(fields.notna().any(axis=None))


def _parts(table: Table) -> dict[str, int]:
    """Find the columns of years, months and so on. Of several sets, one in UTC or in standard time is best."""
    sets: list[dict[str, int]] = [{}]
    for column, name in enumerate(table.names):
        if (role := time_role(name)) in ("", "stamp") or _kind(table, column) != "number":
            continue
        if role == "year" and {"year", "hour"} <= set(sets[-1]):
            sets.append({})
        sets[-1].setdefault("minute" if words(name) == "mm" and "month" in sets[-1] else role, column)

    def merit(parts: dict[str, int]) -> tuple[bool, ...]:
        label = " ".join(table.names[column] for column in parts.values()).lower()
        return len(parts) >= len(sets[0]), bool(re.search("utc|universal", label)), "standard" in label

    return max(sets, key=merit)


def _time_of_day(table: Table, parts: dict[str, int], stamp: int | None) -> dict[str, int]:
    if "hour" in parts:
        return {}
    day = [stamp] if stamp is not None else list(parts.values())
    dates_repeat = len({tuple(row[column] for column in day) for row in table.sample}) < len(table.sample)
    for column, name in enumerate(table.names):
        if is_period_name(name) and dates_repeat:
            if _kind(table, column) == "clock":
                return {"clock": column}
            numbers = as_numbers(pd.Series(table.cells(column), dtype=object)).values.dropna()
            if len(numbers) and numbers.between(1, 300).all() and not (numbers % 1).any():
                return _clock_column(table, stamp) or {"period": column}
    return _clock_column(table, stamp)


def _kind(table: Table, column: int) -> str:
    kinds = [kind_of(cell) for cell in table.cells(column)[:50]]
    return max(kinds, key=kinds.count, default="")


def _is_stamp(table: Table, column: int) -> bool:
    kind, cells = _kind(table, column), table.cells(column)
    if kind == "date":
        return not cells[0].startswith(("1899-12-3", "1900-01-01")) or len({cell[:10] for cell in cells}) > 2
    if kind != "number" or not (time_role(table.names[column]) == "stamp" or (column == 0 and not table.has_header)):
        return False
    return _holds_long_numbers(table, column)


def _holds_long_numbers(table: Table, column: int) -> bool:
    """Tell whether a column could hold times as numbers, like 20200131 or a spreadsheet's 43861."""
    if not (cells := table.cells(column)):
        return False
    return bool(as_numbers(pd.Series(cells[:1])).values[0] > 10_000 or re.match(r"\d{8}", cells[0]))


def _clock_column(table: Table, stamp: int | None) -> dict[str, int]:
    """Find a time of day in a column of its own."""
    for column, name in enumerate(table.names):
        kind, role = _kind(table, column), time_role(name)
        beside = stamp is not None and column == stamp + 1
        if column != stamp and kind == "clock" and (role or beside):
            return {"clock": column}
        if column != stamp and role == "stamp" and kind and not _is_stamp(table, column):
            return {"hour" if kind == "number" else "clock": column}
    return {}
