"""Case files: a whole study in TOML."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from stochwind import checks
from stochwind.errors import InputError, listed, located, unknown
from stochwind.files import decode, read_bytes
from stochwind.grid.networks import named_network, network_from_json
from stochwind.grid.runpp import OPTIONS, check_options
from stochwind.power.farm import WindFarm
from stochwind.study.case_parts import read_farms
from stochwind.study.limits import DEFAULTS
from stochwind.study.runner import run_study
from stochwind.tables import as_table, as_text, parse_toml
from stochwind.timeline import DEFAULT_START, steps_in_years

FORMAT_VERSION = 1
LARGEST_FILE_MB = 2
_KEYS = ("format_version", "title", "network", "study", "limits", "load_flow", "wind", "turbine", "farm")
_STUDY_KEYS = ("start", "years", "steps", "step", "paths", "seed", "outputs", "farm_series")


@dataclass(frozen=True, eq=False)
class Case:
    """A case file, read: `run_study(case.net, case.farms, **case.arguments)` is its study."""

    title: str
    net: Any
    farms: tuple[WindFarm, ...]
    arguments: dict[str, Any]
    text: str

    def run(self, **overrides: Any) -> xr.Dataset:
        """The study, with any of `run_study`'s arguments overridden. The result records the case's text."""
        result = run_study(self.net, self.farms, **self.arguments | overrides)
        return result.assign_attrs(title=self.title, case=self.text)


def load_case(case: str | PathLike[str]) -> Case:
    """Read a case file, or a bundled case by its name. Paths in a file are relative to its folder."""
    path = _find(Path(case))
    text = decode(read_bytes(path, LARGEST_FILE_MB))
    with located(path.name):
        document = parse_toml(text)
        if checks.whole("format_version", document.get("format_version", 1)) > FORMAT_VERSION:
            raise InputError("this case is for a newer stochwind; upgrade to read it")
        as_table(document, _KEYS, required=("network", "farm"))
        with located("[study]"):
            arguments = _study(document.get("study", {}))
        with located("[limits]"):
            limits = as_table(document.get("limits", {}), DEFAULTS)
            arguments |= {name: checks.positive(name, value) for name, value in limits.items()}
        with located("[load_flow]"):
            arguments |= check_options(as_table(document.get("load_flow", {}), OPTIONS))
        farms = read_farms(document, path.parent)
        with located("[network]"):
            net = _network(document["network"], path.parent)
        return Case(as_text("title", document.get("title", path.stem)), net, farms, arguments, text)


def bundled_cases() -> dict[str, Path]:
    package = Path(__file__).parent.parent
    # The wheel holds them inside the package; a checkout, beside it.
    folder = package / "cases" if (package / "cases").is_dir() else package.parent / "cases"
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


def _study(value: Any) -> dict[str, Any]:
    study = as_table(value, _STUDY_KEYS)
    if "years" in study and "steps" in study:
        raise InputError("give years or steps, not both")
    if "steps" not in study:
        study["steps"] = steps_in_years(
            study.get("start", DEFAULT_START), study.pop("years", 1), study.get("step", "1h")
        )
    if not isinstance(study.get("outputs", []), list):
        raise InputError(f'outputs must be a list, like ["bus_vm_pu"], not {study["outputs"]!r}')
    checks.flag("farm_series", study.get("farm_series", True))
    return study


def _network(value: Any, folder: Path) -> Any:
    network = as_table(value, ("name", "options", "file"))
    if ("name" in network) == ("file" in network) or {"file", "options"} <= set(network):
        raise InputError("give either the name of one of pandapower's networks, with any options, or a JSON file")
    if "file" in network:
        return network_from_json(folder / as_text("file", network["file"]))
    with located("options"):
        options = as_table(network.get("options", {}))
    return named_network(network["name"], options)
