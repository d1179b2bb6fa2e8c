"""A column of a table as numbers, however they are spelt."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd

from stochwind.errors import InputError

_MISSING = re.compile(r"|m{1,2}|n/?a|nan|null|none|nil|missing|[-–—.?*/x]+|#.*|n\.?\s?[adv]\.?|err(or)?")
_CALM = ("calm", "calme", "windstill")
_NUMBER = re.compile(r"""['="]*([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)"?\s*([^\d\s.,:-].{0,11})?""")


class Numbers(NamedTuple):
    values: pd.Series
    suffixes: set[str]  # what follows the digits, such as a unit
    unreadable: pd.Series  # the cells that are neither numbers nor marks for a missing one


def as_numbers(cells: pd.Series, pattern: str | None = None) -> Numbers:
    """Read cells as floats, with either decimal mark. `pattern` finds the number in a cell that holds more."""
    if pd.api.types.is_float_dtype(cells) or pd.api.types.is_integer_dtype(cells):
        return Numbers(cells.astype(float), set(), cells[:0])
    codes, distinct = pd.factorize(cells)
    values = np.full(len(distinct) + 1, np.nan)
    strange = np.zeros(len(distinct) + 1, dtype=bool)
    suffixes = set()
    for index, cell in enumerate(distinct):
        text = unicodedata.normalize("NFKC", text_of(cell)[:100]).replace("−", "-").strip(" \t\u200b\ufeff").lower()
        if pattern:
            text = found[1] if (found := re.fullmatch(pattern, text)) else ""
        if match := _NUMBER.fullmatch(text):
            values[index] = float(match[1].replace(",", "."))
            suffixes |= {match[2]} if match[2] else set()
        elif text in _CALM:
            values[index] = 0
        else:
            strange[index] = not _MISSING.fullmatch(text)
    return Numbers(pd.Series(values[codes], cells.index), suffixes, cells[strange[codes]])


def text_of(cell: object) -> str:
    return cell.decode() if isinstance(cell, bytes) else str(cell)


def fault(cells: pd.Series, problem: str) -> InputError:
    """Make the error for the first of some cells, which are indexed by line."""
    return InputError(f"line {cells.index[0]} has {text_of(cells.iloc[0])[:60]!r}, {problem}")
