"""The records of a PSS/E `.raw` file, versions 32 to 35, with their fields by name."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from stochwind.errors import InputError

VERSIONS = range(32, 36)
_FIELD = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|([^,\s/'"]*))\s*,?""")
_HEAD = re.compile(r"\s*[01]\s*[,\s]\s*\d+\.?\d*(?:[eE][-+]?\d+)?\s*(?:[,\s]\s*\d+\b.*|/.*)?")
_RATINGS = " ".join(f"RATE{number}" for number in range(1, 13))
_OWNERS = "O1 F1 O2 F2 O3 F3 O4 F4"
# The fields of a kind of line, by the first version that has them so. Those after the last that is read are left off.
_FIELDS = {
    "case": {32: "IC SBASE REV XFRRAT NXFRAT BASFRQ"},
    "bus": {32: "I NAME BASKV IDE AREA ZONE OWNER VM VA NVHI NVLO"},
    "load": {32: "I ID STAT AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT DGENP DGENQ DGENF"},
    "fixed shunt": {32: "I ID STAT GL BL"},
    "generator": {
        32: f"I ID PG QG QT QB VS IREG MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB {_OWNERS} WMOD WPF",
        35: f"I ID PG QG QT QB VS IREG NREG MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB BASLOD {_OWNERS} WMOD WPF",
    },
    "branch": {
        32: "I J CKT R X B RATE1 RATE2 RATE3 GI BI GJ BJ STAT",
        34: f"I J CKT R X B NAME {_RATINGS} GI BI GJ BJ STAT",
    },
    "switching device": {32: f"I J CKT X {_RATINGS} STAT NSTAT MET STYPE NAME"},
    "transformer": {32: "I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT"},
    "impedances": {32: "R12 X12 SBASE12 R23 X23 SBASE23 R31 X31 SBASE31"},
    "winding": {
        32: "WINDV NOMV ANG RATE1 RATE2 RATE3 COD CONT RMA RMI VMA VMI NTP TAB",
        34: f"WINDV NOMV ANG {_RATINGS} COD CONT RMA RMI VMA VMI NTP TAB",
        35: f"WINDV NOMV ANG {_RATINGS} COD CONT NOD RMA RMI VMA VMI NTP TAB",
    },
    "two-terminal DC line": {32: "NAME STAT"},
    "VSC DC line": {32: "NAME STAT"},
    "multi-terminal DC line": {32: "NAME NCONV NDCBS NDCLN STAT"},
    "terminal": {32: "I"},
    "FACTS device": {32: "NAME I J STAT"},
    "switched shunt": {
        32: "I MODSW ADJM STAT VSWHI VSWLO SWREG RMPCT RMIDNT BINIT",
        35: "I ID MODSW ADJM STAT VSWHI VSWLO SWREG NREG RMPCT RMIDNT BINIT",
    },
    "GNE device": {32: "NAME MODEL NTERM"},
    "induction machine": {32: "I ID STAT"},
}
_SECTIONS = (
    *("bus", "load", "fixed shunt", "generator", "branch", "switching device", "transformer", "area"),
    *("two-terminal DC line", "VSC DC line", "impedance correction", "multi-terminal DC line", "multi-section line"),
    *("zone", "transfer", "owner", "FACTS device", "switched shunt", "GNE device", "induction machine"),
)
_FIRST_VERSION = {"switching device": 34, "induction machine": 33}


@dataclass(frozen=True)
class Line:
    """One line of the file. A field that it leaves empty or leaves off has the default."""

    number: int
    cells: list[str]
    places: dict[str, int]

    def text(self, field: str | int) -> str:
        place = field if isinstance(field, int) else self.places.get(field, len(self.cells))
        return self.cells[place] if place < len(self.cells) else ""

    def value(self, field: str | int, default: float = 0.0) -> float:
        if not (cell := self.text(field)):
            return default
        try:
            if math.isfinite(value := float(cell.replace("D", "E").replace("d", "e"))):
                return value
        except ValueError:
            pass
        name = field if isinstance(field, str) else f"field {field + 1}"
        raise InputError(f"line {self.number} has {cell[:40]!r} as {name}, which must be a number")

    def whole(self, field: str | int, default: int = 0) -> int:
        """Read a code or the number of a bus. A minus there only marks the metered end."""
        return int(min(abs(self.value(field, default)), 10**9))

    @property
    def in_service(self) -> bool:
        return self.whole("STAT", 1) != 0


Record = list[Line]


@dataclass(frozen=True)
class RawFile:
    case: Line
    version: int
    sections: dict[str, list[Record]]
    has_substations: bool

    def lines(self, section: str) -> list[Line]:
        """Give the first line of each record of a section."""
        return [record[0] for record in self.sections.get(section, ())]


def is_raw(text: str) -> bool:
    """Tell a PSS/E case by its first line, and by the ends of its sections."""
    first = next((line for line in text[:5000].split("\n") if not line.startswith("@!")), "")
    return bool(_HEAD.fullmatch(first[:300])) and bool(re.search(r"(?m)^[ \t]*(0[ \t]*(/.*)?|Q[ \t]*)$", text))


def read_raw(text: str) -> RawFile:
    """Split a file into the records of each section."""
    lines = ((number, line) for number, line in enumerate(text.split("\n"), 1) if not line.lstrip().startswith("@!"))
    case = _line(*next(lines), "case", VERSIONS[0])
    if (version := case.whole("REV")) not in VERSIONS:
        which = f"version {version}" if version else "a version that it does not state, and so before 30"
        raise InputError(
            f"this is a PSS/E case of {which}, and versions {VERSIONS[0]} to {VERSIONS[-1]} are read",
            advice="Save it from PSS/E as one of those",
        )
    if case.whole("IC"):
        raise InputError("this PSS/E file holds changes to another case (IC = 1)", advice="Save the whole case")
    next(lines, None), next(lines, None)  # the two lines of its title
    reader = _Reader([(number, line) for number, line in lines if line.strip()], version)
    reader.skip_settings()
    sections = {name: list(reader.records(name)) for name in _SECTIONS if version >= _FIRST_VERSION.get(name, 0)}
    return RawFile(case, version, sections, version >= 34 and any(reader.records("substation")))


def _line(number: int, text: str, kind: str, version: int) -> Line:
    cells, start = [], 0
    while (found := _FIELD.match(text, start)) and found.end() > start and found[0].strip():
        cells.append((found[1] or found[2] or found[3] or "").strip())
        start = found.end()
    return Line(number, cells, _places(kind, version))


_PLACES: dict[tuple[str, int], dict[str, int]] = {}


def _places(kind: str, version: int) -> dict[str, int]:
    if (kind, version) not in _PLACES:
        names = [fields for first, fields in _FIELDS.get(kind, {0: ""}).items() if first <= version][-1]
        _PLACES[kind, version] = {name: place for place, name in enumerate(names.split())}
    return _PLACES[kind, version]


class _Reader:
    def __init__(self, lines: list[tuple[int, str]], version: int) -> None:
        self._left, self._version = lines[::-1], version
        self._may_end = False  # a file may stop between any two sections after its transformers

    def skip_settings(self) -> None:
        """Pass over the settings of the solver, which start with words, and the 0 that may end them."""
        while self._left and re.match(r"\s*[A-Za-z]{2}", self._left[-1][1]):
            self._left.pop()
        if self._left and re.match(r"\s*0\s*(/|$)", self._left[-1][1]):
            self._left.pop()

    def records(self, section: str) -> Iterator[Record]:
        while (self._left or not self._may_end) and not (self._left and self._left[-1][1].strip()[:2] in ("Q", "Q ")):
            if (first := self._next(section, section)).text(0) == "0" and not self._is_named(first, section):
                break
            yield [first, *(self._next(kind, section) for kind in self._further(section, first))]
        self._may_end |= section == "transformer"

    @staticmethod
    def _is_named(line: Line, section: str) -> bool:
        """Tell a device whose name is '0' from the end of its section."""
        return line.places.get("NAME") == 0 and len(line.cells) > 3

    def _next(self, kind: str, section: str) -> Line:
        if not self._left:
            raise InputError(f"this PSS/E file is cut short in its {section} data")
        self._last = _line(*self._left.pop(), kind, self._version)
        return self._last

    def _further(self, section: str, first: Line) -> Iterator[str]:
        """Yield the kind of each further line of a record."""
        if section == "transformer":
            yield from ["impedances", *["winding"] * (3 if first.whole("K") else 2)]
        elif section in ("two-terminal DC line", "VSC DC line"):
            yield from ["terminal"] * 2
        elif section == "multi-terminal DC line":
            yield from ("terminal" for _ in range(first.whole("NCONV")))
            yield from ("" for _ in range(first.whole("NDCBS") + first.whole("NDCLN")))
        elif section == "GNE device":  # its status, and its real, whole and text data with up to ten to a line
            counts = (first.whole(3 + first.whole("NTERM", 1) + kind) for kind in range(3))
            yield from ("" for _ in range(1 + sum(math.ceil(count / 10) for count in counts)))
        elif section == "impedance correction" and self._version >= 34:  # a point of three zeros ends the table
            while len(self._last.cells) >= 18 and any(
                self._last.value(len(self._last.cells) - back) for back in (1, 2, 3)
            ):
                if self._left and re.match(r"\s*0\s*(/|$)", self._left[-1][1]):
                    return
                yield ""
