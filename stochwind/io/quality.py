"""Values that are no measurements: those that a flag condemns, and codes for missing ones."""

import re

import numpy as np
import pandas as pd

from stochwind.errors import listed
from stochwind.io.layouts import Layout
from stochwind.io.parsing.names import is_flag_name, words
from stochwind.io.parsing.table import Table

_BAD_WORDS = re.compile(r"(?<!not.)(?<![a-z])(bad|fail|suspect|invalid|erroneous|questionable|reject|wrong)")
_GOOD_WORDS = re.compile(r"good|pass|ok|valid|not.evaluated|no.qc|$")
_QARTOD = Layout("QARTOD", bad_flags=("3", "4", "9"), good_flags=("1", "2"))
_FLAG_WORDS = {"flag", "flags", "quality", "qc", "kvalitet", "qualitat", "qualite", "code", "data", "of", "primary"}
_SPEED_CODES = (9999, 999.9, 999, 99.99, 99.9, 99)
_PROFILE_CODES = {sign * size for sign in (1, -1) for size in (999.9, 999.99, 9999, 9999.9, 99999, 999999)}
_PROFILE_CODES |= {-99, -99.9, -999, -7999, -32767, -32768}


def flag_columns(table: Table, layout: Layout, columns: list[int]) -> dict[int, int]:
    """Find the flags of each column that has any: as the file states, or else by their names."""
    stated = {column: flag for column in columns if (flag := table.flag_of(column)) is not None}
    return _flags_by_name(table, layout, columns) | stated


def _flags_by_name(table: Table, layout: Layout, columns: list[int]) -> dict[int, int]:
    """Find flags that are named after a column, or next to it, or the table's only ones."""
    if layout.flag:
        found = {column: table.find(layout.flag.format(table.names[column])) for column in columns}
        return {column: flag for column, flag in found.items() if flag is not None}
    flags = {c: set(words(name).split()) for c, name in enumerate(table.names) if is_flag_name(name)}
    flags = {c: spelt - _FLAG_WORDS for c, spelt in flags.items() if c not in columns}
    unnamed = [flag for flag, spelt in flags.items() if not spelt]
    found = {}
    for column in columns if flags else ():
        own = set(words(re.sub(r"[(\[].*| in .*", "", table.names[column])).split())
        named = [flag for flag, spelt in flags.items() if own and own <= spelt]
        beside = [column + 1] if column + 1 in flags and flags[column + 1] <= own else []
        found[column] = next(iter(beside + named + (unnamed if len(unnamed) == 1 else [])), None)
    return {column: flag for column, flag in found.items() if flag is not None}


def without_flagged(values: pd.Series, flags: pd.Series, name: str, layout: Layout, notes: list[str]) -> pd.Series:
    """Blank the values that the flags in the column `name` call bad, and tell of flags of unknown meaning."""
    scheme = _QARTOD if re.search("qartod|qc agg", words(name)) else layout
    codes, distinct = pd.factorize(flags.where(values.notna()))
    marks = [str(mark).strip().removesuffix(".0") for mark in distinct]
    bad = [n for n, mark in enumerate(marks) if mark in scheme.bad_flags or _BAD_WORDS.search(mark.lower())]
    good = [n for n, mark in enumerate(marks) if mark in scheme.good_flags or _GOOD_WORDS.match(mark.lower())]
    condemned = np.isin(codes, bad)
    if bad:
        notes.append(f"{condemned.sum():,} values that {name!r} flags as bad or suspect are missing")
    counts = np.bincount(codes[codes >= 0], minlength=len(marks))
    unknown = [n for n in range(len(marks)) if n not in bad and n not in good]
    # One mark on every row singles nothing out.
    if unknown and (scheme.good_flags or counts[unknown[0]] < values.count()):
        kept = listed(f"{counts[n]:,} flagged {marks[n][:20]!r}" for n in unknown)
        notes.append(f"values were kept whatever these flags in {name!r} mean: {kept}")
    return values.mask(condemned)


def speed_codes(speeds: np.ndarray, fastest: float) -> np.ndarray:
    """Mark codes like 99.9 that no layout declares. They stand above all else: far above, or more often than wind."""
    coded = np.zeros(len(speeds), dtype=bool)
    for code in _SPEED_CODES if (speeds >= _SPEED_CODES[-1]).any() else ():
        if not (here := speeds == code).any():
            continue
        others = speeds[~here & ~coded & (speeds <= fastest)]
        highest = others.max(initial=0)
        crowded = here.sum() >= 3 and here.sum() > np.count_nonzero(others > 0.75 * code)
        if len(others) and (code > 1.5 * highest or (crowded and code > highest)):
            coded |= here
    return coded


def without_codes(values: pd.Series, name: str, notes: list[str]) -> pd.Series:
    """Blank codes like -999 in a profile. A value is one only if nothing else in the column comes half as far."""
    if (infinite := np.isinf(values.to_numpy())).any():
        notes.append(f"{infinite.sum():,} infinite values in {name!r} were taken as missing")
        values = values.mask(infinite)
    for sign in (-1, 1):
        while (code := sign * np.fmax.reduce(sign * values.to_numpy(), initial=0)) in _PROFILE_CODES:
            others = values.mask(values == code)
            if not (sign * others[~others.isin(_PROFILE_CODES)]).max() < abs(code) / 2:
                break
            count = values.count() - others.count()
            notes.append(f"{code:g} in {name!r} was taken as a code for {count:,} missing values")
            values = others
    return values
