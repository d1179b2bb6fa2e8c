"""Hosting capacity: the largest farm that a bus can take at a given risk."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from tqdm.auto import tqdm

from stochwind._core import checks
from stochwind._jit.streams import resolve_seed
from stochwind.errors import InputError, Notice, located
from stochwind.grid.connection import connect
from stochwind.grid.runpp import OPTIONS, check_net, check_options
from stochwind.plants.farm import Farm
from stochwind.study.engine.runner import RUN_OPTIONS
from stochwind.study.generation import check_farms
from stochwind.study.limits import WATCHED
from stochwind.study.study import Study
from stochwind.study.summary import label, worst_first

_MOST_DOUBLINGS = 24


def hosting_capacity(
    net: Any,
    farm: Farm,
    buses: Iterable[int],
    risk: float = 0.01,
    *,
    others: Sequence[Farm] = (),
    paths: int = 16,
    seed: int | None = None,
    tolerance: float = 0.01,
    **options: Any,
) -> pd.DataFrame:
    """For each of `buses` alone: the largest farm like `farm` with which the net is outside its limits for at most the
    share `risk` of the time, to within the share `tolerance` of its size.

    `others` are farms that are there already. Every size and bus sees the same weather, so differences between them
    are not noise. The search takes risk to grow with size; a net that is over `risk` with no farm gets 0. An export
    limit grows with the farm. `options` are those of `run_study`.

    The columns are `capacity_mw`, the whole `units` that this holds, the `risk` there with its 95 % interval, and the
    element that the next size is `limited_by`.
    """
    risk = checks.number("risk", risk, at_least=0, below=1)
    seed = resolve_seed(seed)
    tolerance = checks.number("tolerance", tolerance, at_least=1e-6, below=1)
    progress = options.pop("progress", False)
    running = {name: options.pop(name) for name in RUN_OPTIONS if name in options}
    if {"folder", "precision"} & set(running):
        raise InputError(
            "the search needs the same paths for every size, and stores none: leave out precision and folder"
        )
    check_net(net)
    (farm,) = check_farms([farm])
    buses = checks.several("buses", buses)
    others = [others] if isinstance(others, Farm) else checks.several("others", others)
    _check_buses(net, farm, buses, options)
    options |= {"farm_series": False, "outputs": ()}
    rows = {}
    for bus in tqdm(buses, unit=" buses", disable=not progress):

        def trial(size: float, bus: int = bus) -> xr.Dataset:
            farms = [*others, _resized(farm, bus, size)]
            study = Study(net, farms, seed=seed, **options)
            study.sizes[-1] = size
            return study.run(paths, **running)

        size, within, beyond = _search(trial, risk, tolerance)
        low, high = within.outside_probability_interval.to_numpy()
        rows[bus] = {
            "capacity_mw": size * farm.rated_mw,
            "units": np.floor(size * farm.count + 1e-9),
            "risk": float(within.outside_probability),
            "risk_low": low,
            "risk_high": high,
            "limited_by": _limit(beyond),
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("bus")
    table.attrs["seed"] = seed
    return table


def _check_buses(net: Any, farm: Farm, buses: list[Any], options: dict[str, Any]) -> None:
    """All of them before any search, so that a wrong one at the end wastes nothing."""
    for bus in buses:
        if checks.whole("a bus", bus, at_least=0) not in net.bus.index:
            raise InputError(f"the net has no bus {bus}")
    flow = check_options({name: value for name, value in options.items() if name in OPTIONS})
    with located("among the buses to try"), warnings.catch_warnings(action="ignore", category=Notice):
        connect(net, [_resized(farm, bus, 1) for bus in buses], flow)


def _resized(farm: Any, bus: int, size: float) -> Farm:
    """The study scales the farm's power; what is set in MW or Mvar must follow here."""
    limit = None if farm.export_limit_mw is None else farm.export_limit_mw * size
    resized = replace(farm, bus=bus, export_limit_mw=limit)
    if farm.volt_var is not None:
        object.__setattr__(resized, "volt_var", tuple((vm_pu, share * size) for vm_pu, share in farm.volt_var))
    return resized


def _search(trial: Any, risk: float, tolerance: float) -> tuple[float, xr.Dataset, xr.Dataset | None]:
    """The largest size found within the risk, its result, and that of the least size found beyond it."""
    low, high, within, beyond = 0.0, np.inf, trial(0.0), None
    if within.outside_probability > risk:
        return 0.0, within, within
    while high - low > tolerance * low and high > 2.0**-_MOST_DOUBLINGS and low < 2.0**_MOST_DOUBLINGS:
        size = max(2 * low, 1.0) if np.isinf(high) else (low + high) / 2
        if (result := trial(size)).outside_probability <= risk:
            low, within = size, result
        else:
            high, beyond = size, result
    return (np.inf if beyond is None else low), within, beyond


def _limit(result: xr.Dataset | None) -> str:
    if result is None:
        return "nothing"
    if result.diverged_hours_per_year.sum() > result.outside_hours_per_year.sum() / 2:
        return "divergence of the load flow"
    return label(worst_first(result, *WATCHED).iloc[0])
