"""What publishers' files do not say for themselves. A layout is known by its columns, or by words above them."""

import re
from dataclasses import dataclass

from stochwind.io.parsing.table import Table

_ISD_LITE = ("year", "month", "day", "hour", "temp", "dew", "pressure", "direction", "speed", "sky", "rain 1", "rain 6")


@dataclass(frozen=True)
class Layout:
    name: str
    columns: tuple[str, ...] = ()  # all of which it has; "a|b" is either
    preamble: str = ""  # a pattern that stands above its header
    speed: tuple[str, ...] = ()  # its column of mean speed: the first of these that it has
    unit: str | None = None
    missing: tuple[float, ...] = ()  # codes in that column
    zone: str | None = None
    zone_pattern: str = ""  # finds the offset from UTC in the preamble
    zone_unit_s: int = 3600
    cell_pattern: str | None = None  # finds the speed in a cell that holds more
    typical_year: bool = False

    def matches(self, table: Table) -> bool:
        has_columns = all(table.find(*names.split("|")) is not None for names in self.columns)
        return has_columns and bool(re.search(self.preamble, table.preamble, re.IGNORECASE))

    def zone_of(self, table: Table) -> str | float | None:
        match = re.search(self.zone_pattern, table.preamble, re.IGNORECASE) if self.zone_pattern else None
        return float(match[1].replace(",", ".")) * self.zone_unit_s / 3600 if match else self.zone


_GAP, _HOURS = r'[",;\t| ]+', r"(-?\d+(?:\.\d+)?)"
LAYOUTS = (
    Layout(
        "NDBC",
        ("YY|YYYY", "MM", "DD", "hh", "WD|WDIR|DIR"),
        speed=("WSPD", "SPD"),
        unit="m/s",
        missing=(99,),
        zone="UTC",
    ),
    Layout("NDBC spectra", ("YY|YYYY", "MM", "DD", "hh", ".0200|.030|0.02|0.03|0.033"), zone="UTC"),
    Layout("NDBC wave summary", ("YY|YYYY", "MM", "DD", "hh", "WVHT", "SwH"), zone="UTC"),
    Layout("Met Éireann", ("date", "wdsp", "ind"), speed=("wdsp",), unit="knots", zone="UTC"),
    Layout("NOAA ISD-Lite", _ISD_LITE[-3:], speed=("speed",), unit="0.1 m/s", missing=(-9999,), zone="UTC"),
    Layout(
        "NOAA global-hourly",
        ("DATE", "WND"),
        speed=("WND",),
        unit="0.1 m/s",
        missing=(9999,),
        zone="UTC",
        cell_pattern=r"\d+,\w,\w,(\d+),[^37]",  # quality codes 3 and 7 mean erroneous
    ),
    Layout(
        "DWD", ("STATIONS_ID", "MESS_DATUM"), speed=("F", "FF_10", "FM", "FF"), unit="m/s", missing=(-999,), zone="UTC"
    ),
    Layout("KNMI", ("STN", "YYYYMMDD"), speed=("FH", "FG", "FF"), unit="0.1 m/s", zone="UTC"),
    Layout("ASOS", ("station", "valid", "sknt"), speed=("sknt",), unit="knots", zone="UTC"),
    Layout("ASOS", ("station", "valid", "sped"), speed=("sped",), unit="mph", zone="UTC"),
    Layout("WIND Toolkit", preamble="Data Timezone", zone_pattern=f"Data Timezone{_GAP}{_HOURS}"),
    Layout(
        "Open-Meteo",
        preamble="utc_offset_seconds",
        zone_pattern=rf"utc_offset_seconds.*\n(?:.*\n)*?.*?{_GAP}(-?\d+){_GAP}[a-z][\w/+-]*{_GAP}[\w+:-]+{_GAP[:-1]}*(?:\n|$)",
        zone_unit_s=1,
    ),
    Layout("Windographer", preamble="Windographer", unit="m/s"),
    Layout("Campbell TOA5", preamble=r"^\W*TOA5", missing=(-7999, 7999)),
    Layout(
        "TMY3",
        ("Date", "Wspd", "Wspd source"),
        speed=("Wspd",),
        missing=(-9900,),
        zone_pattern=rf"{_GAP}[a-z]{{2}}{_GAP}{_HOURS}{_GAP}-?\d",
        typical_year=True,
    ),
    Layout("NDAWN", ("Station Name", "Avg Wind Speed"), speed=("Avg Wind Speed",), unit="mph", zone="-06:00"),
)
PLAIN = Layout("table")


def recognise(table: Table) -> tuple[Layout, Table]:
    """Find the table's layout, and name its columns if that layout has no header."""
    whole_numbers = all(re.fullmatch(r"-?\d+", cell) for cell in table.sample[0])
    if not table.has_header and len(table.names) == len(_ISD_LITE) and whole_numbers and len(table.sample[0][0]) == 4:
        table = table.named(_ISD_LITE)
    if "Sep_Freq" in table.preamble + " ".join(table.names):
        # NDBC's real-time spectra: each density is followed by its frequency in brackets.
        names = [cell.strip("()") if cell.startswith("(") else "" for cell in table.sample[0][7:]]
        table = table.named(["YY", "MM", "DD", "hh", "mm", "Sep_Freq", *names, ""])
    return next((layout for layout in LAYOUTS if layout.matches(table)), PLAIN), table
