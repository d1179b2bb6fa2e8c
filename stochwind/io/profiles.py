"""Profiles of loads and generation from a user's file."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from stochwind.errors import InputError, located, notify
from stochwind.io.measurements import Measurements


def read_profiles(
    path: str | PathLike[str],
    timezone: Any = None,
    *,
    day_first: bool | None = None,
    member: str | None = None,
    time_column: str | None = None,
) -> pd.DataFrame:
    """Every column of a table by UTC time, read as tolerantly as wind is. A header like "12" becomes that number."""
    with located(Path(path).name):
        file = Measurements(Path(path), timezone, None, day_first, member, time_column)
        if not file.table.has_header:
            raise InputError("found no header row, which must give each column's element by its index or name")
        names = {
            c: name
            for c, name in enumerate(file.table.names)
            if name and c not in (*file.time_columns.values(), file.station_column)
        }
        frame = file.without_repeats(file.read(list(names)))
    for note in file.notes:
        notify(f"{Path(path).name}: {note}")
    return frame.set_axis([int(float(n)) if re.fullmatch(r"\d{1,15}(\.0+)?", n) else n for n in names.values()], axis=1)
