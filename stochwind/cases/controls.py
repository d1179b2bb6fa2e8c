"""The contingencies, curtailment, balancing and batteries of a case file."""

from pathlib import Path
from typing import Any

from stochwind._core.tables import as_file
from stochwind.cases.schema import study as schema
from stochwind.errors import InputError, located
from stochwind.grid.outages.contingencies import Contingencies
from stochwind.io.profiles import read_profiles
from stochwind.plants.battery import Battery
from stochwind.study.controls.balancing import Balancing
from stochwind.study.controls.curtailment import Curtailment

# Each is a key of [study], or with its options a table of its own.
_WITH_OPTIONS = {"contingencies": Contingencies, "curtailment": Curtailment, "balancing": Balancing}


def build_controls(document: schema.StudyDocument, folder: Path) -> dict[str, Any]:
    """Build those of the arguments that the case has tables for."""
    arguments: dict[str, Any] = {}
    for name, kind in _WITH_OPTIONS.items():
        if (table := getattr(document, name)) is not None:
            with located(f"[{name}]"):
                if getattr(document.study, name) is not None:
                    raise InputError(f"[study] has {name} too: keep one of them")
                arguments[name] = kind(**table.given())
    for number, battery in enumerate(document.battery, 1):
        with located(f"[[battery]] number {number}"):
            arguments.setdefault("batteries", []).append(_battery(battery, folder))
    return arguments


def _battery(table: schema.Battery, folder: Path) -> Battery:
    if not isinstance(table.profile, str):
        return Battery(**table.given())
    frame = read_profiles(as_file("profile", table.profile, folder))
    if frame.shape[1] != 1 and table.name not in frame:
        raise InputError(f"{table.profile} needs one column of MW, or one with the battery's name")
    return Battery(**table.given("profile"), profile=frame.get(table.name, frame.iloc[:, 0]))
