"""Comparing studies as users see it."""

from collections.abc import Mapping
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from stochwind._core import checks
from stochwind._core.files import as_path
from stochwind._core.locks import holding
from stochwind._jit.streams import resolve_seed
from stochwind.errors import InputError, located
from stochwind.study.engine.checkpoint import unfinished_seed
from stochwind.study.engine.runner import RunSettings
from stochwind.study.options.dataset import comparison_dataset
from stochwind.study.options.streams import on_the_same_streams
from stochwind.study.study import Study

if TYPE_CHECKING:
    from distributed import Client


def compare_studies(
    studies: Mapping[str, Study],
    paths: int = 100,
    *,
    seed: int | None = None,
    folder: str | PathLike[str] | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    attrs: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Run options on the same weather, and give each one's difference from the first with a paired interval.

    A farm has the same wind and the same outages in every option, wherever it is listed. It is known by its wind
    object, or else by its name.

    Parameters
    ----------
    studies : dict
        Two or more `Study` by their names, with the same times. The first is the one that the others are set against.
    paths : int, default 100
        The number of paths of each.
    seed : int, optional
        For all the options. By default the first study's.
    folder : str or path-like, optional
        Keep each option's own full results in a folder in this one. An option that was cut short resumes from it.
    threads : int, optional
        The threads that share out the paths. By default all cores.
    client : distributed.Client, optional
        A Dask cluster to use in place of threads.
    progress : bool, default False
        Show a progress bar.
    attrs : dict, optional
        Further attributes for the result, such as a "title".

    Returns
    -------
    xarray.Dataset
        The results of `run_study` along the dimension `option`, with NaN for what an option lacks, and the farms'
        totals `energy_mwh_per_year` and `curtailed_mwh_per_year`. `outside_probability`, `n1_outside_probability` and
        every figure by path also have a `..._difference` from the first option, and its 95 %
        `..._difference_interval`.

    See Also
    --------
    write_comparison_report : The result as a page.

    Examples
    --------
    >>> import stochwind as sw
    >>> import pandapower.networks as pn
    >>> wind = sw.SDEWind(sw.distributions.Weibull(2, 8), decay_per_h=0.05, height_m=80)
    >>> farms = [sw.WindFarm("hill", 2, sw.Turbine.betz(82, 2.3), 8, wind)]
    >>> net, stronger = pn.simple_mv_open_ring_net(), pn.simple_mv_open_ring_net()
    >>> stronger.line["parallel"] = 2
    >>> options = {"as is": sw.Study(net, farms, steps=200, seed=1), "doubled": sw.Study(stronger, farms, steps=200)}
    >>> result = sw.compare_studies(options, paths=16)
    >>> bool(result.outside_probability_difference_interval.sel(option="doubled").max() < 0)
    True
    """
    check_studies(studies)
    attrs = checks.mapping("attrs", attrs)
    RunSettings(paths, threads=threads)
    seed = next(iter(studies.values())).seed if seed is None else resolve_seed(seed)
    scenarios = on_the_same_streams([study._plan.scenario for study in studies.values()], seed)
    results = {}
    with ExitStack() as opened:
        if folder is not None:
            opened.enter_context(holding(as_path(folder)))
        for number, ((name, study), scenario) in enumerate(zip(studies.items(), scenarios, strict=True)):
            subfolder = None if folder is None else option_folder(as_path(folder), number)
            with located(f"option {name!r}"):
                result = study._as(scenario).run(
                    paths, folder=subfolder, threads=threads, client=client, progress=progress, attrs={"title": name}
                )
            results[name] = opened.enter_context(result)
        if folder is not None:  # the series stay on disk
            results = {name: result.drop_dims("time", errors="ignore").load() for name, result in results.items()}
        result = comparison_dataset(results)
    notes = [*str(attrs.get("assumptions", "")).splitlines(), *result.assumptions.splitlines()]
    return result.assign_attrs({**attrs, "assumptions": "\n".join(dict.fromkeys(notes))})


def option_folder(folder: Path, number: int) -> Path:
    """It goes by number, since an option's name need not make a file's."""
    return folder / f"option-{number + 1}"


def interrupted_seed(folder: str | PathLike[str] | None, options: int) -> int | None:
    """Find the seed of a comparison that was cut short, so that one which drew its own can resume."""
    folders = [] if folder is None else [option_folder(as_path(folder), number) for number in range(options)]
    return next((seed for seed in map(unfinished_seed, folders) if seed is not None), None)


def check_studies(studies: object) -> None:
    if not isinstance(studies, Mapping) or len(studies) < 2:
        raise InputError('give two or more studies by name, like {"as is": study, "reinforced": other}')
    for name, study in studies.items():
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"an option's name must be text, not {name!r}")
        if not isinstance(study, Study):
            raise InputError(f"option {name!r} must be a Study, not {type(study).__name__}")
    (first_name, first), *others = studies.items()
    for name, study in others:
        if study.timeline != first.timeline:
            raise InputError(
                f"option {name!r} must have the start, step and steps of {first_name!r} to share its weather"
            )
