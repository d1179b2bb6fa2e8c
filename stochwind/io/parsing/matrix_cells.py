"""The cells of a small table that has no times, as text and as numbers."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from stochwind.errors import InputError
from stochwind.io.parsing.table import split_line

_MOST_CELLS = 1_000_000
_PLAIN_MARKS = {0x2212: "-", 0x2013: "-", 0x200B: "", 0xFEFF: ""}
_DIGITS = r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?"
_UNIT = r" ?[(\[]?(?:[cm]?m|ft|s|sec|[km]?w)?[)\]]?"
# A number or a bin like "0.5-1.0", perhaps with its name before it and its unit after.
_CELL = re.compile(rf"(?:(?:hs|hm0|t[epz])[ =_]*)?({_DIGITS})(?: ?(?:-|to) ?({_DIGITS}))?{_UNIT}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")


class Cells(NamedTuple):
    """The cells of a file form a rectangle, with a row for each line of the file."""

    texts: np.ndarray
    numbers: np.ndarray  # NaN where a cell holds none; the middle of a bin
    known: np.ndarray  # where `numbers` is not NaN
    by_blanks: bool


def split_cells(text: str) -> Cells:
    """Split at the delimiter that gives the most numbers. A comma comes last, since it may be the decimal mark."""
    if len(text) > 20 * _MOST_CELLS:
        raise InputError("it is too large for a power matrix")
    lines = unicodedata.normalize("NFKC", text).translate(_PLAIN_MARKS).split("\n")
    splits = {delimiter: [_split(line, delimiter) for line in lines] for delimiter in "\t;|, "}
    counts = {
        key: [sum(bool(_CELL.fullmatch(cell.lower())) for cell in row) for row in rows] for key, rows in splits.items()
    }
    scores = {key: sum(count for count in own if count > 1) for key, own in counts.items()}
    spaced_decimals = scores[" "] > 0 and not re.search(r"\d, ", text) and "." not in text
    delimiter = next(
        (key for key in "\t;|" if scores[key]), " " if spaced_decimals else max(", ", key=scores.__getitem__)
    )
    rows = splits[delimiter]
    width = max(map(len, rows)) + 1
    if width * len(rows) > _MOST_CELLS:
        raise InputError(f"it has more than the limit of {_MOST_CELLS:,} cells for a power matrix")
    texts = np.array([row + [""] * (width - len(row)) for row in rows], dtype=object)
    numbers = _numbers(texts)
    return Cells(texts, numbers, ~np.isnan(numbers), delimiter == " ")


def _split(line: str, delimiter: str) -> list[str]:
    cells = split_line(line, delimiter)
    # Blanks and apostrophes group thousands, and spreadsheets guard text with ' or ="".
    return [re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", cell).strip("'=\"")[:200] for cell in cells]


def _numbers(texts: np.ndarray) -> np.ndarray:
    found = {place: match for place, cell in np.ndenumerate(texts) if (match := _CELL.fullmatch(cell.lower()))}
    spelt = {place: [part for part in match.groups() if part] for place, match in found.items()}
    # Whether 1,200 is a thousand is told by the decimal mark of the numbers that leave no doubt.
    plain = [part for parts in spelt.values() for part in parts if not _GROUPED.fullmatch(part)]
    marks = {max(".,", key=part.rfind) for part in plain if "." in part or "," in part}
    numbers = np.full(texts.shape, np.nan)
    for place, parts in spelt.items():
        try:
            numbers[place] = np.mean([_number(part, marks, place[0] + 1) for part in parts])
        except InputError:
            raise
        except ValueError:  # a date, or the number of a version
            continue
    return numbers


def _number(text: str, marks: set[str], line: int) -> float:
    if grouped := _GROUPED.fullmatch(text):
        if text.count(grouped[1]) > 1 or (marks and grouped[1] not in marks):
            return float(text.replace(grouped[1], ""))
        if grouped[1] == "," and marks != {","}:
            raise InputError(f"line {line} has {text!r}, whose comma could mark decimals or thousands: save it without")
    if "." in text and "," in text:
        text = text.replace(min(".,", key=text.rfind), "")
    return float(text.replace(",", "."))
