"""Finding the table in a text: its delimiter, header, unit rows and body."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import pandas as pd

from stochwind._core.units import find_speed_unit
from stochwind.errors import InputError, listed, unknown
from stochwind.io.parsing.names import is_speed_name, time_role, words
from stochwind.io.parsing.wave_names import height_rank

_HEAD_CHARACTERS, _HEAD_LINES, _MOST_COLUMNS = 2**21, 600, 5000
_SHORT_PREAMBLE = 200
_DELIMITERS = ("\t", ";", "|", ",", " ")
_NUMBER = re.compile(r"[-+−']?[.,]?\d")
_DATE = re.compile(
    r"\d[-/.]\d\d?[-/.]\d|\d[-/. ]+[^\W\d]{3,9}[-/., ]+\d|^[^\W\d]{3,9}[., ]+\d\d?,? \d{4}|\d年"
    r"|^\d\d? \d\d? \d{4} \d\d?:"
)
_LEVELS = re.compile(r"(height|h[öo]he|level)s?( ?[(\[]m[)\]])?", re.IGNORECASE)
_RUN_OF_ROWS = re.compile(r"""^(?:["' ]*\d.*\n){8}""", re.MULTILINE)
_CLOCK = re.compile(r"\d\d?:\d\d")


@dataclass(frozen=True)
class Table:
    text: str
    delimiter: str
    preamble: str  # all that stands above the header
    names: list[str]  # numbers from 1 if there is no header
    units: list[str]  # for each column, what stands between its name and its first value
    sample: list[list[str]]  # the first rows of the body, padded to the full width
    first_line: int  # of the body, counted from 0
    has_header: bool

    def label(self, column: int) -> str:
        return f"{self.names[column]} {self.units[column]}".strip()

    def is_foreign(self, column: int) -> bool:
        """Tell whether the file itself says that a column holds neither wind nor waves. A text cannot."""
        return False

    def flag_of(self, column: int) -> int | None:
        """Give the column that the file itself names as a column's flags."""
        return None

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if row[column]]

    def find(self, *names: str) -> int | None:
        """Find the first column with one of these names, whatever its letter case, punctuation and bracketed unit."""
        for spell in (str.strip, words, lambda name: words(re.sub(r"[(\[（].*", "", name))):
            own = [spell(name) for name in self.names]
            for name in names:
                if spell(name) and spell(name) in own:
                    return own.index(spell(name))
        return None

    def column(self, name: object) -> int:
        if (column := self.find(str(name))) is None:
            raise unknown("column", name, filter(None, self.names))
        return column

    def named(self, names: Iterable[str]) -> "Table":
        return replace(self, names=list(names))

    def read(self, columns: Iterable[int], names: Collection[int], stamps: Collection[int]) -> pd.DataFrame:
        """Read some columns of the body, indexed by line number. Those that hold only plain numbers come as floats.

        The columns of `names` come as text. So do `stamps`, or as bytes where they can, which is three times as fast.
        """
        start = 0
        for _ in range(self.first_line):
            start = self.text.index("\n", start) + 1
        # A first row of the full width tells pandas how many columns to expect, however ragged the rest.
        body = self.delimiter.join(["0"] * len(self.names)) + "\n" + self.text[start:]
        # Reading in pieces is faster, but pandas would take a piece that is all "False" for zeros.
        # One letter is found much faster than a word.
        in_pieces = not any(ending[1] in body and ending in body for ending in ("rue", "RUE", "alse", "ALSE"))
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                frame = pd.read_csv(
                    io.BytesIO(body.encode(errors="replace")),
                    sep=r"\s+" if self.delimiter == " " else self.delimiter,
                    usecols=sorted({*columns, *names, *stamps}),
                    names=range(len(self.names)),
                    header=0,
                    index_col=False,
                    dtype=dict.fromkeys(stamps, "S64" if body.isascii() else object) | dict.fromkeys(names, object),
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    low_memory=in_pieces,
                )
        except ValueError as error:
            raise InputError(f"the table is broken: {error}") from None
        return frame.set_axis(frame.index + self.first_line + 1)


def find_table(text: str, header: str = "") -> Table:
    """Find the table. If other tables stand above it, `header` is a pattern for the start of its header row."""
    head = text[:_HEAD_CHARACTERS]
    above = _lines_above(head, header)
    lines = head.split("\n", above + _HEAD_LINES)
    lines = lines[:-1] if len(text) > _HEAD_CHARACTERS or len(lines) > above + _HEAD_LINES else lines
    tables = []
    for delimiter in _DELIMITERS:
        if any(delimiter in line for line in lines) and (table := _split_by(text, lines, above, delimiter)):
            tables.append(table)
            if table.has_header:
                break
    if not tables:
        raise InputError("found no table in it: rows of two or more values, parted by commas, semicolons or blanks")
    table = next((table for table in tables if table.has_header), tables[0])
    width = max(column for column, name in enumerate(table.names) if name) + 1
    surplus = [row for row in table.sample if any(row[width:])]
    if (
        table.delimiter == ","
        and surplus
        and all(cell.isdigit() for row in surplus for cell in row[width - 1 : width + 1])
    ):
        raise InputError(
            f"the row {listed(filter(None, surplus[0]))} has more cells than the header. If commas are both the "
            "delimiter and the decimal mark or the thousands mark, save the file with semicolons"
        )
    return table


def _lines_above(head: str, header: str) -> int:
    """Count the lines that cannot be the table's: those above a known header, or most of a long preamble."""
    if header and (match := re.search(header, head, re.MULTILINE | re.IGNORECASE)):
        return head.count("\n", 0, match.start())
    # Where rows start with a name, no run is found, and the search is long: so it stops early.
    match = _RUN_OF_ROWS.search(head, 0, 2**18)
    start = head.count("\n", 0, match.start()) if match else 0
    if start <= _SHORT_PREAMBLE:
        return 0
    # Rows that start with a name may be followed by rows that start with a digit.
    before, first = head.split("\n", start + 1)[start - 10 : start + 1 : 10]
    is_table = any(before.count(mark) == first.count(mark) > 0 for mark in _DELIMITERS[:-1]) and _CLOCK.search(before)
    return 0 if is_table else start - 10


def kind_of(cell: str) -> str:
    """Class a cell as "date", "clock" or "number", or as "" if it holds no value."""
    if _DATE.search(cell[:40]):
        return "date"
    if _CLOCK.match(cell):
        return "clock"
    return "number" if _NUMBER.match(cell) else ""


def _split_by(text: str, lines: list[str], above: int, delimiter: str) -> Table | None:
    rows = [split_line(line, delimiter) if number >= above else [] for number, line in enumerate(lines)]
    filled = [number for number, row in enumerate(rows) if any(row)]
    valued = [rows[number] for number in filled if any(map(kind_of, rows[number][:12]))]
    body = valued[len(valued) // 2 :]
    if not body or sum(len(row) > 1 for row in body) <= 0.7 * len(body):
        return None
    # A row of the body is known by the first column that nearly always holds a value, and by that value's kind.
    kinds = Counter((column, kind_of(cell)) for row in body for column, cell in enumerate(row[:12]) if kind_of(cell))
    keys = sorted(key for key, count in kinds.items() if count > 0.7 * len(body))
    # In a table of a few rows, one of totals is enough to push the dates under that share.
    keys += sorted(key for key, count in kinds.items() if key[1] == "date" and count == len(body) - 1 >= 2)
    if not keys:
        return None
    column, kind = next((key for key in keys if key[1] == "date"), keys[0])
    width = Counter(map(len, body)).most_common(1)[0][0]

    def is_body(row: list[str]) -> bool:
        return len(row) > max(column, width // 2) and kind_of(row[column]) == kind

    flags = [is_body(rows[number]) for number in filled]
    runs = (i for length in (3, 1) for i in range(len(flags)) if flags[i : i + length] == [True] * length)
    first = next(runs, None)
    if first is None:
        return None
    first = _after_blocks([rows[number] for number in filled], flags, first)
    sample = [rows[number] for number, flag in zip(filled[first:], flags[first:], strict=True) if flag]
    header = _header({number: rows[number] for number in filled[:first]}, sample)
    if header is not None:  # a remark over several lines may have broken the first run of rows
        first = next(i for i, number in enumerate(filled) if number > header and flags[i])
    # Rows of numbers just under the header are data, even if their times are amiss.
    while (
        header is not None
        and filled[first - 1] > header
        and not _LEVELS.fullmatch(rows[filled[first - 1]][0])
        and 2 * _values_in(rows[filled[first - 1]]) >= _values_in(sample[0])
    ):
        first -= 1
    names = [] if header is None else [cell.lstrip("#% ") for cell in rows[header]]
    if delimiter == " " and header is not None:
        names = _realigned(names, sample[0])
    size = max(len(names), *map(len, sample))
    if size > _MOST_COLUMNS:
        raise InputError(f"the table has more than the limit of {_MOST_COLUMNS:,} columns")
    between = [] if header is None else [_padded(rows[n], size) for n in filled[:first] if n > header]
    if levels := next((row for row in between if _LEVELS.fullmatch(row[0])), None):
        between.remove(levels)
        names = [f"{name} {level} m" if kind_of(level) else name for name, level in zip(names, levels, strict=False)]
    return Table(
        text=text,
        delimiter=delimiter,
        preamble="\n".join(lines[: filled[first] if header is None else header]),
        names=_padded(names, size) if names else [str(number + 1) for number in range(size)],
        units=[" ".join(row[column] for row in between).strip() for column in range(size)],
        sample=[_padded(row, size) for row in sample],
        first_line=filled[first],
        has_header=bool(names),
    )


def _after_blocks(rows: list[list[str]], flags: list[bool], first: int) -> int:
    """Find the body's start again if a short table, as of a station's moves, stands above a header of measurements."""

    def is_header(row: list[str]) -> bool:
        return any(map(_is_measured, row)) and any(map(time_role, row)) and not any(map(kind_of, row))

    below = [i for i in range(first, len(rows) // 2) if not flags[i] and flags[i + 1] and is_header(rows[i])]
    is_block = below and not any(is_header(row) and len(row) >= len(rows[first]) for row in rows[:first])
    return below[0] + 1 if is_block else first


def _is_measured(name: str) -> bool:
    return is_speed_name(name) or height_rank(name) in (0, 1)


def _values_in(row: list[str]) -> int:
    return sum(bool(kind_of(cell)) and not find_speed_unit(cell) for cell in row)


def split_line(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(
            csv.reader([line.strip() if delimiter == " " else line], delimiter=delimiter, skipinitialspace=True)
        )
    except (csv.Error, StopIteration):
        return []
    return [" ".join(cell.split()) for cell in cells]


def _header(above: dict[int, list[str]], sample: list[list[str]]) -> int | None:
    """Find the row that most looks like names: as wide as the body, with a time and a speed or Hs; else the lowest."""
    width, dated = sum(map(bool, sample[0])), any(kind_of(cell) == "date" for cell in sample[0])

    def merit(number: int) -> tuple[bool, ...]:
        row = [cell for cell in above[number] if cell]
        measured = any(map(_is_measured, row))
        only_units = not measured and any(map(_is_bare_unit, row))
        timed, levels = any(map(time_role, row)), bool(_LEVELS.fullmatch(above[number][0]))
        return len(row) >= width - 1, not only_units, measured and timed, timed, not levels, measured and not dated

    wide = [n for n, row in above.items() if len(row) > 1 and sum(map(bool, row)) >= width / 2]
    wide = [n for n in wide if not any(kind_of(cell) == "date" for cell in above[n] if cell[:1].isdigit())]
    return max(reversed(wide), key=merit, default=None)


def _is_bare_unit(cell: str) -> bool:
    return len(cell) < 8 and bool(find_speed_unit(cell)) and not re.search(r"\w ?[(\[]", cell)


def _realigned(names: list[str], row: list[str]) -> list[str]:
    """Mend names that blanks have parted from their units, or that head a date and a time together."""
    joined: list[str] = []
    for name in filter(None, names):
        if joined and name[0] in "([":
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    if len(row) == len(joined) + 1 and [kind_of(cell) for cell in row[:2]] == ["date", "clock"]:
        joined.insert(1, "time")
    return joined


def _padded(row: list[str], size: int) -> list[str]:
    return (row + [""] * size)[:size]
