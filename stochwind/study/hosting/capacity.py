"""Hosting capacity as users see it."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
from pandapower import pandapowerNet

from stochwind._core import checks
from stochwind._core.progress import progress_bar
from stochwind._core.threads import thread_count
from stochwind._core.timeline import DEFAULT_START, DurationLike, TimeLike
from stochwind.errors import InputError, Notice, as_note, listed, located, notify
from stochwind.grid.connection import buses_with_supply, check_supplied
from stochwind.grid.outages.contingencies import Contingencies, OutageList
from stochwind.grid.profiles import ProfileFrames
from stochwind.grid.runpp import check_net
from stochwind.plants.battery import Battery
from stochwind.plants.farm import Farm
from stochwind.study.controls.balancing import Balancing
from stochwind.study.controls.curtailment import Curtailment
from stochwind.study.definition import define_scenario
from stochwind.study.hosting.criterion import WORSE_BY_PERCENT, WORSE_BY_PU, Criterion
from stochwind.study.hosting.site import moved
from stochwind.study.hosting.survey import LOST_SUPPLY, Survey
from stochwind.study.injections.farms import check_farms
from stochwind.study.injections.load_noise import StochasticLoads
from stochwind.study.injections.load_shape import LoadShape
from stochwind.study.injections.ratings.options import Ratings
from stochwind.study.injections.years.options import SyntheticYears
from stochwind.study.limits import Limit, LoadingLimit
from stochwind.study.study import check_study_options

if TYPE_CHECKING:
    from distributed import Client

# Keywords of `run_study` that are taken, so that one set of arguments serves both, but bear on nothing here.
_UNUSED = ("outputs", "farm_series", "energy_uncertainty", "attrs")


def hosting_capacity(
    net: pandapowerNet,
    farm: Farm,
    buses: Iterable[int] | Literal["all"],
    risk: float = 0.01,
    *,
    curtailed_share: float | None = None,
    voltage_change_pu: float | None = None,
    new_only: bool = False,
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
    load_shapes: LoadShape | Sequence[LoadShape] | None = (),
    stochastic_loads: StochasticLoads | Sequence[StochasticLoads] | None = (),
    ratings: Ratings = (),
    min_vm_pu: Limit = None,
    max_vm_pu: Limit = None,
    max_loading_percent: LoadingLimit = None,
    contingencies: Contingencies | OutageList | None = None,
    curtailment: Curtailment | str | None = None,
    batteries: Sequence[Battery] | None = (),
    balancing: Balancing | str | Mapping[int, float] | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Find, for each bus alone, the largest farm that keeps a risk, its curtailment or a voltage change in bounds.

    Every size and bus sees the same weather, so differences between them are not noise. The search takes risk to grow
    with size; a net that is over `risk` with no farm gets 0. An export limit grows with the farm.

    Parameters
    ----------
    net : pandapowerNet
        The network. It is not changed, and its controllers act.
    farm : WindFarm or WaveFarm
        The kind of farm to connect. Its own bus and size do not matter.
    buses : list of int, or "all"
        The buses to try, by their index in `net.bus`, or all that are supplied.
    risk : float, default 0.01
        The greatest share of the time for which the net may violate a limit, intact or after any contingency.
    curtailed_share : float, optional
        In place of a risk: the greatest share of its energy, like 0.03, that the farm may lose to curtailment.
    voltage_change_pu : float, optional
        In place of a risk: the most, like 0.02, by which the farm may change the voltage of any bus at any step.
    new_only : bool, default False
        Count only the violations that the farm causes, or worsens by 0.001 pu or 1 percentage point.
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
        How the other farms are cut. The new one is firm, unless `curtailed_share` is given.
    batteries : list of Battery, optional
        Batteries that store what would be curtailed, or follow a profile.
    balancing : "merit_order", dict or Balancing, optional
        Let generators give way to the farms, by their costs or by shares. By default the slack takes all.
    threads : int, optional
        The threads that share out the work. By default all cores.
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
        `risk_low` to `risk_high` (or the same of `curtailed_share`), the element that the next size is `limited_by`,
        the kind of that `limit`, and the bus's `name`. If anything is ever cut off, `lost_load_hours_per_year` and
        `lost_generation_hours_per_year` follow; they are no part of the risk. Among the `attrs` are `assumptions`, and
        the `idle_risk` without the farm, with what that is `idle_limited_by`.

    See Also
    --------
    write_hosting_report : The table as a page, with a map.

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
    criterion = Criterion.of(risk, curtailed_share, voltage_change_pu, new_only)
    tolerance = checks.number("tolerance", tolerance, at_least=1e-6, below=1)
    if {"folder", "precision"} & set(options):
        raise InputError(
            "the search needs the same paths for every size, and stores none: leave out precision and folder"
        )
    options = check_study_options({name: options[name] for name in options if name not in _UNUSED}, hosting_capacity)
    paths, threads = checks.whole("paths", paths), thread_count(threads)
    check_net(net)
    (farm,) = check_farms([farm])
    others = [others] if isinstance(others, Farm) else checks.several("others", others)
    tried = _buses_to_try(net, buses, options)
    farms = check_farms([*others, moved(farm, tried[0])])
    scenario = define_scenario(
        net,
        farms,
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
        curtailment=_curtailment(curtailment, criterion, farms),
        batteries=batteries,
        balancing=balancing,
        farm_series=False,
        energy_uncertainty=0.0,
        options=options,
    )
    survey = Survey.of(scenario, criterion, paths, tolerance, threads)
    rows = list(progress_bar(survey.rows(tried, threads, client), unit="buses", shown=progress, total=len(tried)))
    table = pd.DataFrame(rows, index=pd.Index(tried, name="bus"))
    names = net.bus.name[tried]
    table.insert(table.columns.get_loc("limit") + 1, "name", names.where(names.notna(), "").astype(str))
    table.attrs = _attrs(survey)
    return _with_lost_supply_told(table)


def _buses_to_try(net: pandapowerNet, buses: Iterable[int] | str, options: dict[str, Any]) -> list[int]:
    """All are checked before any search, so that a wrong one at the end wastes nothing."""
    if isinstance(buses, str) and buses == "all":
        buses = buses_with_supply(net, options)
    tried = list(dict.fromkeys(checks.whole("a bus", bus, at_least=0) for bus in checks.several("buses", buses)))
    if not tried:
        raise InputError('give at least one bus, or "all"')
    if missing := [bus for bus in tried if bus not in net.bus.index]:
        raise InputError(f"the net has no bus {listed(missing)}")
    with located("among the buses to try"), warnings.catch_warnings(action="ignore", category=Notice):
        check_supplied(net, {f"number {place + 1}": bus for place, bus in enumerate(tried)}, options)
    return tried


def _curtailment(given: Curtailment | str | None, criterion: Criterion, farms: Sequence[Farm]) -> Curtailment | None:
    """The new farm is cut if that is the criterion, and else firm, since cuts would let it be of any size."""
    *others, new = (farm.name for farm in farms)
    if given is None:
        return Curtailment(firm=others) if criterion.curtails else None
    settings = given if isinstance(given, Curtailment) else Curtailment(given)
    firm = [name for name in settings.firm if name != new]
    if criterion.curtails:
        return replace(settings, firm=firm)
    return replace(settings, firm=[*firm, new]) if settings.sgens or set(others) - set(firm) else None


def _attrs(survey: Survey) -> dict[str, Any]:
    scenario, criterion, idle = survey.scenario, survey.criterion, survey.limit_in(survey.idle)
    notes = [*scenario.assumptions, "each bus is tried alone, and a larger farm is taken to be no safer than a smaller"]
    if not criterion.curtails:
        notes.append("the new farm is firm: it is never curtailed")
    if criterion.new_only:
        notes.append(
            f"a limit that is passed without the farm counts only once the farm adds {WORSE_BY_PU:g} pu or "
            f"{WORSE_BY_PERCENT:g} percentage point"
        )
    if criterion.voltage_change_pu is not None:
        taps = "stay where they are without the farm" if survey.by_headroom else "act"
        notes.append(f"the voltage change holds at every bus and step, no other limit is watched, and taps {taps}")
    return {
        "seed": scenario.seed,
        "paths": survey.paths,
        "steps": scenario.timeline.steps,
        "criterion": f"{criterion}{', with outages' if scenario.security else ''}",
        "idle_risk": survey.idle.share,
        "idle_limited_by": f"{idle['limited_by']}: {idle['limit']}" if idle["limit"] else "nothing",
        "fails_idle": survey.fails_idle,
        "assumptions": "\n".join(dict.fromkeys(as_note(note).fact for note in notes)),
    }


def _with_lost_supply_told(table: pd.DataFrame) -> pd.DataFrame:
    """Give notice of supply that is cut off, and keep its columns only if there is any."""
    hours = table.reindex(columns=list(LOST_SUPPLY)).max()
    if not hours.any():
        return table.drop(columns=list(LOST_SUPPLY), errors="ignore")
    lost = " and ".join(
        f"{kind} is cut off for up to {hours[name]:,.4g} hours a year"
        for name, kind in LOST_SUPPLY.items()
        if hours[name]
    )
    notify(f"supply is lost: {lost}. The risk and the capacity are those of what is still supplied")
    return table
