"""Formats that are known by their first bytes, and that hold no table of values by time."""

import re

from stochwind.errors import InputError

_AS_CSV = "save its table as CSV"
PICKLE = re.compile(rb"\x80[\x02-\x05]|\(dp\d|ccopy_reg\n|ccopyreg\n")
_BINARY = {
    rb"\xd0\xcf\x11\xe0": "an old Excel file, or a protected one: save it as .xlsx or CSV",
    rb"\x89HDF|CDF[\x01\x02]": "a NetCDF or HDF5 file, which is read only as values by time",
    rb"CDF\x05": "NetCDF in its CDF-5 form: convert it with `nccopy -k nc4`",
    rb"\x0e\x03\x13\x01": "an HDF4 file: download it as NetCDF",
    rb"GRIB....?[\x00-\x02]": "a GRIB file: download it as NetCDF, or convert it with ecCodes' grib_to_netcdf",
    rb"BUFR...[\x02-\x04]": f"a BUFR file: {_AS_CSV}",
    rb"%PDF": f"a PDF: {_AS_CSV}",
    PICKLE.pattern: f"a Python pickle, which could run any code when it is opened: {_AS_CSV}",
    rb"MATLAB \d": f"a MATLAB file: {_AS_CSV}",
    rb"ARROW1|FEA1": "a Feather file: save it as Parquet or CSV",
    rb"SQLite format": f"an SQLite database: {_AS_CSV}",
    rb"II\*\x00|MM\x00\*": "a TIFF map, which has no times",
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar": "a 7z, RAR, Zstandard or tar archive: unpack it",
    rb'"TOB[123]"': "a Campbell TOB file: convert it to TOA5 with CardConvert",
}
_TEXT = {
    r"(?s)\s*<.*<WindTurbineGenerator": "a WAsP turbine: read it with Turbine.from_file, or as the file of a [turbine]",
    r"(?i)\s*<(!doctype html|html)": "a web page, perhaps of a download that failed",
    r"\s*<[?a-zA-Z][^\n]*>\s*<": f"XML: {_AS_CSV}",
    r'\s*(\[\s*)?\{\s*"': f"JSON: {_AS_CSV}",
    r"version https://git-lfs": "a Git LFS pointer, not the data: fetch them with `git lfs pull`",
    r" \d{5} .{22} [A-Z]{2} +-?\d+ [NS] ": "a TMY2 file: download the TMY3 or EPW form",
}
_LOGGERS = {
    ".rld": "an NRG logger's raw file: export it as text with SymphoniePRO",
    ".rwd": "an NRG logger's raw file: export it as text with Symphonie Data Retriever",
    ".zph": "a ZX lidar's raw file: export it as CSV",
    ".windog": "a Windographer workbook: export its data as text",
}


def refuse_binary(content: bytes, suffix: str) -> None:
    """Refuse, by its name, a binary format that is not read."""
    for mark, kind in _BINARY.items():
        if re.match(mark, content[:300], re.DOTALL):
            raise InputError(f"this is {kind}")
    if suffix.lower() in _LOGGERS and b"\x00" in content[:4096]:
        raise InputError(f"this is {_LOGGERS[suffix.lower()]}")


def refuse_text(text: str, suffix: str) -> None:
    """Refuse, by its name, a text that is no table of values by time."""
    if (is_table := is_wasp_tab(text)) or is_wind_atlas(text):
        raise InputError(
            f"this is a WAsP {'frequency table' if is_table else 'wind atlas'}, which has no times",
            advice="Read it as a distribution with read_wind_climate, or as a case's [wind] file with decay_per_h",
        )
    if suffix.lower() in (".lib", ".gwc", ".wrg", ".rsf"):
        raise InputError(
            "this is a WAsP wind atlas or resource grid, which has no times",
            advice="Give the site's Weibull distribution instead, or export its .tab file",
        )
    for mark, kind in _TEXT.items():
        if re.match(mark, text[:2000]):
            raise InputError(f"this is {kind}")


def is_wasp_tab(text: str) -> bool:
    """Tell a WAsP table by its title, three numbers of place, and a count of sectors that the rows bear out."""
    if not (rows := _numbers_under_title(text, 5)):
        return False
    place, sectors, _, *bins = rows
    return len(place) == 3 and len(sectors) in (3, 4) and all(len(row) == sectors[0] + 1 for row in bins)


def is_wind_atlas(text: str) -> bool:
    """Tell a `.lib` file by its counts of roughnesses, heights and sectors, which the next lines bear out."""
    if not (rows := _numbers_under_title(text, 4)):
        return False
    counts, *listings = rows
    return counts == list(map(len, listings))


def _numbers_under_title(text: str, count: int) -> list[list[float]]:
    """Read so many lines after the first, or none unless all of them hold only numbers."""
    lines = [line for line in text[:8000].split("\n")[1:] if line.strip(" \t,;")][:count]
    are_numbers = len(lines) == count and all(re.fullmatch(r'[-+\d.,;eE \t"]+', line) for line in lines)
    return list(map(numbers_in, lines)) if are_numbers else []


def numbers_in(line: str) -> list[float]:
    """Read the numbers of a line. A comma is a decimal mark if something else parts them, and there is no point."""
    if "." not in line and re.search(r"\d[ \t;]+[-+\d]", line):
        line = line.replace(",", ".")
    return [float(number) for number in re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", line)]
