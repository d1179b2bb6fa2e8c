"""Texts that are not quite tables, written again as tables with a header."""

import re

import pandas as pd

from stochwind.errors import InputError
from stochwind.io.parsing.times import TYPICAL_YEAR

_HOURS_A_YEAR = 8760
_EPW_FIELDS = {1: "year", 2: "month", 3: "day", 4: "hour ending", 7: "temperature (C)", 22: "wind speed (m/s)"}


def epw(text: str) -> str:
    """Name the fields of an EnergyPlus weather file, whose eight first lines describe the place."""
    location, *lines = text.split("\n", 8)
    delimiter = _delimiter(location)
    header = delimiter.join(_EPW_FIELDS.get(number, f"field {number}") for number in range(1, 36))
    return "\n".join([location, *[""] * 6, header, *lines[7:]])


def isd(text: str) -> str:
    """Cut the station, the time and the wind from the fixed positions of NOAA's Integrated Surface Data."""
    rows = (
        f'{line[4:15]},{line[15:27]},"{line[60:63]},{line[63]},{line[64]},{line[65:69]},{line[69]}"'
        for line in text.split("\n")
        if len(line) >= 70
    )
    return "\n".join(["STATION,DATE,WND", *rows])


def srw(text: str) -> str:
    """Give times to the rows of a SAM resource file, which fill a year of 365 days from 1 January."""
    place, _, *rest = text.rstrip().split("\n")
    if len(rest) < 4:
        raise InputError("this SAM resource file has no values")
    delimiter = _delimiter(rest[0])
    names, units, heights = (line.replace('"', "").split(delimiter) for line in rest[:3])
    rows = [row for row in rest[3:] if row.strip(f"{delimiter} ")]
    stated = "".join(place.split(delimiter)[4:5]).strip('" ')
    year = int(stated) if re.fullmatch(r"(19|20)\d\d", stated) else TYPICAL_YEAR
    an_hour, left = divmod(len(rows), _HOURS_A_YEAR)
    if left and len(rows) > _HOURS_A_YEAR + 24:
        raise InputError(f"a SAM resource file has a multiple of {_HOURS_A_YEAR:,} rows, not {len(rows):,}")
    step = pd.Timedelta(hours=1) / max(an_hour, 1)
    times = pd.date_range(str(year), periods=len(rows) + 24 * an_hour, freq=step)
    times = times if left else times[(times.month != 2) | (times.day != 29)]
    labels = (f"{name} {height} m ({unit})" for name, unit, height in zip(names, units, heights, strict=False) if name)
    body = (f"{time}{delimiter}{row}" for time, row in zip(times.astype(str), rows, strict=False))
    return "\n".join(["SAM resource file", "", "", "", delimiter.join(["time", *labels]), *body])


def _delimiter(line: str) -> str:
    return max(",;\t", key=line.count)
