"""The text of a table, out of a plain file, an archive or a workbook. Each is known by its content."""

import bz2
import csv
import gzip
import io
import lzma
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

from stochwind._core import checks
from stochwind._core.files import decode, read_bytes
from stochwind.errors import InputError, argument, listed

LIMIT_MB = 500
_LIMIT = LIMIT_MB * 2**20
_MOST_CELLS = 50_000_000
_STREAMS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel file, or a protected one: save it as .xlsx or CSV",
    b"\x89HDF": "a NetCDF or HDF5 file: open it with xarray, and pass on the series",
    b"CDF\x01": "a NetCDF file: open it with xarray, and pass on the series",
    b"%PDF": "a PDF: save its table as CSV",
}
_DAMAGE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, KeyError, ValueError)


def table_text(path: Path, member: str | None = None) -> str:
    """Read a file's text, with bare newlines. `member` picks a file of a zip archive, or a sheet of a workbook."""
    content = read_bytes(path, LIMIT_MB)
    try:
        for _ in range(3):  # a zipped workbook, or a zipped .gz
            if opener := next((opener for mark, opener in _STREAMS.items() if content.startswith(mark)), None):
                content = _limited(opener(io.BytesIO(content)))  # type: ignore[operator]
            elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                content, member = _unzipped(content, member)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the archive is damaged, cut short or locked ({error})") from None
    for mark, kind in _FOREIGN.items():
        if content.startswith(mark):
            raise InputError(f"this is {kind}")
    text = decode(content).rstrip("\x00\x1a")
    if "\x00" in text[:4096]:
        raise InputError("this is not a text table")
    text = text.replace("\xa0", " ").replace("\u202f", " ")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _limited(stream: Any) -> bytes:
    content = stream.read(_LIMIT + 1)
    _require_size(len(content))
    return content


def _require_size(size: int) -> None:
    if size > _LIMIT:
        raise InputError(f"it unpacks to more than the limit of {LIMIT_MB} MB: split it")


def _unzipped(content: bytes, member: str | None) -> tuple[bytes, str | None]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    files = {info.filename: info for info in archive.infolist() if not info.is_dir()}
    if "xl/workbook.xml" in files:
        _require_size(sum(info.file_size for info in files.values()))
        return _sheet_as_text(content, member).encode(), None
    if "content.xml" in files:
        raise InputError("this is an OpenDocument file: save it as .xlsx or CSV")
    sizes = {name: info.file_size for name, info in files.items() if not _is_companion(name)}
    name = checks.choice("member", member, files) if member and len(sizes) != 1 else _only("files", sizes)
    _require_size(files[name].file_size)
    return _limited(archive.open(name)), None if member == name else member


def _is_companion(name: str) -> bool:
    base = name.rpartition("/")[2].lower()
    return (
        "__MACOSX" in name or base.startswith((".", "readme", "licen", "metadat")) or base.endswith((".pdf", ".html"))
    )


def _only(kind: str, sizes: dict[str, int]) -> str:
    """Pick the one that holds data. Those under a twentieth of the largest are taken to be notes."""
    names = [name for name, size in sizes.items() if size > max(sizes.values()) / 20]
    if len(names) != 1:
        raise InputError(
            f"it holds several {kind}: choose with {argument('member')} from {listed(names, 25)}"
            if names
            else "it is empty"
        )
    return names[0]


def _sheet_as_text(content: bytes, member: str | None) -> str:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            cells = 0
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            texts, numbers = {}, {}
            for title in [checks.choice("sheet", member, sheets)] if member else sheets:
                sheets[title].reset_dimensions()  # which some programs state wrongly
                text, numbers[title] = io.StringIO(), 0
                writer = csv.writer(text, delimiter="\t", lineterminator="\n")
                for row in sheets[title].iter_rows(values_only=True):
                    if (cells := cells + len(row) + 1) > _MOST_CELLS:
                        raise InputError(f"the workbook has more than the limit of {_MOST_CELLS:,} cells")
                    writer.writerow(" ".join(cell.split()) if isinstance(cell, str) else cell for cell in row)
                    numbers[title] += sum(cell is not None and any(map(str.isdigit, str(cell)[:2])) for cell in row)
                texts[title] = text.getvalue()
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML parser does
        raise InputError(f"the workbook is damaged ({error})") from None
    return texts[_only("sheets", numbers)]
