"""Grid studies as users see them: `run_study`, and `Study` for running one more than once."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from pandapower import pandapowerNet

from stochwind._core import checks
from stochwind._core.files import FullDiskError, as_path
from stochwind._core.locks import holding
from stochwind._core.records import format_duration
from stochwind._core.timeline import DEFAULT_START, DurationLike, TimeLike, Timeline, as_utc
from stochwind._jit.streams import resolve_seed
from stochwind.errors import InputError, counted
from stochwind.grid.outages.contingencies import Contingencies, Outage, OutageList
from stochwind.grid.profiles import ProfileFrames
from stochwind.grid.runpp import check_options
from stochwind.plants.battery import Battery
from stochwind.plants.farm import Farm
from stochwind.study import replay
from stochwind.study.controls.balancing import Balancing
from stochwind.study.controls.curtailment import Curtailment
from stochwind.study.dataset import study_dataset
from stochwind.study.definition import define_scenario, scenario_of_release_0_1
from stochwind.study.engine.checkpoint import InFolder, unfinished_seed
from stochwind.study.engine.runner import RunSettings, run_paths
from stochwind.study.engine.storage import InMemory, Storage
from stochwind.study.injections.load_noise import StochasticLoads
from stochwind.study.injections.load_shape import LoadShape
from stochwind.study.injections.ratings.options import Ratings
from stochwind.study.injections.years.options import SyntheticYears
from stochwind.study.limits import Limit, LoadingLimit
from stochwind.study.plan import Plan
from stochwind.study.scenario import Scenario

if TYPE_CHECKING:
    from distributed import Client


def run_study(
    net: pandapowerNet,
    farms: Sequence[Farm],
    start: TimeLike = DEFAULT_START,
    steps: int = 8760,
    step: DurationLike = "1h",
    paths: int = 1,
    seed: int | None = None,
    outputs: Iterable[str] = (),
    *,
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
    farm_series: bool = True,
    energy_uncertainty: float = 0.0,
    precision: float | None = None,
    folder: str | PathLike[str] | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    attrs: Mapping[str, Any] | None = None,
    **options: Any,
) -> xr.Dataset:
    """Drive farms with synthetic weather, solve an AC load flow at each step of each path, and measure the risk.

    Parameters
    ----------
    net : pandapowerNet
        The network. It is not changed, and its controllers act.
    farms : list of WindFarm or WaveFarm
        The farms to connect. Those that are given the same wind object see the same wind.
    start : str or datetime, default "2030-01-01"
        The time of the first step, in UTC unless it names a zone.
    steps : int, default 8760
        The number of steps of each path.
    step : str or timedelta, default "1h"
        The length of a step, with its unit.
    paths : int, default 1
        The number of independent paths. With two or more, probabilities have intervals.
    seed : int, optional
        By default a fresh one is drawn, and recorded in the result.
    outputs : list of str, optional
        Results of the load flow to keep as series, named as for `load_flow`, such as "bus_vm_pu".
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
    farm_series : bool, default True
        Keep the farms' series. Without them and any `outputs`, memory does not grow with the run.
    energy_uncertainty : float, default 0
        A further standard deviation of the energy, as a share like 0.06, for what the model does not know: the
        instrument, shear, wakes, the power curve. It is common to all farms and years, and widens P75 to P99.
    precision : float, optional
        Stop, at a multiple of 16 paths, once every probability's 95 % interval is within ± this.
    folder : str or path-like, optional
        Stream the series to disk, and write results.nc there. A run that was cut short resumes from it.
    threads : int, optional
        The threads that share out the paths. By default all cores.
    client : distributed.Client, optional
        A Dask cluster to use in place of threads.
    progress : bool, default False
        Show a progress bar.
    attrs : dict, optional
        Further attributes for the result, such as a "title".
    **options
        Options of `pandapower.runpp`, such as ``enforce_q_lims=True``.

    Returns
    -------
    xarray.Dataset
        Statistics for each bus, branch and farm, the series `farm_p_mw` (path, time, farm) and `converged`
        (path, time), and those named in `outputs`. A step that diverges counts as violating every element's limits.
        The attribute `assumptions` lists what was assumed.

    See Also
    --------
    Study : The same, kept for running again and for snapshots.
    summarize, write_study_report : The result as a table, and as a page.

    Examples
    --------
    >>> import stochwind as sw
    >>> import pandapower.networks as pn
    >>> wind = sw.SDEWind(sw.distributions.Weibull(2, 8), decay_per_h=0.05, height_m=80)
    >>> farm = sw.WindFarm("hill", 11, sw.Turbine.betz(82, 2.3), 2, wind)
    >>> result = sw.run_study(pn.create_cigre_network_mv(), [farm], steps=168, paths=4, seed=1)
    >>> result.farm_p_mw.shape, round(float(result.farm_p_mw.max()), 1)
    ((4, 168, 1), 4.6)
    """
    study = Study(
        net,
        farms,
        start,
        steps,
        step,
        unfinished_seed(folder) if seed is None else seed,
        outputs,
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
        farm_series=farm_series,
        energy_uncertainty=energy_uncertainty,
        **check_study_options(options, run_study),
    )
    return study.run(
        paths, precision=precision, folder=folder, threads=threads, client=client, progress=progress, attrs=attrs
    )


class Study:
    """Farms on a network through time: all that `run_study` takes but the size of the run.

    Keep one to `run` it more than once, or to rebuild any of its moments with `snapshot`.

    Parameters
    ----------
    net : pandapowerNet
        The network. It is not changed, and its controllers act.
    farms : list of WindFarm or WaveFarm
        The farms to connect. Those that are given the same wind object see the same wind.
    start : str or datetime, default "2030-01-01"
        The time of the first step, in UTC unless it names a zone.
    steps : int, default 8760
        The number of steps of each path.
    step : str or timedelta, default "1h"
        The length of a step, with its unit.
    seed : int, optional
        By default a fresh one is drawn, and recorded in the result.
    outputs : list of str, optional
        Results of the load flow to keep as series, named as for `load_flow`, such as "bus_vm_pu".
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
    farm_series : bool, default True
        Keep the farms' series. Without them and any `outputs`, memory does not grow with the run.
    energy_uncertainty : float, default 0
        A further standard deviation of the energy, as a share like 0.06, for what the model does not know: the
        instrument, shear, wakes, the power curve. It is common to all farms and years, and widens P75 to P99.
    **options
        Options of `pandapower.runpp`, such as ``enforce_q_lims=True``.

    Examples
    --------
    >>> import stochwind as sw
    >>> import pandapower.networks as pn
    >>> wind = sw.SDEWind(sw.distributions.Weibull(2, 8), decay_per_h=0.05, height_m=80)
    >>> farm = sw.WindFarm("hill", 11, sw.Turbine.betz(82, 2.3), 2, wind)
    >>> study = sw.Study(pn.create_cigre_network_mv(), [farm], steps=168, seed=1)
    >>> line = study.run(paths=4).sel(line=0)
    >>> worst = study.snapshot(line.line_worst_path, line.line_worst_step)
    >>> bool(abs(worst.res_line.loading_percent[0] - line.line_loading_max_percent) < 1e-4)
    True
    """

    def __init__(
        self,
        net: pandapowerNet,
        farms: Sequence[Farm],
        start: TimeLike = DEFAULT_START,
        steps: int = 8760,
        step: DurationLike = "1h",
        seed: int | None = None,
        outputs: Iterable[str] = (),
        *,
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
        farm_series: bool = True,
        energy_uncertainty: float = 0.0,
        **options: Any,
    ) -> None:
        scenario = define_scenario(
            net,
            farms,
            start=start,
            steps=steps,
            step=step,
            seed=seed,
            outputs=outputs,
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
            farm_series=farm_series,
            energy_uncertainty=energy_uncertainty,
            options=check_study_options(options, Study),
        )
        self._plan = Plan(scenario)

    @property
    def net(self) -> pandapowerNet:
        """The study's copy of the network, with a static generator for each farm. Do not change it."""
        return self._plan.net

    @property
    def farms(self) -> tuple[Farm, ...]:
        """The farms."""
        return self._plan.scenario.farms.farms

    @property
    def timeline(self) -> Timeline:
        """The times of each path."""
        return self._plan.scenario.timeline

    @property
    def options(self) -> dict[str, Any]:
        """The options of `runpp`."""
        return dict(self._plan.scenario.options)

    @property
    def seed(self) -> int:
        """The seed, which was drawn if none was given. Setting it gives the same study with other weather."""
        return self._plan.scenario.seed

    @seed.setter
    def seed(self, seed: int | None) -> None:
        self._plan = self._plan.reused_for(replace(self._plan.scenario, seed=resolve_seed(seed)))

    def run(
        self,
        paths: int = 1,
        *,
        precision: float | None = None,
        folder: str | PathLike[str] | None = None,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
        attrs: Mapping[str, Any] | None = None,
    ) -> xr.Dataset:
        """Run the study.

        Parameters
        ----------
        paths : int, default 1
            The number of independent paths. With two or more, probabilities have intervals.
        precision : float, optional
            Stop, at a multiple of 16 paths, once every probability's 95 % interval is within ± this.
        folder : str or path-like, optional
            Stream the series to disk, and write results.nc there. A run that was cut short resumes from it.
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
            As from `run_study`.
        """
        attrs = checks.mapping("attrs", attrs)
        plan, settings = self._plan, RunSettings(paths, precision, threads, client, progress)
        settings.require_room(plan)
        with nullcontext() if folder is None else holding(as_path(folder)):
            storage: Storage = (
                InMemory(plan, range(settings.paths))
                if folder is None
                else InFolder(plan, settings.paths, as_path(folder), settings.precision, settings.threads)
            )
            try:
                return storage.finish(study_dataset(plan, run_paths(plan, settings, storage), attrs))
            except (KeyboardInterrupt, FullDiskError) as stop:
                storage.explain(stop)
                raise

    def snapshot(self, path: int, time: TimeLike | int, outage: str | tuple[str, int] | None = None) -> pandapowerNet:
        """Rebuild the network at one moment.

        Parameters
        ----------
        path : int
            The number of the path.
        time : str, datetime or int
            A time stamp, in UTC unless it names a zone, or the number of a step.
        outage : str or tuple, optional
            One of the study's contingencies, by its name, such as "line 12", or as (table, element).

        Returns
        -------
        pandapowerNet
            An ordinary net, solved by `runpp`, with its controllers at rest. The farms are the last rows of `net.sgen`.
        """
        step = _step_of(time, self.timeline)
        path = checks.whole("path", np.asarray(path)[()], at_least=0)
        return replay.snapshot(self._plan, path, step, None if outage is None else self._outage(outage))

    def _as(self, scenario: Scenario) -> "Study":
        """The same study with other random numbers."""
        twin = object.__new__(Study)
        twin._plan = self._plan.reused_for(scenario)
        return twin

    def _outage(self, given: object) -> Outage:
        rule = self._plan.scenario.security
        outages = {outage.name: outage for outage in rule.outages} if rule else {}
        name = " ".join(map(str, given)) if isinstance(given, tuple) else str(np.asarray(given)[()])
        return outages[checks.choice("contingency", name, outages)]

    def __repr__(self) -> str:
        timeline, rated_mw = self.timeline, sum(farm.rated_mw for farm in self.farms)
        return (
            f"<Study of {counted(len(self.farms), 'farm')}, {rated_mw:,.4g} MW, on {len(self.net.bus):,} buses: "
            f"{counted(timeline.steps, 'step')} of {format_duration(timeline.step)} "
            f"from {timeline.start.isoformat(' ', 'minutes')}, seed {self.seed}>"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._plan = state.get("_plan") or Plan(scenario_of_release_0_1(state))


def check_study_options(options: Mapping[str, Any], caller: Any) -> dict[str, Any]:
    """Check the keywords that `caller` does not name itself, which must be `runpp`'s."""
    if "years" in options:
        raise InputError("give the length of a path as steps=: a year is 8760 steps of an hour")
    return check_options(options, caller)


def _step_of(time: Any, timeline: Timeline) -> int:
    time = time.to_numpy()[()] if isinstance(time, xr.DataArray) else time
    step = time if isinstance(time, int | np.integer) else (as_utc(time) - timeline.start) / timeline.step
    if step % 1 or not 0 <= step < timeline.steps:
        raise InputError(f"{time} is not one of the study's {timeline.steps:,} steps from {timeline.start}")
    return int(step)
