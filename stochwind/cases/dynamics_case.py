"""Case files with a [dynamics] table: a run of `simulate_dynamics` in TOML."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from types import EllipsisType
from typing import Any, cast

import pandas as pd
import xarray as xr
from pandapower import pandapowerNet

from stochwind._core import checks
from stochwind.cases.farms import build_farms
from stochwind.cases.files import CaseFile, read_case
from stochwind.cases.network import read_network
from stochwind.cases.overrides import overridden
from stochwind.cases.schema.dynamics import DynamicsDocument
from stochwind.dynamics.events import BusFault, Event, FarmTrip, LineTrip, LoadStep, MachineTrip
from stochwind.dynamics.farms import DynamicFarm
from stochwind.dynamics.machines import typical_machines
from stochwind.dynamics.simulate import simulate_dynamics
from stochwind.errors import InputError, located
from stochwind.plants.wind_farm import WindFarm

_EVENTS: dict[str, type[Event]] = {
    "load_step": LoadStep,
    "machine_trip": MachineTrip,
    "farm_trip": FarmTrip,
    "line_trip": LineTrip,
    "bus_fault": BusFault,
}


@dataclass(frozen=True, eq=False)
class DynamicsCase:
    """The dynamic run that a case file describes, as `load_dynamics_case` returns it.

    `simulate_dynamics(case.net, **case.arguments)` is its run.

    Parameters
    ----------
    title : str
        The file's `title`, or else its name.
    net : pandapowerNet
        The network, without the farms.
    arguments : dict
        The other arguments of `simulate_dynamics` that the file sets, with `machines`, `farms` and `events`.
    text : str
        The file's text, which results record.
    """

    title: str
    net: pandapowerNet
    arguments: dict[str, Any]
    text: str

    def run(
        self,
        *,
        paths: int | EllipsisType = ...,
        seed: int | EllipsisType | None = ...,
        threads: int | EllipsisType | None = ...,
        progress: bool | EllipsisType = ...,
        **overrides: Any,
    ) -> xr.Dataset:
        """Simulate the case. An argument that is left at `...` is the case's own, or else the default.

        Parameters
        ----------
        paths : int, optional
            The number of paths, in place of the case's.
        seed : int or None, optional
            The random seed, in place of the case's. None draws a fresh one.
        threads : int, optional
            The number of threads, by default one for each core.
        progress : bool, optional
            Whether to show a progress bar. By default there is none.
        **overrides
            Any other arguments of `simulate_dynamics`, in place of the case's.

        Returns
        -------
        xarray.Dataset
            The result of `simulate_dynamics`, with the case's `title` and its text, as `case`, among the attributes.
        """
        arguments = overridden(self.arguments | overrides, paths=paths, seed=seed, threads=threads, progress=progress)
        return simulate_dynamics(self.net, **arguments).assign_attrs(title=self.title, case=self.text)


def load_dynamics_case(case: str | PathLike[str]) -> DynamicsCase:
    """Read a case file that has a [dynamics] table.

    Parameters
    ----------
    case : str or path
        A TOML file, or the name of a bundled case, such as "frequency". Paths in a file are relative to its folder.

    Returns
    -------
    DynamicsCase
        The simulation, ready to `run`.

    Examples
    --------
    >>> import stochwind as sw
    >>> sw.load_dynamics_case("frequency").arguments["duration_s"]
    60
    """
    return build_dynamics_case(read_case(case))


def build_dynamics_case(file: CaseFile) -> DynamicsCase:
    """Check a parsed file against the schema, and build its run."""
    with located(file.path.name):
        document = DynamicsDocument.read(file.tables)
        net = read_network(document.network, file.path.parent)
        arguments = document.dynamics.given() | document.load_flow
        arguments |= {
            "machines": _machines(document, net),
            "farms": _farms(document, file.path.parent),
            "events": _events(document),
        }
    return DynamicsCase(file.path.stem if document.title is None else document.title, net, arguments, file.text)


def _machines(document: DynamicsDocument, net: pandapowerNet) -> pd.DataFrame:
    """Take typical values if they are asked for, then those that all machines share, then each machine's own."""
    shared, typical = document.machines.given("typical"), document.machines.typical
    with located("[machines]"):
        records = typical_machines(net, shared.get("model", "classical")).to_dict("records") if typical else []
        if shared and not typical and not document.machine:
            raise InputError("these values are for no machine. Set typical = true, or add a [[machine]] for each")
    rows = {(row["et"], row["element"]): row | shared for row in records}
    seen = set()
    for number, machine in enumerate(document.machine, 1):
        with located(f"[[machine]] number {number}"):
            key = machine.et, checks.whole("element", machine.element, at_least=0)
            if key in seen:
                raise InputError(f"{key[0]} {key[1]} has a [[machine]] already")
            seen.add(key)
            rows[key] = rows.get(key, shared) | machine.given()
    return pd.DataFrame(list(rows.values()), index=[f"{et} {element}" for et, element in rows])


def _farms(document: DynamicsDocument, folder: Path) -> list[DynamicFarm]:
    steady = build_farms(document.farm, document, folder)
    farms = []
    for number, (table, farm) in enumerate(zip(document.farm, steady, strict=True), 1):
        with located(f"[[farm]] number {number}, dynamics"):
            farms.append(DynamicFarm(cast(WindFarm, farm), **table.dynamics.given()))
    return farms


def _events(document: DynamicsDocument) -> list[Event]:
    events = []
    for number, table in enumerate(document.event, 1):
        with located(f"[[event]] number {number}"):
            events.append(_EVENTS[table.kind](**table.given("kind")))
    return events
