"""The publishers whose files are known. The first layout that fits a file is taken."""

import re

from stochwind.io.layouts import Layout
from stochwind.io.parsing.table import Table, find_table
from stochwind.io.publishers import rewrites

_GAP, _NUMBER = r'[",;\t| ]+', r"([-+]?\d{1,6}(?:\.\d+)?)"
_NDBC = ("YY|YYYY", "MM", "DD", "hh")
_DWD = ("STATIONS_ID", "MESS_DATUM")
_ISD_WIND = r"\d+,\w,\w,(\d+),[^2367]"  # quality codes 2 and 6 mean suspect, 3 and 7 erroneous
_ISD_LITE = ("year", "month", "day", "hour", "temp", "dew", "pressure", "direction", "speed", "sky", "rain 1", "rain 6")
_METEOSTAT = ("prcp", "snow", "wdir", "wspd", "wpgt", "pres", "tsun")

# fmt: off
_STATIONS = (
    Layout("NDBC", (*_NDBC, "WD|WDIR|DIR"), speed=("WSPD", "SPD"), unit="m/s", missing=(99,), wave_unit="m",
           zone="UTC"),
    Layout("NDBC spectra", (*_NDBC, ".0200|.030|0.02|0.03|0.033"), wave_unit="m", zone="UTC"),
    Layout("NDBC wave summary", (*_NDBC, "WVHT", "SwH"), wave_unit="m", zone="UTC"),
    Layout("CDIP", ("waveHs", "waveFlagPrimary"), flag="waveFlagPrimary", bad_flags=("3", "4", "9"),
           good_flags=("1", "2"), wave_unit="m", zone="UTC"),
    Layout("Copernicus Marine in situ", ("VHM0_QC|VAVH_QC|WSPD_QC",), flag="{}_QC", bad_flags=("3", "4", "9"),
           good_flags=("0", "1", "2"), wave_unit="m", zone="UTC"),
    Layout("Met Éireann", ("date", "wdsp", "ind"), speed=("wdsp",), unit="knots", zone="UTC"),
    Layout("NOAA ISD-Lite", _ISD_LITE, first_row=r"\d{4}(,-?\d+)+", speed=("speed",), unit="0.1 m/s",
           missing=(-9999,), zone="UTC"),
    Layout("NOAA ISD", start=r"\d{4}\w{6}\d{17}\w[-+]\d{5}[-+]\d{6}", rewrite=rewrites.isd, speed=("WND",),
           cell_pattern=_ISD_WIND, unit="0.1 m/s", missing=(9999,), zone="UTC", repeats=True),
    Layout("NOAA global-hourly", ("DATE", "WND"), speed=("WND",), cell_pattern=_ISD_WIND, unit="0.1 m/s",
           missing=(9999,), zone="UTC", repeats=True),
    Layout("NOAA GSOD", ("WDSP", "MXSPD"), speed=("WDSP",), unit="knots", missing=(999.9,), zone="UTC"),
    Layout("DWD", (*_DWD, "FF_10"), speed=("FF_10",), unit="m/s", missing=(-999,), zone="UTC",
           earlier_zone=("2000-01-01", 1)),
    Layout("DWD", _DWD, speed=("F", "FM", "FF"), unit="m/s", missing=(-999,), zone="UTC"),
    Layout("KNMI", ("STN", "YYYYMMDD", "HH|H"), speed=("FH", "FF"), unit="0.1 m/s", zone="UTC", ends="named"),
    Layout("KNMI", ("STN", "YYYYMMDD"), speed=("FH", "FG", "FF"), unit="0.1 m/s", zone="UTC"),
    Layout("SMHI", start=r"[\s\S]*\n\W?Datum\W+Tid\W+UTC", table_from=r"^\W?Datum\W+Tid", speed=("Vindhastighet",),
           unit="m/s", height_pattern=r"ver marken\).*\n.*[;,\t](\d{1,3}\.\d+)", bad_flags=("R",), good_flags=("G",),
           zone="UTC"),
    Layout("Météo-France", ("NUM_POSTE", "FF|FFM"), speed=("FF", "FFM"), unit="m/s", height_m=10.0, flag="Q{}",
           bad_flags=("2",), good_flags=("0", "1", "9"), zone="UTC"),
    Layout("Bureau of Meteorology", ("Station Number",), header="MI format in", bad_flags=("W", "S", "I"),
           good_flags=("Y", "N")),
    Layout("ASOS", ("station", "valid", "sknt"), speed=("sknt",), unit="knots", zone="UTC", repeats=True),
    Layout("ASOS", ("station", "valid", "sped"), speed=("sped",), unit="mph", zone="UTC", repeats=True),
    Layout("Meteostat", ("wspd", "wdir", "wpgt|coco|wspd_source"), speed=("wspd",), unit="km/h", zone="UTC"),
    Layout("Meteostat", ("date", "hour", "temp", "dwpt", "rhum", *_METEOSTAT, "coco"),
           first_row=r"\d{4}-\d\d-\d\d,\d\d?,[-\d.,]*", speed=("wspd",), unit="km/h", zone="UTC"),
    Layout("NDAWN", ("Station Name", "Avg Wind Speed", "Hour"), speed=("Avg Wind Speed",), unit="mph", zone="-06:00",
           ends="named"),
    Layout("NDAWN", ("Station Name", "Avg Wind Speed"), speed=("Avg Wind Speed",), unit="mph", zone="-06:00"),
)
_MODELS = (
    Layout("WIND Toolkit", preamble="Data Timezone", zone_pattern=f"Data Timezone{_GAP}{_NUMBER}"),
    Layout("Open-Meteo", preamble="utc_offset_seconds", zone_unit_s=1, zone_pattern=(
           rf"utc_offset_seconds.*\n(?:.*\n)*?.*?{_GAP}(-?\d+){_GAP}[a-z][\w/+-]*{_GAP}[\w+:-]+{_GAP[:-1]}*(?:\n|$)")),
    Layout("NSRDB", preamble=r"\bNSRDB\b", columns=("Year", "Wind Speed"), unit="m/s", height_m=2.0),
    Layout("NASA POWER", preamble=r"NASA/POWER[\s\S]*\bin UTC", unit="m/s", missing=(-999,), zone="UTC"),
    Layout("NASA POWER", preamble="NASA/POWER", unit="m/s", missing=(-999,), zone_pattern=f"Longitude{_GAP}{_NUMBER}",
           solar_time=True),
    Layout("Vortex", preamble="Hub-Height=", speed=("M",), unit="m/s", height_pattern=f"Hub-Height={_NUMBER}"),
    Layout("ERA5", ("valid_time", "u10|u100|swh"), unit="m/s", wave_unit="m", zone="UTC"),
    Layout("MERRA-2", ("U50M", "V50M"), unit="m/s", zone="UTC"),
    Layout("PVGIS", ("time", "WS10m", "T2m"), unit="m/s", zone="UTC"),
    Layout("renewables.ninja", preamble=r"renewables\.ninja", zone="UTC", height_pattern=rf'"height"+:[" ]*{_NUMBER}'),
    Layout("TMY3", ("Date", "Wspd", "Wspd source"), speed=("Wspd",), missing=(-9900,), typical_year=True, ends="named",
           zone_pattern=rf"{_GAP}[a-z]{{2}}{_GAP}{_NUMBER}{_GAP}-?\d"),
    Layout("EPW", start=r'"?LOCATION"?[,;\t].*\n"?DESIGN CONDITIONS', rewrite=rewrites.epw, table_from="^year.month",
           speed=("wind speed",), missing=(999,), height_m=10.0, typical_year=True,
           zone_pattern=rf"{_GAP}{_NUMBER}{_GAP}[-+\d.]+{_GAP[:-1]}*(?:\n|$)"),
    Layout("SAM resource", start=r'.*\n.*\n(?:"?(?:wind ?)?(?:temp|pres|speed|dir)\w*+"?[,;\t ]*+){2,}\n',
           rewrite=rewrites.srw, remark="a SAM resource file has no times, so its rows were dated from 1 January"),
)
_LOGGERS = (
    Layout("Windographer", preamble="Windographer", unit="m/s"),
    Layout("Campbell TOA5", preamble=r"^\W*TOA5", missing=(-7999, 7999), ends="named"),
    Layout("NRG", start=r"(?:.*\n){0,3}?.{0,40}(NRG Systems|NRG Export|SymphoniePRO)",
           table_from=r'^"?Timestamp\W+Ch\d'),
    Layout("WindCube", start=r"HeaderLength=[\s\S]*Altitudes", rewrite=rewrites.windcube_v1, unit="m/s", ends="named"),
    Layout("WindCube", preamble=r"HeaderSize=[\s\S]*ID System", unit="m/s"),
)
_GRIDS = (
    Layout("ENTSO-E", header=r"^MTU\b|\tMTU\b|\b(BZN|CTA)\||Total Load.{0,10}[(\[]MW", summer_time=True,
           day_first=True),
    Layout("SMARD", header=r"\[MWh\] (Originalaufl|Berechnete Aufl)", zone="Europe/Berlin", decimal=","),
    Layout("SMARD", header=r"\[MWh\] (Original|Calculated) resolution", zone="Europe/Berlin", decimal="."),
    Layout("NESO", ("SETTLEMENT_DATE", "SETTLEMENT_PERIOD", "ND"), zone="Europe/London"),
    Layout("AEMO", start=r'(?:.*\n){0,10}?"?C"?[,;\t].*\n\W*I"?[,;\t]',
           rewrite=rewrites.aemo_mms, zone="+10:00", ends="moved"),
    Layout("AEMO", ("SETTLEMENTDATE", "TOTALDEMAND"), zone="+10:00", ends="moved"),
)
# fmt: on
LAYOUTS = (*_STATIONS, *_MODELS, *_LOGGERS, *_GRIDS)
# The layouts whose wind comes from a global model, on a grid of tens of kilometres.
REANALYSES = ("ERA5", "MERRA-2", "NASA POWER", "NSRDB", "Open-Meteo", "PVGIS", "renewables.ninja")
PLAIN = Layout("table")
NETCDF = Layout("NetCDF", zone="UTC")


def recognise(text: str) -> tuple[Layout, Table]:
    """Find the text's layout and its table, and name the columns if that layout has no header."""
    for layout in LAYOUTS:
        if layout.start and re.match(layout.start, text[:5000], re.IGNORECASE):
            return layout, find_table(layout.rewrite(text) if layout.rewrite else text, layout.table_from)
    table = find_table(text)
    if "Sep_Freq" in table.preamble + " ".join(table.names):
        # NDBC's real-time spectra: each density is followed by its frequency in brackets.
        names = [cell.strip("()") if cell.startswith("(") else "" for cell in table.sample[0][7:]]
        table = table.named(["YY", "MM", "DD", "hh", "mm", "Sep_Freq", *names, ""])
    layout = next((layout for layout in LAYOUTS if not layout.start and layout.matches(table)), PLAIN)
    return layout, table.named(layout.columns) if layout.first_row else table
