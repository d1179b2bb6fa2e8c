"""From users' arguments to a checked scenario."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pandapower import pandapowerNet

from stochwind._core import checks
from stochwind._core.timeline import DurationLike, TimeLike, Timeline, spans_a_year
from stochwind._jit.streams import resolve_seed
from stochwind.errors import InputError, collecting, remark
from stochwind.grid.assumptions import state_assumptions
from stochwind.grid.connection import check_connections, without_own_controllers
from stochwind.grid.inputs import Input
from stochwind.grid.outages.contingencies import Contingencies, OutageList
from stochwind.grid.outages.series import outage_series
from stochwind.grid.outputs import check_outputs
from stochwind.grid.profiles import ProfileFrames, by_label, gather_frames, on_timeline
from stochwind.grid.runpp import check_net, working_copy
from stochwind.grid.volt_var import VoltVarControl
from stochwind.plants.farm import Farm
from stochwind.study.controls.definition import define_controls
from stochwind.study.injections.base import distinct
from stochwind.study.injections.farms import Farms, check_farms
from stochwind.study.injections.load_noise import LoadNoise, StochasticLoads
from stochwind.study.injections.load_shape import LoadShape, ShapedLoads
from stochwind.study.injections.profiles import FixedProfiles
from stochwind.study.injections.ratings.building import limits_as_ratings, rating_factors
from stochwind.study.injections.ratings.options import Ratings
from stochwind.study.injections.takeover import remark_on_takeovers, without_replaced
from stochwind.study.injections.ties import notify_if_independent
from stochwind.study.injections.years.building import drawn_years
from stochwind.study.injections.years.options import SyntheticYears, check_years
from stochwind.study.injections.years.tie import tie_for_years
from stochwind.study.limits import Limit, LoadingLimit, find_limits
from stochwind.study.scenario import Scenario
from stochwind.study.security import SecurityRule


def define_scenario(
    net: pandapowerNet,
    farms: Sequence[Farm],
    *,
    start: TimeLike,
    steps: int,
    step: DurationLike,
    seed: int | None,
    outputs: Iterable[str],
    profiles: ProfileFrames | None,
    repeat_profiles: bool,
    synthetic_years: SyntheticYears | bool,
    load_shapes: LoadShape | Sequence[LoadShape] | None,
    stochastic_loads: StochasticLoads | Sequence[StochasticLoads] | None,
    ratings: Ratings,
    min_vm_pu: Limit,
    max_vm_pu: Limit,
    max_loading_percent: LoadingLimit,
    contingencies: Contingencies | OutageList | None,
    curtailment: object,
    batteries: object,
    balancing: object,
    farm_series: bool,
    energy_uncertainty: float,
    options: Mapping[str, Any],
) -> Scenario:
    """Check the arguments of `Study`, of which `options` have been checked already."""
    check_net(net)
    years = check_years(synthetic_years)
    farms, tie = tie_for_years(check_farms(farms), years.farm) if years else (farms, None)
    connected = Farms.of(farms)
    seed = resolve_seed(seed)
    farm_series = checks.flag("farm_series", farm_series)
    assumptions = [note for farm in connected.farms for note in farm._assumptions]
    noises, shapes = _as_list(stochastic_loads), _as_list(load_shapes)
    factors = [
        *(ShapedLoads(shape, number) for number, shape in enumerate(shapes)),
        *(LoadNoise(loads, number) for number, loads in enumerate(noises)),
    ]
    with collecting(assumptions):
        timeline = Timeline.of(start, steps, step)
        limits = find_limits(net, min_vm_pu, max_vm_pu, max_loading_percent)
        net, given, controlled = gather_frames(net, profiles, options)
        check_connections(net, connected.farms, options)
        frames, drawn = given + by_label(controlled), None
        rated = limits_as_ratings(net, frames, limits)
        if years:
            drawn, frames = drawn_years(net, frames, connected.farms, tie, timeline, years)
        frames = without_replaced(frames, connected.farms)
        aligned = on_timeline(frames, timeline, checks.flag("repeat_profiles", repeat_profiles))
        notify_if_independent(net, frames, connected.farms, timeline)
        remark_on_takeovers(connected.farms)
        varied = aligned.inputs + (drawn.measured.profiles.inputs if drawn else [])
        rated += rating_factors(net, ratings, connected.farms, varied, timeline, repeat_profiles)
        state_assumptions(
            net,
            varied,
            options,
            noisy_loads=any(factor.table == "load" for factor in factors),
            balanced=balancing is not None,
        )
        if not spans_a_year(timeline):
            remark("the paths are shorter than a year, so yearly figures are scaled up, and there is no P50 or P90")
        varied += [Input(rating.table, rating.column, rating.branches) for rating in rated]
        security = None if contingencies is None else SecurityRule.of(net, contingencies, limits, varied)
        controls = define_controls(
            net,
            connected,
            timeline,
            options,
            curtailment=curtailment,
            batteries=batteries,
            balancing=balancing,
            repeat_profiles=repeat_profiles,
        )
        for model in distinct(connected.weather):
            model.prepare(timeline)
    outputs, outage_outputs = _split_outputs(net, outputs, security)
    net, options = without_own_controllers(net, options)
    return Scenario(
        net=net,
        timeline=timeline,
        seed=seed,
        farms=connected,
        background=(FixedProfiles(aligned), *([drawn] if drawn else []), *factors, *rated),
        limits=limits,
        options=options,
        outputs=outputs,
        controls=controls,
        security=security,
        outage_outputs=outage_outputs,
        farm_series=farm_series,
        energy_uncertainty=checks.number(
            "energy_uncertainty, a share like 0.06,", energy_uncertainty, at_least=0, below=1
        ),
        assumptions=tuple(assumptions),
    )


def _split_outputs(
    net: pandapowerNet, outputs: Iterable[str], security: SecurityRule | None
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Check the names of series, and give those of the intact net and those of the outages."""
    names = checks.several("outputs", outputs)
    of_outages = [name for name in names if isinstance(name, str) and name.startswith("n1_")]
    if of_outages and security is None:
        raise InputError(f"the output {of_outages[0]} needs contingencies")
    known = outage_series(check_outputs(net, security.limits.outputs)) if security else {}
    for name in of_outages:
        checks.choice("output", name, known)
    intact = check_outputs(net, [name for name in names if name not in of_outages])
    return tuple(output.name for output in intact), tuple(dict.fromkeys(of_outages))


def scenario_of_release_0_1(state: Mapping[str, Any]) -> Scenario:
    """Convert a pickled `Study` of release 0.1, whose net has the farms in it."""
    net, farms = working_copy(state["net"]), state["inputs"][0].elements
    net.sgen = net.sgen.drop(farms)
    of_farms = [
        isinstance(control, VoltVarControl) and control.element_index in farms for control in net.controller.object
    ]
    net.controller = net.controller.drop(net.controller.index[of_farms])
    noises = (LoadNoise(loads, number) for number, loads in enumerate(state["noises"]))
    return Scenario(
        net=net,
        timeline=state["timeline"],
        seed=state["seed"],
        farms=Farms.of(state["farms"]),
        background=(FixedProfiles(state["profiles"]), *noises),
        limits=state["limits"],
        options=state["options"],
        outputs=tuple(state["asked"]),
        farm_series=state["farm_series"],
        assumptions=tuple(state.get("notes", ())),
    )


def _as_list(given: Any) -> Sequence[Any]:
    return () if given is None else given if isinstance(given, Sequence) else [given]
