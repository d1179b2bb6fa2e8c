"""Hosting capacity: the largest farm that a bus can take at a given risk."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from pandapower import pandapowerNet
from tqdm.auto import tqdm

from stochwind._core import checks
from stochwind._core.timeline import DEFAULT_START, DurationLike, TimeLike
from stochwind._jit.streams import resolve_seed
from stochwind.errors import InputError, Notice, located, notify
from stochwind.grid.connection import check_supplied
from stochwind.grid.outages.contingencies import Contingencies, OutageList
from stochwind.grid.profiles import ProfileFrames
from stochwind.grid.runpp import check_net
from stochwind.grid.wind_control import check_replaced
from stochwind.plants.battery import Battery
from stochwind.plants.farm import Farm
from stochwind.study.controls.balancing import Balancing
from stochwind.study.controls.curtailment import Curtailment
from stochwind.study.dataset import metrics_dataset
from stochwind.study.definition import define_scenario
from stochwind.study.engine.runner import RunSettings, run_paths
from stochwind.study.engine.storage import InMemory
from stochwind.study.injections.farms import check_farms
from stochwind.study.injections.load_noise import StochasticLoads
from stochwind.study.injections.load_shape import LoadShape
from stochwind.study.injections.ratings.options import Ratings
from stochwind.study.injections.years.options import SyntheticYears
from stochwind.study.limits import WATCHED, Limit, LoadingLimit
from stochwind.study.plan import Plan
from stochwind.study.scenario import Scenario
from stochwind.study.study import check_study_options
from stochwind.study.summary import label, worst_first

if TYPE_CHECKING:
    from distributed import Client

_MOST_DOUBLINGS = 24
_LOST_SUPPLY = {f"lost_{kind}_hours_per_year": kind for kind in ("load", "generation")}
# Keywords of `run_study` that are taken, so that one set of arguments serves both, but bear on nothing here.
_UNUSED = ("outputs", "farm_series", "energy_uncertainty", "attrs")


def hosting_capacity(
    net: pandapowerNet,
    farm: Farm,
    buses: Iterable[int],
    risk: float = 0.01,
    *,
    others: Sequence[Farm] = (),
    paths: int = 16,
    seed: int | None = None,
    tolerance: float = 0.01,
    start: TimeLike = DEFAULT_START,
    steps: int = 8760,
    step: DurationLike = "1h",
    profiles: ProfileFrames | None = None,
    repeat_profiles: bool = False,
    synthetic_years: SyntheticYears | bool = False,
    load_shapes: LoadShape | Sequence[LoadShape] = (),
    stochastic_loads: StochasticLoads | Sequence[StochasticLoads] = (),
    ratings: Ratings = (),
    min_vm_pu: Limit = None,
    max_vm_pu: Limit = None,
    max_loading_percent: LoadingLimit = None,
    contingencies: Contingencies | OutageList | None = None,
    curtailment: Curtailment | str | None = None,
    batteries: Sequence[Battery] = (),
    balancing: Balancing | str | Mapping[int, float] | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Find, for each bus alone, the largest farm that keeps the risk of a violation within a bound.

    Every size and bus sees the same weather, so differences between them are not noise. The search takes risk to grow
    with size; a net that is over `risk` with no farm gets 0. An export limit grows with the farm.

    Parameters
    ----------
    net : pandapowerNet
        The network. It is not changed, and its controllers act.
    farm : WindFarm or WaveFarm
        The kind of farm to connect. Its own bus and size do not matter.
    buses : list of int
        The buses to try, by their index in `net.bus`.
    risk : float, default 0.01
        The greatest share of the time for which the net may violate a limit, intact or after any contingency.
    others : list of WindFarm or WaveFarm, optional
        Farms that are there already.
    paths : int, default 16
        The number of independent paths for each size.
    seed : int, optional
        By default a fresh one is drawn, and recorded in the result's `attrs`.
    tolerance : float, default 0.01
        The share of its size to within which the capacity is found.
    start : str or datetime, default "2030-01-01"
        The time of the first step, in UTC unless it names a zone.
    steps : int, default 8760
        The number of steps of each path.
    step : str or timedelta, default "1h"
        The length of a step, with its unit.
    profiles : dict, optional
        Frames of time by element index, by (table, column), as for `load_flow`. They are matched to the steps by
        time stamp, or else by row.
    repeat_profiles : bool, default False
        Start the profiles over at their end.
    synthetic_years : bool or SyntheticYears, default False
        Make new years from a year or more of profiles, in which existing wind shares the farms' weather.
    load_shapes : LoadShape or list of them, optional
        Daily, weekly and yearly shapes for loads or other elements, on top of any profile.
    stochastic_loads : StochasticLoads or list of them, optional
        Noise on loads or other elements, on top of any profile.
    ratings : SeasonalRating, DynamicRating or list of them, optional
        Ratings of branches that follow the season or the wind. A branch takes the last that covers it.
    min_vm_pu, max_vm_pu : float or dict, optional
        The voltage limits in pu, for all buses or by bus. By default the net's own, or else 0.95 and 1.05.
    max_loading_percent : float or dict, optional
        The limit of loading in %, for all branches, by table, or by table and element. By default the net's own, or
        else 100.
    contingencies : "n-1", dict or Contingencies, optional
        Outages to try at every step: "n-1" for every line and transformer, or elements by table.
    curtailment : {"lifo", "pro_rata", "least_energy"} or Curtailment, optional
        Cut the farms at each step by just enough to meet the limits, those after any contingencies included.
    batteries : list of Battery, optional
        Batteries that store what would be curtailed, or follow a profile.
    balancing : "merit_order", dict or Balancing, optional
        Let generators give way to the farms, by their costs or by shares. By default the slack takes all.
    threads : int, optional
        The threads that share out the paths. By default all cores.
    client : distributed.Client, optional
        A Dask cluster to use in place of threads.
    progress : bool, default False
        Show a progress bar.
    **options
        Options of `pandapower.runpp`, such as ``enforce_q_lims=True``.

    Returns
    -------
    pandas.DataFrame
        By bus: `capacity_mw`, the whole `units` that this holds, the `risk` there with its 95 % interval from
        `risk_low` to `risk_high`, and the element that the next size is `limited_by`. If anything is ever cut off,
        `lost_load_hours_per_year` and `lost_generation_hours_per_year` follow; they are no part of the risk.

    Examples
    --------
    >>> import stochwind as sw
    >>> import pandapower.networks as pn
    >>> wind = sw.SDEWind(sw.distributions.Weibull(2, 8), decay_per_h=0.05, height_m=80)
    >>> farm = sw.WindFarm("new", 6, sw.Turbine.betz(82, 2.3), 1, wind)
    >>> net = pn.simple_mv_open_ring_net()
    >>> table = sw.hosting_capacity(net, farm, [2], steps=200, paths=2, seed=1, tolerance=0.1)
    >>> table.limited_by[2].split()[0]
    'line'
    """
    risk = checks.number("risk", risk, at_least=0, below=1)
    seed = resolve_seed(seed)
    tolerance = checks.number("tolerance", tolerance, at_least=1e-6, below=1)
    if {"folder", "precision"} & set(options):
        raise InputError(
            "the search needs the same paths for every size, and stores none: leave out precision and folder"
        )
    options = check_study_options({name: options[name] for name in options if name not in _UNUSED}, hosting_capacity)
    settings = RunSettings(paths, threads=threads, client=client)
    check_net(net)
    (farm,) = check_farms([farm])
    others = [others] if isinstance(others, Farm) else checks.several("others", others)
    candidates = _candidates(net, farm, checks.several("buses", buses), options)
    rows = {}
    for candidate in tqdm(candidates, unit=" buses", disable=not progress):
        scenario = define_scenario(
            net,
            [*others, candidate],
            start=start,
            steps=steps,
            step=step,
            seed=seed,
            outputs=(),
            profiles=profiles,
            repeat_profiles=repeat_profiles,
            synthetic_years=synthetic_years,
            load_shapes=load_shapes,
            stochastic_loads=stochastic_loads,
            ratings=ratings,
            min_vm_pu=min_vm_pu,
            max_vm_pu=max_vm_pu,
            max_loading_percent=max_loading_percent,
            contingencies=contingencies,
            curtailment=curtailment,
            batteries=batteries,
            balancing=balancing,
            farm_series=False,
            energy_uncertainty=0.0,
            options=options,
        )
        size, within, beyond = _search(partial(_trial, scenario, settings), risk, tolerance)
        low, high = within[f"{_criterion(within)}_interval"].to_numpy()
        rows[candidate.bus] = {
            "capacity_mw": size * farm.rated_mw,
            "units": np.floor(size * farm.count + 1e-9),
            "risk": _risk(within),
            "risk_low": low,
            "risk_high": high,
            "limited_by": _limiting_element(beyond),
            **{name: float(within[name].mean()) for name in _LOST_SUPPLY},
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("bus")
    table.attrs["seed"] = seed
    return _with_lost_supply_told(table)


def _with_lost_supply_told(table: pd.DataFrame) -> pd.DataFrame:
    """Give notice of supply that is cut off, and keep its columns only if there is any."""
    hours = table.reindex(columns=list(_LOST_SUPPLY)).max()
    if not hours.any():
        return table.drop(columns=list(_LOST_SUPPLY), errors="ignore")
    lost = " and ".join(
        f"{kind} is cut off for up to {hours[name]:,.4g} hours a year"
        for name, kind in _LOST_SUPPLY.items()
        if hours[name]
    )
    notify(f"supply is lost: {lost}. The risk and the capacity are those of what is still supplied")
    return table


def _candidates(net: pandapowerNet, farm: Any, buses: list[Any], options: dict[str, Any]) -> list[Farm]:
    """Put the farm at each bus. All are checked before any search, so that a wrong one at the end wastes nothing."""
    for bus in buses:
        if checks.whole("a bus", bus, at_least=0) not in net.bus.index:
            raise InputError(f"the net has no bus {bus}")
    with located("among the buses to try"), warnings.catch_warnings(action="ignore", category=Notice):
        candidates = [replace(farm, bus=bus) for bus in buses]
        for candidate in candidates:
            check_replaced(net, candidate.name, candidate._replaced)
        check_supplied(net, {f"number {place + 1}": own.bus for place, own in enumerate(candidates)}, options)
    return candidates


def _trial(scenario: Scenario, settings: RunSettings, size: float) -> xr.Dataset:
    """Run the study with its last farm so many times as large."""
    farms = replace(scenario.farms, sizes=(*scenario.farms.sizes[:-1], size))
    plan = Plan(replace(scenario, farms=farms, energy_uncertainty=None))
    settings.require_room(plan)
    return metrics_dataset(plan, run_paths(plan, settings, InMemory(plan, range(settings.paths))))


def _criterion(result: xr.Dataset) -> str:
    return "n0_or_n1_outside_probability" if "contingency" in result.dims else "outside_probability"


def _risk(result: xr.Dataset) -> float:
    return float(result[_criterion(result)])


def _search(
    trial: Callable[[float], xr.Dataset], risk: float, tolerance: float
) -> tuple[float, xr.Dataset, xr.Dataset | None]:
    """The largest size found within the risk, its result, and that of the least size found beyond it."""
    low, high, within, beyond = 0.0, np.inf, trial(0.0), None
    if _risk(within) > risk:
        return 0.0, within, within
    while high - low > tolerance * low and high > 2.0**-_MOST_DOUBLINGS and low < 2.0**_MOST_DOUBLINGS:
        size = max(2 * low, 1.0) if np.isinf(high) else (low + high) / 2
        if _risk(result := trial(size)) <= risk:
            low, within = size, result
        else:
            high, beyond = size, result
    return (np.inf if beyond is None else low), within, beyond


def _limiting_element(result: xr.Dataset | None) -> str:
    if result is None:
        return "nothing"
    if "contingency" in result.dims and result.n1_outside_probability > result.outside_probability:
        worst = result.isel(contingency=int(np.argmax(result.contingency_outside_probability.to_numpy())))
        if worst.contingency_diverged_hours_per_year > worst.contingency_outside_hours_per_year / 2:
            return f"divergence of the load flow without {worst.contingency.item()}"
        pair = result.isel(n1_pair=int(np.argmax(result.n1_pair_outside_hours_per_year.to_numpy())))
        return f"{pair.n1_pair_table.item()} {pair.n1_pair_element.item()} without {pair.n1_pair_contingency.item()}"
    if result.diverged_hours_per_year.sum() > result.outside_hours_per_year.sum() / 2:
        return "divergence of the load flow"
    return label(worst_first(result, *WATCHED).iloc[0])
