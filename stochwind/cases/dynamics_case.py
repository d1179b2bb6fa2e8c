"""Case files with a [dynamics] table: a run of `simulate_dynamics` in TOML."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from stochwind._core import checks
from stochwind._core.tables import as_table, as_text, call, keys_of
from stochwind.cases.case import case_network, read_case
from stochwind.cases.farms import read_farms
from stochwind.dynamics.events import BusFault, Event, FarmTrip, LineTrip, LoadStep, MachineTrip
from stochwind.dynamics.farms import DynamicFarm
from stochwind.dynamics.machines import COLUMNS, typical_machines
from stochwind.dynamics.simulate import simulate_dynamics
from stochwind.errors import InputError, located
from stochwind.grid.runpp import OPTIONS, check_options

_KEYS = ("format_version", "title", "network", "dynamics", "load_flow")
_PARTS = ("machines", "machine", "wind", "turbine", "farm", "event")
_NOT_IN_FILES = ("net", "machines", "farms", "events", "devices", "threads", "progress", "options")
_EVENTS: dict[str, type[Event]] = {
    "load_step": LoadStep,
    "machine_trip": MachineTrip,
    "farm_trip": FarmTrip,
    "line_trip": LineTrip,
    "bus_fault": BusFault,
}


@dataclass(frozen=True, eq=False)
class DynamicsCase:
    """A case file with a [dynamics] table, read: `simulate_dynamics(case.net, **case.arguments)` is its run."""

    title: str
    net: Any
    arguments: dict[str, Any]
    text: str

    def run(self, **overrides: Any) -> xr.Dataset:
        """The run, with any of `simulate_dynamics`'s arguments overridden. The result records the case's text."""
        return simulate_dynamics(self.net, **self.arguments | overrides).assign_attrs(title=self.title, case=self.text)


def load_dynamics_case(case: str | PathLike[str]) -> DynamicsCase:
    """Read a case file that has a [dynamics] table, or such a bundled case by its name."""
    path, text, document = read_case(case)
    with located(path.name):
        as_table(document, (*_KEYS, *_PARTS), required=("network", "dynamics"))
        with located("[dynamics]"):
            arguments = as_table(
                document["dynamics"], [k for k in keys_of(simulate_dynamics) if k not in _NOT_IN_FILES]
            )
        with located("[load_flow]"):
            arguments |= check_options(as_table(document.get("load_flow", {}), OPTIONS))
        with located("[network]"):
            net = case_network(document["network"], path.parent)
        arguments |= {
            "machines": _machines(document, net),
            "farms": _farms(document, path.parent),
            "events": _events(document),
        }
        return DynamicsCase(as_text("title", document.get("title", path.stem)), net, arguments, text)


def _tables(document: dict[str, Any], name: str) -> list[dict[str, Any]]:
    tables = document.get(name, [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"write each {name} as [[{name}]], with double brackets")
    return tables


def _machines(document: dict[str, Any], net: Any) -> pd.DataFrame:
    """Typical values if they are asked for, then those that all machines share, then each machine's own."""
    with located("[machines]"):
        shared = as_table(document.get("machines", {}), ("typical", *COLUMNS[3:]))
        typical = checks.flag("typical", shared.pop("typical", False))
        records = typical_machines(net, shared.get("model", "classical")).to_dict("records") if typical else []
        if shared and not typical and not document.get("machine"):
            raise InputError("these values are for no machine. Set typical = true, or add a [[machine]] for each")
    rows = {(row["et"], row["element"]): row | shared for row in records}
    seen = set()
    for number, table in enumerate(_tables(document, "machine"), 1):
        with located(f"[[machine]] number {number}"):
            own = as_table(table, COLUMNS, required=("et", "element"))
            key = as_text("et", own["et"]), checks.whole("element", own["element"], at_least=0)
            if key in seen:
                raise InputError(f"{key[0]} {key[1]} has a [[machine]] already")
            seen.add(key)
            rows[key] = rows.get(key, shared) | own
    return pd.DataFrame(list(rows.values()), index=[f"{et} {element}" for et, element in rows])


def _farms(document: dict[str, Any], folder: Path) -> list[DynamicFarm]:
    tables = _tables(document, "farm")
    steady = [{key: value for key, value in table.items() if key != "dynamics"} for table in tables]
    farms = []
    for number, (table, farm) in enumerate(
        zip(tables, read_farms(document | {"farm": steady}, folder), strict=True), 1
    ):
        with located(f"[[farm]] number {number}, dynamics"):
            own = as_table(table.get("dynamics", {}), keys_of(DynamicFarm)[1:])
            farms.append(call(DynamicFarm, own | {"farm": farm}))
    return farms


def _events(document: dict[str, Any]) -> list[Event]:
    events = []
    for number, table in enumerate(_tables(document, "event"), 1):
        with located(f"[[event]] number {number}"):
            kind = checks.choice("kind of event", as_table(table, required=("kind",))["kind"], _EVENTS)
            events.append(call(_EVENTS[kind], table, besides=("kind",)))
    return events
