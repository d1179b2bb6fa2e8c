"""Finding a case file, and reading its TOML."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from stochwind._core.files import as_path, decode, read_bytes
from stochwind._core.formats import CASE_VERSION, require_readable
from stochwind._core.tables import parse_toml
from stochwind.errors import InputError, Note, listed, located, notify, placed, unknown

LARGEST_FILE_MB = 2


@dataclass(frozen=True)
class CaseFile:
    """A case of either kind, parsed but not yet checked against the schema."""

    path: Path
    text: str
    tables: dict[str, Any]

    @property
    def is_dynamics(self) -> bool:
        """Whether it describes a dynamic run, and not a grid study."""
        return "dynamics" in self.tables


def read_case(case: str | PathLike[str]) -> CaseFile:
    """Parse a case file, or a bundled case by its name."""
    path = _find(as_path(case))
    text = decode(content := read_bytes(path, LARGEST_FILE_MB))
    if not text.isascii() and content.decode("cp1252", errors="replace") == text:
        fact = "it is not UTF-8 and was read as Western European, so other letters are garbled"
        notify(placed(path.name, Note(fact, "save it as UTF-8")))
    with located(path.name):
        tables = parse_toml(text)
        require_readable(tables.get("format_version", 1), CASE_VERSION)
    return CaseFile(path, text, tables)


def bundled_cases() -> dict[str, Path]:
    """Return the path of each bundled case by its name."""
    here = Path(__file__).parent
    # The wheel holds them inside the package; a checkout, beside it.
    folder = here / "bundled" if (here / "bundled").is_dir() else here.parents[1] / "cases"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def _find(case: Path) -> Path:
    bundled = bundled_cases()
    if case.is_file():
        return case
    if str(case) in bundled:
        return bundled[str(case)]
    if case.suffix or len(case.parts) > 1:
        raise InputError(f"there is no case file {case}. The bundled cases are {listed(bundled)}")
    raise unknown("case", str(case), bundled)
