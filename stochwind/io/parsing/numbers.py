"""A column of a table as numbers, however they are spelt."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from stochwind.errors import InputError

_MISSING = re.compile(r"|m{1,2}|n/?[ae]|nan|null|none|nil|missing|[-–—.?*/x]+|#.*|n\.?\s?[adv]\.?|err(or)?")
_CALM = ("calm", "calme", "windstill")
_SUFFIX = r'"?\s*(?P<suffix>[^\d\s.,:-].{0,11})?'
_NUMBER = re.compile(r"""['="]*(?P<number>[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)""" + _SUFFIX)
_GROUPED = re.compile(
    r"""['="]*(?P<whole>[-+]?[1-9]\d{0,2}(?P<mark>[.,'’ ])(?:\d{2,3}(?P=mark))*\d{3})"""
    r"(?:(?!(?P=mark))[.,](?P<fraction>\d*))?" + _SUFFIX
)
_ACCOUNTANTS_MINUS = re.compile(r"\((\d[\d.,'’ ]*)\)|(\d[\d.,'’ ]*)-")  # (1.25) or 1.25-
# 1,250 or 1.250, which only other cells can explain.
_EITHER = re.compile(r"""['="(]*[-+−]?[1-9]\d{0,2}([.,])\d{3}(?![\d.,eE])""")
OTHER_MARK = {".": ",", ",": "."}


class Numbers(NamedTuple):
    values: pd.Series
    suffixes: set[str]  # what follows the digits, such as a unit
    unreadable: pd.Series  # the cells that are neither numbers nor marks for a missing one


def as_numbers(cells: pd.Series, pattern: str | None = None, decimal: str | None = None) -> Numbers:
    """Read cells as floats, with either decimal mark and with thousands marks.

    `pattern` finds the number in a cell that holds more. The mark in 1,250 is decimal unless `decimal` is the other.
    """
    if pd.api.types.is_float_dtype(cells) or pd.api.types.is_integer_dtype(cells):
        return Numbers(cells.astype(float), set(), cells[:0])
    codes, distinct = pd.factorize(cells)
    values = np.full(len(distinct) + 1, np.nan)
    strange = np.zeros(len(distinct) + 1, dtype=bool)
    suffixes = set()
    thousands = OTHER_MARK.get(decimal or "")
    for index, cell in enumerate(distinct):
        text = unicodedata.normalize("NFKC", text_of(cell)[:100]).replace("−", "-").strip(" \t\u200b\ufeff").lower()
        if pattern:
            text = found[1] if (found := re.fullmatch(pattern, text)) else ""
        if negative := _ACCOUNTANTS_MINUS.fullmatch(text):
            text = f"-{negative[1] or negative[2]}"
        match = _NUMBER.fullmatch(text)
        is_plain = match and not (thousands and thousands in text) and (match["suffix"] or " ")[0] not in "'’"
        if not is_plain and (grouped := _GROUPED.fullmatch(text)):
            match = grouped
            values[index] = float(f"{grouped['whole'].replace(grouped['mark'], '')}.{grouped['fraction'] or 0}")
        elif match:
            values[index] = float(match["number"].replace(",", "."))
        elif text in _CALM:
            values[index] = 0
        else:
            strange[index] = not _MISSING.fullmatch(text)
        if match and match["suffix"]:
            suffixes.add(match["suffix"])
    return Numbers(pd.Series(values[codes], cells.index), suffixes, cells[strange[codes]])


def doubtful_mark(cell: str) -> str | None:
    """Give the mark of a cell like 1,250, which may be a decimal or a thousands mark."""
    return match[1] if (match := _EITHER.match(cell.strip())) else None


def decimal_shown(cells: Iterable[str]) -> str | None:
    """Find the decimal mark that the first telling cell shows, as 0.250, 12.5, 1,250.5 and 1,250,000 do."""
    for cell in cells:
        if doubtful_mark(cell) or not (number := re.match(r"\s*[-+−]?\d[\d '’]*[.,][\d.,]*\d", cell.lstrip("("))):
            continue
        marks = re.findall("[.,]", number[0])
        if len(marks) == 1 or _GROUPED.fullmatch(number[0].strip()):
            return marks[-1] if marks.count(marks[-1]) == 1 else OTHER_MARK[marks[-1]]
    return None


def text_of(cell: object) -> str:
    return cell.decode() if isinstance(cell, bytes) else str(cell)


def fault(cells: pd.Series, problem: str) -> InputError:
    """Make the error for the first of some cells, which are indexed by line."""
    return InputError(f"line {cells.index[0]} has {text_of(cells.iloc[0])[:60]!r}, {problem}")
