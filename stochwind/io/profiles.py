"""Profiles of loads and generation from a user's file."""

import re
from os import PathLike

import pandas as pd

from stochwind.errors import InputError
from stochwind.io.measurements import ZoneLike, opened


def read_profiles(
    path: str | PathLike[str],
    timezone: ZoneLike | None = None,
    *,
    day_first: bool | None = None,
    member: str | None = None,
    time_column: str | None = None,
) -> pd.DataFrame:
    """Read every column of a table of profiles, as tolerantly as `read_wind` reads speeds.

    Parameters
    ----------
    path : str or path
        A text table or a workbook, plain or compressed.
    timezone : str, float or tzinfo, optional
        The zone of the file's times, like "Europe/Dublin", "UTC+1" or 1 (hours). By default it is the one that the file
        states, or else UTC.
    day_first : bool, optional
        Whether 01/02/2020 is 1 February, where the file leaves that open.
    member : str, optional
        The file of an archive, or the sheet of a workbook, if there are several.
    time_column : str, optional
        The header of the column of times, if it is not recognised.

    Returns
    -------
    pandas.DataFrame
        The values, in the file's own unit, by UTC time and element. A header like "12" becomes that number.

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
    with opened(path, timezone, day_first=day_first, member=member, time_column=time_column) as file:
        if not file.table.has_header:
            raise InputError("found no header row, which must give each column's element by its index or name")
        names = {column: name for column, name in file.data_columns.items() if name}
        frame = file.without_repeats(file.read(list(names)))
    file.announce()
    return frame.set_axis(list(map(_element, names.values())), axis=1)


def _element(header: str) -> int | str:
    """Read a header as a whole number, however a spreadsheet writes it, or else as a name."""
    is_number = re.fullmatch(r"\d{1,15}(\.0+)?|\d(\.\d+)?[eE]\+\d\d", header)
    return int(float(header)) if is_number and float(header).is_integer() else header
