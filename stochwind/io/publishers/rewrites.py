"""Texts that are not quite tables, written again as tables with a header."""

import re
from collections import Counter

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


def windcube_v1(text: str) -> str:
    """Add its height to the name of each mean speed: Vhm2 is at the second of the altitudes."""
    listing = re.search(r"(?i)Altitudes[^=\n]*=(.*)", text)
    heights = dict(enumerate(re.findall(r"\d+", listing[1]) if listing else (), 1))

    def named(column: re.Match[str]) -> str:
        return f"{column[0]} (wind speed at {heights[int(column[1])]} m)" if int(column[1]) in heights else column[0]

    return re.sub(r"\bVhm(\d{1,2})\b", named, text)


def aemo_mms(text: str) -> str:
    """Keep the longest table of a report. A row of I heads a table, rows of D fill it, and four cells name it."""
    lines = text.split("\n")
    delimiter = _delimiter("".join(lines[:50]))
    rows = [line.split(delimiter, 4) for line in lines]
    tables = [tuple(row[1:4]) if len(row) == 5 and row[0].strip('"') in ("I", "D") else None for row in rows]
    if not (counts := Counter(filter(None, tables))):
        raise InputError("this report of AEMO has no table")
    longest = counts.most_common(1)[0][0]
    return "\n".join(row[4] if table == longest else "" for row, table in zip(rows, tables, strict=True))


def _delimiter(line: str) -> str:
    return max(",;\t", key=line.count)
