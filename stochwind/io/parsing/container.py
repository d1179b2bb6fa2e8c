"""The text of a table, out of a plain file, an archive, a workbook or Parquet. Each is known by its content."""

import bz2
import csv
import gzip
import io
import lzma
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from stochwind._core import checks
from stochwind._core.files import decode, read_bytes
from stochwind.errors import InputError, argument, listed
from stochwind.io.binary.parquet import parquet_pieces
from stochwind.io.parsing.foreign import refuse_binary

LIMIT_MB = 500
_LIMIT = LIMIT_MB * 2**20
_MOST_CELLS = 50_000_000
_STREAMS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_NETCDF = (b"\x89HDF", b"CDF\x01", b"CDF\x02")
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_MOST_MEMBERS = 20_000
_DAMAGE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, KeyError, ValueError)


def table_text(path: Path, member: str | None = None) -> str:
    """Read a file's text, with bare newlines. `member` picks a file of a zip archive, or a sheet of a workbook."""
    return _as_text(_unpacked(read_bytes(path, LIMIT_MB), member), path.suffix)


def text_or_grids(path: Path, member: str | None = None) -> str | list[Path | bytes]:
    """Read a file's text as `table_text` does, or list the NetCDF files that it is or holds.

    A plain NetCDF file is not read here, so it may be of any size.
    """
    if read_bytes(path, first=4).startswith(_NETCDF):
        return [path]
    content = read_bytes(path, LIMIT_MB)
    if member is None and content.startswith(_ZIP):
        with _refusing_damage():
            archive = zipfile.ZipFile(io.BytesIO(content))
            data = [info for info in _files(archive).values() if not _is_companion(info.filename)]
            if grids := [info for info in data if archive.open(info).read(4).startswith(_NETCDF)]:
                _require_size(sum(info.file_size for info in grids))
                return [archive.read(info) for info in grids]
    content = _unpacked(content, member)
    return [content] if content.startswith(_NETCDF) else _as_text(content, path.suffix)


def archived_files(contents: list[bytes]) -> Iterator[bytes]:
    """Yield each content, or the files in it if it is a zip archive, and those in archives there."""
    total = sum(map(len, contents))
    waiting = [(content, 0) for content in contents]
    while waiting:
        content, depth = waiting.pop(0)
        if not content.startswith(_ZIP) or depth == 2:
            yield content
            continue
        with _refusing_damage():
            archive = zipfile.ZipFile(io.BytesIO(content))
            files = [info for name, info in _files(archive).items() if not _is_companion(name)]
            _require_size(total := total + sum(info.file_size for info in files) - len(content))
            waiting += [(archive.read(info), depth + 1) for info in files]


def is_workbook(content: bytes) -> bool:
    """Tell an Excel workbook from other files. One that unpacks past the limit is refused."""
    if not content.startswith(_ZIP):
        return False
    with _refusing_damage():
        files = _files(zipfile.ZipFile(io.BytesIO(content)))
    if found := "xl/workbook.xml" in files:
        _require_size(sum(info.file_size for info in files.values()))
    return found


def require_few_cells(workbook: bytes) -> None:
    """Refuse a workbook whose sheets, filled out to rectangles as pandas fills them, pass the limit."""
    cells = 0
    with _sheets(workbook) as sheets:
        for sheet in sheets.values():
            rows = width = 0
            for rows, row in enumerate(sheet.iter_rows(values_only=True), 1):
                _require_cells(cells + rows * (width := max(width, len(row), 1)))
            cells += rows * width


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the archive is damaged, cut short or locked ({error})") from None


def _unpacked(content: bytes, member: str | None) -> bytes:
    with _refusing_damage():
        for _ in range(3):  # a zipped workbook, or a zipped .gz
            if opener := next((opener for mark, opener in _STREAMS.items() if content.startswith(mark)), None):
                content = _limited(opener(io.BytesIO(content)))  # type: ignore[operator]
            elif content.startswith(_ZIP):
                content, member = _unzipped(content, member)
    return content


def _as_text(content: bytes, suffix: str) -> str:
    if content.startswith(b"PAR1") and b"\x00" in content[:4096]:
        table = io.BytesIO()
        for piece in parquet_pieces(content, _LIMIT, _MOST_CELLS):
            _require_size(table.tell() + len(piece))
            table.write(piece)
        content = table.getvalue()
    refuse_binary(content, suffix)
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


def _require_cells(cells: int) -> None:
    if cells > _MOST_CELLS:
        raise InputError(f"the workbook has more than the limit of {_MOST_CELLS:,} cells")


def _files(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    if len(archive.infolist()) > _MOST_MEMBERS:
        raise InputError(f"the archive holds more than the limit of {_MOST_MEMBERS:,} files")
    return {info.filename: info for info in archive.infolist() if not info.is_dir()}


def _unzipped(content: bytes, member: str | None) -> tuple[bytes, str | None]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    files = _files(archive)
    if is_workbook(content):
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


@contextmanager
def _sheets(workbook: bytes) -> Iterator[dict[str, Any]]:
    """Open a workbook's sheets by title. With defusedxml installed, openpyxl refuses XML entities."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(workbook), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # which some programs state wrongly
            yield {sheet.title: sheet for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML parser does
        raise InputError(f"the workbook is damaged ({error})") from None


def _sheet_as_text(content: bytes, member: str | None) -> str:
    cells = 0
    texts, numbers = {}, {}
    with _sheets(content) as sheets:
        for title in [checks.choice("sheet", member, sheets)] if member else sheets:
            text, numbers[title] = io.StringIO(), 0
            writer = csv.writer(text, delimiter="\t", lineterminator="\n")
            for row in sheets[title].iter_rows(values_only=True):
                _require_cells(cells := cells + len(row) + 1)
                writer.writerow(map(_cell_text, row))
                numbers[title] += sum(cell is not None and any(map(str.isdigit, str(cell)[:2])) for cell in row)
            texts[title] = text.getvalue()
    return texts[_only("sheets", numbers)]


def _cell_text(cell: object) -> object:
    """Write a cell on one line, and a number so that its point cannot be taken for a thousands mark."""
    if isinstance(cell, float) and str(cell)[-4:-3] == "." and "e" not in str(cell):
        return f"{cell}0"
    return " ".join(cell.split()) if isinstance(cell, str) else cell
