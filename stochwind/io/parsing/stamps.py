"""Dates and times from text, a whole column at once.

Cells that differ only in their digits have one *shape*. A column has few shapes, so each is matched once, and the
fields are then cut from all its cells as slices of an array. That is faster than pandas, and lets formats be mixed.
"""

import re

import numpy as np
import pandas as pd

from stochwind.io.parsing.names import words

FIELDS = ("year", "month", "day", "first", "second", "seconds", "offset")
ZONE_HOURS = (
    {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1}
    | {"cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3}
    | {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
)
_MONTHS = (
    *("jan ene gen", "feb fev", "mar mrz mrt maa", "apr avr abr", "may mai mei mag", "jun juin giu"),
    *("jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov", "dec dez dic"),
)
_WIDEST, _ROWS_AT_ONCE = 48, 65_536
_NAME = r"(?P<name>[^\W\d]{3,10})\.?"
_YEAR = r"(?P<year>0000|00)"
_DATES = (
    r"(?P<year>0000)[-/.年 ] ?(?P<month>00?)[-/.月 ] ?(?P<day>00?)[日.]?",
    r"(?P<first>00?)[-/. ] ?(?P<second>00?)[-/. ] ?" + _YEAR,
    r"(?P<day>00?)[-/. ]*" + _NAME + "[-/, ]*" + _YEAR,
    _NAME + r"[-/ ]*(?P<day>00?)(?:st|nd|rd|th)?[-/, ]+" + _YEAR,
    r"(?P<year>0000)[-/ ]" + _NAME + r"[-/ ](?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
)
_CLOCK = (
    r"(?:(?P<hour>00?)(?:[:.h]?(?P<minute>00)(?:[:.]?(?P<sec>00)(?:[.,](?P<fraction>0+))?)?)?"
    r" ?(?P<half>[ap])?(?(half)\.?m\.?)(?: ?uhr)?)"
)
_ZONE = rf" ?\(?(?P<zone>{'|'.join(ZONE_HOURS)})? ?(?:(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?\)?"
_START = r"""['="\s]*(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"""
_END = r'(?: (?:-|to|bis) .*| ?dst)?["\s]*'  # of an interval, only the start is read
_PATTERNS = [re.compile(rf"{_START}{date}(?:[-t_:,;\s]*{_CLOCK})?{_ZONE}{_END}") for date in _DATES]
_PATTERNS.append(re.compile(rf"{_START}(?=00?[:h]|00? ?[ap]){_CLOCK}{_ZONE}{_END}"))


def read_fields(cells: pd.Series) -> pd.DataFrame:
    """Read each cell's `FIELDS`, NaN where it has none. `first` and `second` are day and month in unknown order."""
    fields = np.full((len(FIELDS), len(cells)), np.nan)
    matches: dict[str, re.Match[str] | None] = {}
    for start in range(0, len(cells), _ROWS_AT_ONCE):
        codes = _codes(cells.to_numpy()[start : start + _ROWS_AT_ONCE])
        zero = codes.dtype.type(ord("0"))
        digits = codes - zero
        shapes = np.where(digits < 10, zero, codes)
        for rows in _alike(shapes):
            shape = "".join(_plain(chr(code)) for code in shapes[rows][0] if code)
            if shape not in matches:
                matches[shape] = next(filter(None, (pattern.fullmatch(shape) for pattern in _PATTERNS)), None)
            if match := matches[shape]:
                for name, values in _cut(match, digits[rows]).items():
                    fields[FIELDS.index(name), start : start + len(codes)][rows] = values
    return pd.DataFrame(fields.T, cells.index, FIELDS, copy=False)


def _codes(cells: np.ndarray) -> np.ndarray:
    """Give the code of each letter by (cell, place), and 0 beyond a cell's end."""
    kind, code = ("S", np.uint8) if isinstance(cells[0], bytes) else ("U", np.uint32)
    texts = cells.astype(f"{kind}{_WIDEST}")
    return texts.view(code).reshape(-1, _WIDEST)[:, : max(1, np.strings.str_len(texts).max())]


def _plain(letter: str) -> str:
    return " " if letter.isspace() else "-" if letter in "−–" else letter.lower()[0]


def _alike(shapes: np.ndarray) -> list[np.ndarray | slice]:
    if (shapes == shapes[0]).all():
        return [slice(None)]
    hashes = shapes @ np.random.default_rng(0).integers(2**63, size=shapes.shape[1], dtype=np.uint64)
    return list(pd.Series(hashes).groupby(hashes).indices.values())


def _cut(match: re.Match[str], digits: np.ndarray) -> dict[str, np.ndarray | float]:
    found = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str) -> np.ndarray:
        value = np.zeros(len(digits))
        for place in range(*match.span(name)) if name in found else ():
            value = 10 * value + digits[:, place]
        return value

    fields: dict[str, np.ndarray | float] = {name: number(name) for name in FIELDS[:5] if name in found}
    if "name" in found:
        months = (n for n, starts in enumerate(_MONTHS, 1) if words(found["name"]).startswith(tuple(starts.split())))
        fields["month"] = next(months, 0)
    if "hour" in found:
        hour = number("hour") % 12 + 12 * (found["half"] == "p") if "half" in found else number("hour")
        fraction = number("fraction") / 10 ** len(found.get("fraction", ""))
        valid = (number("minute") < 60) & (number("sec") <= 60)
        fields["seconds"] = np.where(valid, 3600 * hour + 60 * number("minute") + number("sec") + fraction, np.inf)
    if "sign" in found:
        fields["offset"] = float(found["sign"] + "60") * (60 * number("zone_hour") + number("zone_minute"))
    elif "zone" in found:
        fields["offset"] = 3600.0 * ZONE_HOURS[found["zone"]]
    return fields
