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
    return frame.set_axis([int(float(n)) if re.fullmatch(r"\d{1,15}(\.0+)?", n) else n for n in names.values()], axis=1)
