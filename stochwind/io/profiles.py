"""Profiles of loads and generation from a user's file."""

import re
from os import PathLike
from typing import Any

import pandas as pd

from stochwind.errors import InputError
from stochwind.io.measurements import opened


def read_profiles(
    path: str | PathLike[str],
    timezone: Any = None,
    *,
    day_first: bool | None = None,
    member: str | None = None,
    time_column: str | None = None,
) -> pd.DataFrame:
    """Every column of a table by UTC time, read as tolerantly as wind is. A header like "12" becomes that number."""
    with opened(path, timezone, day_first=day_first, member=member, time_column=time_column) as file:
        if not file.table.has_header:
            raise InputError("found no header row, which must give each column's element by its index or name")
        names = {column: name for column, name in file.data_columns.items() if name}
        frame = file.without_repeats(file.read(list(names)))
    file.announce()
    return frame.set_axis(list(map(_element, names.values())), axis=1)


def _element(header: str) -> int | str:
    """A whole number however a spreadsheet writes it, or else a name."""
    is_number = re.fullmatch(r"\d{1,15}(\.0+)?|\d(\.\d+)?[eE]\+\d\d", header)
    return int(float(header)) if is_number and float(header).is_integer() else header
