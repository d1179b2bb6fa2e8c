"""Profiles of loads and generation from a user's file."""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from stochwind.errors import located, notify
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
        names = {
            c: name
            for c, name in enumerate(file.table.names)
            if name and c not in (*file.time_columns.values(), file.station_column)
        }
        frame = file.without_repeats(file.read(list(names)))
    for note in file.notes:
        notify(f"{Path(path).name}: {note}")
    return frame.set_axis([int(name) if name.isdecimal() else name for name in names.values()], axis=1)
