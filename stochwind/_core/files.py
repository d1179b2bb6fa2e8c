"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import errno
import math
import os
import re
import secrets
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from stochwind.errors import InputError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_path(path: Any) -> Path:
    """Check a user's path, and expand a leading ~, which Windows' shells leave to the program."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"give the path of a file, not a {type(path).__name__}")
    path = Path(path)
    return path.expanduser() if path.parts[:1] == ("~",) else path


def read_bytes(path: Path, limit_mb: float = math.inf, first: int = -1) -> bytes:
    """Read a user's file, or its `first` bytes. It is refused unread if it is over the limit."""
    try:
        if (status := path.stat()).st_size <= limit_mb * 2**20 and stat.S_ISREG(status.st_mode):
            with path.open("rb") as file:
                return file.read(first)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    raise InputError(f"{path} is " + (f"larger than the limit of {limit_mb} MB" if path.is_file() else "not a file"))


def decode(content: bytes) -> str:
    """Decode text from UTF-8, -16 or -32, with or without a byte-order mark, or else from Windows-1252."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    head = content[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return content.decode(encoding, errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def require_targets(*targets: Path, source: Path | None = None) -> None:
    """Refuse, before any long work, files that could not be written, or that would replace the input or each other."""
    places = [path.resolve() for path in (*targets, source) if path]
    for target, place in zip(targets, places, strict=False):
        if obstacle := _obstacle(place):
            raise InputError(f"cannot write {target}: {obstacle}")
        if places.count(place) > 1:
            raise InputError(f"{target} is also the input or another output: choose another name")


def _obstacle(place: Path) -> str:
    if place.is_dir():
        return "it is a folder"
    nearest = next((folder for folder in place.parents if folder.exists()), None)
    if nearest is None:
        return f"there is no drive {place.anchor}"
    if not nearest.is_dir():
        return f"{nearest} is a file"
    if not os.access(nearest, os.W_OK):
        return f"{nearest} is read-only"
    if place.is_file() and os.access(place, os.W_OK):
        try:
            place.open("r+b").close()
        except PermissionError:
            return "it is open in another program; close it there"
    return ""


def as_cell(value: object) -> object:
    """Prepare a value for CSV, with a quote before any text that a spreadsheet would run as a formula."""
    risky = isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r"))
    return f"'{value}" if risky else value


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft that takes the place of `path` only once it is complete. Its folder is made if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(6)}-{path.name}")
    try:
        with naming_a_full_disk(path):
            yield draft
        put_in_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)


class FullDiskError(OSError):
    """A file could not be written for lack of room."""

    def __str__(self) -> str:
        return str(self.strerror)


@contextmanager
def naming_a_full_disk(path: Path) -> Iterator[None]:
    """Raise a `FullDiskError` that names the file. HDF5 has the system's error only in the text of its own."""
    try:
        yield
    except FullDiskError:
        raise
    except Exception as error:
        cause: BaseException | None = error
        while cause is not None:
            quoted = re.search(r"errno = (\d+)", str(cause))
            if (code := int(quoted[1]) if quoted else getattr(cause, "errno", None)) in _NO_ROOM:
                raise FullDiskError(code, f"the disk has no room for {path} ({os.strerror(code)})") from None
            cause = cause.__context__
        raise


def put_in_place(draft: Path, path: Path) -> None:
    """Rename `draft` to `path`, with retries: Windows refuses while a virus scanner has either file open."""
    for wait_s in (0, 0.05, 0.25, 1):
        time.sleep(wait_s)
        with suppress(PermissionError):
            draft.replace(path)
            return
    raise PermissionError(f"cannot replace {path}: it is read-only, or open in another program")
