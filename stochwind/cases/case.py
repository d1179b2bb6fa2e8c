"""Case files: a whole study in TOML."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from os import PathLike
from types import EllipsisType
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
import xarray as xr
from pandapower import pandapowerNet

from stochwind._core import checks
from stochwind._core.timeline import DEFAULT_START, steps_in_years
from stochwind.cases.controls import build_controls
from stochwind.cases.farms import build_farms
from stochwind.cases.files import CaseFile, read_case
from stochwind.cases.following import tie_farms
from stochwind.cases.measured_years import measured_farms, run_measured_years
from stochwind.cases.network import read_network
from stochwind.cases.options import option_tables
from stochwind.cases.overrides import overridden
from stochwind.cases.profiles import build_operation
from stochwind.cases.ratings import build_ratings
from stochwind.cases.schema.study import StudyDocument
from stochwind.errors import InputError, as_note, collecting, located
from stochwind.plants.farm import Farm
from stochwind.study.hosting.capacity import hosting_capacity
from stochwind.study.options.comparison import compare_studies, interrupted_seed
from stochwind.study.study import Study, run_study

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True, eq=False)
class Case:
    """The grid study that a case file describes, as `load_case` returns it.

    `run_study(case.net, case.farms, **case.arguments)` is its study. An argument of its methods that is left at `...`
    is the case's own, or else the default of the function that the method calls.

    Parameters
    ----------
    title : str
        The file's `title`, or else its name.
    net : pandapowerNet
        The network, without the farms.
    farms : tuple of WindFarm or WaveFarm
        The farms, in the file's order.
    arguments : dict
        The other arguments of `run_study` that the file sets.
    text : str
        The file's text, which results record.
    notes : tuple of str, default ()
        The notices that reading it gave.
    measured_farms : tuple of WindFarm or WaveFarm, default ()
        With `measured_years`, the farms on the records that their weather was fitted to. `run` then studies these too.
    options : dict, optional
        A `Case` for each [[option]] by its name, for `compare`.

    Examples
    --------
    >>> import stochwind as sw
    >>> case = sw.load_case("malin-head")
    >>> case.run(paths=2, steps=24).converged.shape
    (2, 24)
    """

    title: str
    net: pandapowerNet
    farms: tuple[Farm, ...]
    arguments: dict[str, Any]
    text: str
    notes: tuple[str, ...] = ()
    measured_farms: tuple[Farm, ...] = ()
    options: dict[str, "Case"] = field(default_factory=dict)

    def run(
        self,
        *,
        paths: int | EllipsisType = ...,
        seed: int | EllipsisType | None = ...,
        precision: float | EllipsisType | None = ...,
        folder: str | PathLike[str] | EllipsisType | None = ...,
        threads: int | EllipsisType | None = ...,
        client: "Client | EllipsisType | None" = ...,
        progress: bool | EllipsisType = ...,
        **overrides: Any,
    ) -> xr.Dataset:
        """Run the study.

        Parameters
        ----------
        paths : int, optional
            The number of paths, in place of the case's.
        seed : int or None, optional
            The random seed, in place of the case's. None draws a fresh one.
        precision : float or None, optional
            Stop once every probability is known to ± this, in place of the case's. None runs all paths.
        folder : str or path, optional
            Stream the series to this folder, and write results.nc there. A run that was cut short resumes from it.
        threads : int, optional
            The number of threads, by default one for each core.
        client : distributed.Client, optional
            A Dask client to run on, in place of threads.
        progress : bool, optional
            Whether to show a progress bar. By default there is none.
        **overrides
            Any other arguments of `run_study`, in place of the case's.

        Returns
        -------
        xarray.Dataset
            The result of `run_study`, with the case's `title` and its text, as `case`, among the attributes.
        """
        arguments = overridden(
            self.arguments | overrides,
            paths=paths,
            seed=seed,
            precision=precision,
            folder=folder,
            threads=threads,
            client=client,
            progress=progress,
        )
        assumptions = "\n".join(as_note(note).fact for note in self.notes)
        own_attrs = checks.mapping("attrs", arguments.pop("attrs", None))
        attrs: dict[str, Any] = {"title": self.title, "case": self.text, **own_attrs}
        attrs["assumptions"] = f"{assumptions}\n{attrs.get('assumptions', '')}"
        if self.measured_farms:
            attrs |= run_measured_years(self.net, self.measured_farms, arguments)
        return run_study(self.net, self.farms, **arguments, attrs=attrs)

    def study(self, *, seed: int | EllipsisType | None = ..., **overrides: Any) -> Study:
        """Set the study up without running it, to rebuild its moments with `snapshot`.

        Parameters
        ----------
        seed : int or None, optional
            The random seed, in place of the case's. If the case has none, give that of the result.
        **overrides
            Any other arguments of `Study`, in place of the case's.

        Returns
        -------
        Study
            The case's network, farms and times.
        """
        arguments = {name: value for name, value in self.arguments.items() if name not in ("paths", "precision")}
        return Study(self.net, self.farms, **overridden(arguments | overrides, seed=seed))

    def compare(
        self,
        *,
        paths: int | EllipsisType = ...,
        seed: int | EllipsisType | None = ...,
        folder: str | PathLike[str] | None = None,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
        **overrides: Any,
    ) -> xr.Dataset:
        """Run the case's options on the same weather.

        Parameters
        ----------
        paths : int, optional
            The number of paths, in place of the case's.
        seed : int or None, optional
            The random seed, in place of the case's. None draws a fresh one.
        folder : str or path, optional
            Keep each option's own full results in a folder in this one. An option that was cut short resumes from it.
        threads : int, optional
            The number of threads, by default one for each core.
        client : distributed.Client, optional
            A Dask client to run on, in place of threads.
        progress : bool, default False
            Whether to show a progress bar.
        **overrides
            Any other arguments of `Study`, in place of each option's.

        Returns
        -------
        xarray.Dataset
            The result of `compare_studies`, with the case's `title` and its text, as `case`, among the attributes.
        """
        arguments = overridden(self.arguments, paths=paths, seed=seed)
        studies = self._option_studies(seed=arguments.get("seed"), **overrides)
        notes = (as_note(note).fact for option in self.options.values() for note in option.notes)
        return compare_studies(
            studies,
            arguments.get("paths", 1),
            seed=arguments.get("seed", interrupted_seed(folder, len(studies))),
            folder=folder,
            threads=threads,
            client=client,
            progress=progress,
            attrs={"title": self.title, "case": self.text, "assumptions": "\n".join(notes)},
        )

    def _option_studies(self, **overrides: Any) -> dict[str, Study]:
        """Set up the study of each option, if they can be compared."""
        if len(self.options) < 2:
            raise InputError("this case has no [[option]] that changes it, so there is nothing to compare")
        if (self.arguments | overrides).get("precision") is not None:
            raise InputError("all options need the same paths: leave out precision")
        studies = {}
        for name, option in self.options.items():
            with located(f"option {name!r}"):
                studies[name] = option.study(**overrides)
        return studies

    def hosting_capacity(
        self,
        buses: Iterable[int] | Literal["all"],
        risk: float = 0.01,
        farm: str | None = None,
        *,
        paths: int | EllipsisType = ...,
        seed: int | EllipsisType | None = ...,
        tolerance: float | EllipsisType = ...,
        **overrides: Any,
    ) -> pd.DataFrame:
        """Find the largest size of one of the farms that each of some buses can take, beside the other farms.

        Parameters
        ----------
        buses : iterable of int, or "all"
            The buses to try, each alone, by their indices in `net.bus`.
        risk : float, default 0.01
            The share of the time for which the network may violate its limits.
        farm : str, optional
            The name of the farm to move and resize, by default the last.
        paths : int, optional
            The number of paths, in place of the case's.
        seed : int or None, optional
            The random seed, in place of the case's. None draws a fresh one.
        tolerance : float, optional
            How closely to find each size, as a share of it.
        **overrides
            Any other arguments of `hosting_capacity`, such as `curtailed_share` or `new_only`, in place of the case's.

        Returns
        -------
        pandas.DataFrame
            The table of `hosting_capacity`, with a row for each bus.
        """
        farms = {each.name: each for each in self.farms}
        moved = farms.pop(self.farms[-1].name if farm is None else checks.choice("farm", farm, farms))
        arguments = {name: value for name, value in self.arguments.items() if name != "precision"}
        arguments = overridden(arguments | overrides, paths=paths, seed=seed, tolerance=tolerance)
        return hosting_capacity(self.net, moved, buses, risk, others=list(farms.values()), **arguments)


def load_case(case: str | PathLike[str]) -> Case:
    """Read the case file of a grid study, and fit or load the models that it names.

    Parameters
    ----------
    case : str or path
        A TOML file, or the name of a bundled case, such as "malin-head". Paths in a file are relative to its folder.

    Returns
    -------
    Case
        The study, ready to `run`.

    Examples
    --------
    >>> import stochwind as sw
    >>> sw.load_case("malin-head").arguments["paths"]
    100
    """
    return build_case(read_case(case))


def build_case(file: CaseFile) -> Case:
    """Check a parsed file against the schema, and build its study and those of its options."""
    with located(file.path.name):
        case, options = _build(file), {}
        for name, tables in option_tables(file.tables).items():
            with located(f"[[option]] {name!r}"):
                unchanged = tables | {"option": file.tables["option"]} == file.tables
                options[name] = case if unchanged else _build(replace(file, tables=tables))
    return replace(case, options=options)


def _build(file: CaseFile) -> Case:
    folder = file.path.parent
    notes: list[str] = []
    with collecting(notes):
        if file.is_dynamics:
            raise InputError("this case has a [dynamics] table: use stochwind run, or load_dynamics_case")
        document = StudyDocument.read(file.tables)
        farms = build_farms(document.farm, document, folder)
        net = read_network(document.network, folder)
        arguments = document.limits.given() | document.load_flow | build_operation(document, net, folder)
        arguments |= build_ratings(document, folder)
        farms = tie_farms(farms, document, net, arguments.get("profiles"))
        with located("[study]"):
            arguments |= _with_times(
                document.study.given("measured_years"), next(iter(arguments.get("profiles", {}).values()), None)
            )
            replayed = measured_farms(farms, document, folder) if document.study.measured_years else ()
        arguments |= build_controls(document, folder)
    title = file.path.stem if document.title is None else document.title
    return Case(title, net, farms, arguments, file.text, tuple(notes), replayed)


def _with_times(study: dict[str, Any], profile: pd.DataFrame | None) -> dict[str, Any]:
    """Turn `years` into `steps`. With profiles, the times are by default those of the first."""
    if profile is not None and len(profile) > 1:
        study = {"start": profile.index[0], "step": profile.index[1] - profile.index[0]} | study
        study = study if "years" in study else {"steps": len(profile)} | study
    if "years" in study and "steps" in study:
        raise InputError("give years or steps, not both")
    if "steps" not in study:
        study["steps"] = steps_in_years(
            study.get("start", DEFAULT_START), study.pop("years", 1), study.get("step", "1h")
        )
    return study
