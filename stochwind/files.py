"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import math
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stochwind.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit_mb: float = math.inf, first: int = -1) -> bytes:
    """The content of a user's file, or its `first` bytes. It is refused unread if it is over the limit."""
    try:
        if (status := path.stat()).st_size <= limit_mb * 2**20 and stat.S_ISREG(status.st_mode):
            with path.open("rb") as file:
                return file.read(first)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    raise InputError(f"{path} is " + (f"larger than the limit of {limit_mb} MB" if path.is_file() else "not a file"))


def decode(content: bytes) -> str:
    """Text from UTF-8, -16 or -32, with or without a byte-order mark, or else from Windows-1252."""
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
        nearest = next(folder for folder in place.parents if folder.exists())
        if place.is_dir() or not nearest.is_dir() or not os.access(nearest, os.W_OK):
            why = (
                "it is a folder" if place.is_dir() else f"{nearest} is {'read-only' if nearest.is_dir() else 'a file'}"
            )
            raise InputError(f"cannot write {target}: {why}")
        if places.count(place) > 1:
            raise InputError(f"{target} is also the input or another output: choose another name")


def as_cell(value: object) -> object:
    """For CSV: with a quote before any text that a spreadsheet would run as a formula."""
    risky = isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r"))
    return f"'{value}" if risky else value


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft that takes the place of `path` only once it is complete. Its folder is made if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(6)}-{path.name}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
