"""Case files: a whole study in TOML."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from stochwind._core import checks
from stochwind._core.files import as_path, decode, read_bytes
from stochwind._core.formats import CASE_VERSION, require_readable
from stochwind._core.tables import as_file, as_table, as_text, parse_toml
from stochwind._core.timeline import DEFAULT_START, steps_in_years
from stochwind.cases.farms import read_farms
from stochwind.cases.profiles import read_operation
from stochwind.errors import InputError, as_note, collecting, listed, located, unknown
from stochwind.grid.networks import named_network, network_from_json, simbench_network
from stochwind.grid.runpp import OPTIONS, check_options
from stochwind.plants.farm import Farm
from stochwind.study.engine.runner import run_study
from stochwind.study.hosting import hosting_capacity
from stochwind.study.limits import DEFAULTS
from stochwind.study.study import Study

LARGEST_FILE_MB = 2
_KEYS = (
    *("format_version", "title", "network", "study", "limits", "load_flow"),
    *("wind", "turbine", "sea", "converter", "farm", "profile", "stochastic_loads"),
)
_STUDY_KEYS = (
    *("start", "years", "steps", "step", "paths", "seed"),
    *("outputs", "farm_series", "precision", "repeat_profiles"),
)


@dataclass(frozen=True, eq=False)
class Case:
    """A case file, read: `run_study(case.net, case.farms, **case.arguments)` is its study."""

    title: str
    net: Any
    farms: tuple[Farm, ...]
    arguments: dict[str, Any]
    text: str
    notes: tuple[str, ...] = ()  # the notices that reading it gave

    def run(self, **overrides: Any) -> xr.Dataset:
        """The study, with any of `run_study`'s arguments overridden. The result records the case's text."""
        attrs = {
            "title": self.title,
            "case": self.text,
            "assumptions": "\n".join(as_note(note).fact for note in self.notes),
        }
        return run_study(self.net, self.farms, **self.arguments | overrides, attrs=attrs)

    def study(self, **overrides: Any) -> Study:
        """For `snapshot`. Give the `seed` of the result, if the case has none."""
        arguments = {name: value for name, value in self.arguments.items() if name not in ("paths", "precision")}
        return Study(self.net, self.farms, **arguments | overrides)

    def hosting_capacity(
        self, buses: Any, risk: float = 0.01, farm: str | None = None, **overrides: Any
    ) -> pd.DataFrame:
        """Of the farm so named, by default the last, beside the case's other farms."""
        farms = {each.name: each for each in self.farms}
        moved = farms.pop(self.farms[-1].name if farm is None else checks.choice("farm", farm, farms))
        arguments = {name: value for name, value in self.arguments.items() if name != "precision"}
        return hosting_capacity(self.net, moved, buses, risk, others=list(farms.values()), **arguments | overrides)


def load_case(case: str | PathLike[str]) -> Case:
    """Read a case file, or a bundled case by its name. Paths in a file are relative to its folder."""
    path, text, document = read_case(case)
    notes: list[str] = []
    with located(path.name), collecting(notes):
        if "dynamics" in document:
            raise InputError("this case has a [dynamics] table: use stochwind run, or load_dynamics_case")
        as_table(document, _KEYS, required=("network", "farm"))
        with located("[limits]"):
            arguments = as_table(document.get("limits", {}), DEFAULTS)
        with located("[study]"):
            study = as_table(document.get("study", {}), _STUDY_KEYS)
        with located("[load_flow]"):
            arguments |= check_options(as_table(document.get("load_flow", {}), OPTIONS))
        farms = read_farms(document, path.parent)
        with located("[network]"):
            net = case_network(document["network"], path.parent)
        arguments |= read_operation(document, net, path.parent)
        with located("[study]"):
            arguments |= _study(study, next(iter(arguments.get("profiles", {}).values()), None))
        return Case(as_text("title", document.get("title", path.stem)), net, farms, arguments, text, tuple(notes))


def is_dynamics_case(case: str | PathLike[str]) -> bool:
    return "dynamics" in read_case(case)[2]


def read_case(case: str | PathLike[str]) -> tuple[Path, str, dict[str, Any]]:
    """The path, the text and the tables of a case of either kind."""
    path = _find(as_path(case))
    text = decode(read_bytes(path, LARGEST_FILE_MB))
    with located(path.name):
        document = parse_toml(text)
        require_readable(document.get("format_version", 1), CASE_VERSION)
    return path, text, document


def bundled_cases() -> dict[str, Path]:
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


def _study(study: dict[str, Any], profile: pd.DataFrame | None) -> dict[str, Any]:
    """With profiles, the times are by default those of the first."""
    if profile is not None and len(profile) > 1:
        study = {"start": profile.index[0], "step": profile.index[1] - profile.index[0]} | study
        study = study if "years" in study else {"steps": len(profile)} | study
    if "years" in study and "steps" in study:
        raise InputError("give years or steps, not both")
    if "steps" not in study:
        study["steps"] = steps_in_years(
            study.get("start", DEFAULT_START), study.pop("years", 1), study.get("step", "1h")
        )
    if not isinstance(study.get("outputs", []), list):
        raise InputError(f'outputs must be a list, like ["bus_vm_pu"], not {study["outputs"]!r}')
    return study


def case_network(value: Any, folder: Path) -> Any:
    network = as_table(value, ("name", "options", "file", "simbench"))
    if len(set(network) - {"options"}) != 1 or ("options" in network and "name" not in network):
        raise InputError(
            "give one of: the name of a pandapower network, with any options; a JSON file; a simbench code"
        )
    if "simbench" in network:
        return simbench_network(network["simbench"])
    if "file" in network:
        return network_from_json(as_file("file", network["file"], folder))
    with located("options"):
        options = as_table(network.get("options", {}))
    return named_network(network["name"], options)
