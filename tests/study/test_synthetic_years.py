"""Synthetic years keep what the profiles had, share the farms' weather, and do not depend on how they are run."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandapower.control import ConstControl
from pandapower.timeseries import DFData
from whole_grid import TURBINE, inputs, irish_system, made_up_year, residual_load_errors, simbench_hours, small_net

import stochwind as sw
from stochwind.study.engine.time_loop import TimeLoop

WIND = sw.SDEWind(sw.distributions.Weibull(2.2, 8), 0.04, height_m=100)
FARM = sw.WindFarm("new", 1, TURBINE, 10, WIND)


@pytest.fixture(scope="module")
def year():
    return made_up_year()


def study(profiles, farms=(FARM,), years=True, **options):
    return sw.Study(small_net(), farms, seed=1, profiles=profiles, synthetic_years=years, **options)


def flat(values):
    return pd.DataFrame(values.reshape(-1, values.shape[-1]))


@pytest.fixture(scope="module")
def made(year):
    """The P of the three generators and the farm, their Q, and the load, in 32 years."""
    years = study(year)
    return [inputs(years, 32, *cells) for cells in (("sgen", "p_mw"), ("sgen", "q_mvar"), ("load", "p_mw"))]


def test_each_generator_keeps_its_distribution_its_q_and_its_correlation(year, made):
    p_mw, q_mvar, measured = flat(made[0]), flat(made[1]), year["sgen", "p_mw"]
    for element in measured:
        levels = measured[element].quantile([0.3, 0.5, 0.7, 0.9]).to_numpy()
        shares = [(values.to_numpy()[:, None] <= levels).mean(axis=0) for values in (p_mw[element], measured[element])]
        np.testing.assert_allclose(*shares, atol=0.025)
    np.testing.assert_allclose(q_mvar[2], -0.01 * p_mw[2] ** 2)
    assert p_mw[0].corr(p_mw[2]) == pytest.approx(measured[0].corr(measured[2]), abs=0.04)
    assert made[0][..., 0].mean(axis=1).std() > 0.02 * measured[0].mean()  # years differ


@pytest.mark.parametrize("correlation", [0.5, 0.9])
def test_the_existing_wind_has_the_correlation_that_is_asked_for(year, correlation):
    p_mw = flat(inputs(study(year, years=sw.SyntheticYears(correlation=correlation)), 16, "sgen", "p_mw"))
    speeds = pd.Series(WIND.simulate(paths=16, seed=1).to_numpy().ravel())
    assert speeds.corr(p_mw[0] + p_mw[2], method="spearman") == pytest.approx(correlation, abs=0.04)
    assert p_mw[2].mean() == pytest.approx(year["sgen", "p_mw"][2].mean(), rel=0.04)


def test_load_and_sun_keep_their_season_hour_weekday_and_dependence_on_the_wind(year, made):
    times = pd.date_range("2030", periods=8760, freq="h")
    load, measured = pd.Series(made[2][..., 0].mean(axis=0), times), year["load", "p_mw"][0]
    for key in (lambda index: [index.dayofweek, index.hour], lambda index: index.month):
        np.testing.assert_allclose(
            load.groupby(key(times)).mean(), measured.groupby(key(measured.index)).mean(), atol=0.8
        )
    assert not made[0][:, (times.hour < 6) | (times.hour > 18), 1].any()

    def dependence(p_mw):
        days = p_mw.reshape(-1, 365, 24, p_mw.shape[-1]).mean(axis=2)[:, 120:240]  # in summer
        return np.corrcoef(days[..., 1].ravel(), (days[..., 0] + days[..., 2]).ravel())[0, 1]

    assert dependence(made[0]) == pytest.approx(dependence(year["sgen", "p_mw"].to_numpy()), abs=0.15)


def test_another_weekend_and_time_zone_are_found():
    profiles = made_up_year("2019-06-30 14:00", step="30min", utc_offset_h=10, weekend=(4, 5))
    years = study(profiles, start="2044-02-20 05:30", steps=3000, step="30min")
    local = pd.DatetimeIndex(years.timeline.times()) + pd.Timedelta(hours=10)
    load = pd.Series(inputs(years, 8, "load", "p_mw")[..., 0].mean(axis=0), local)
    working = (local.hour >= 7) & (local.hour < 19) & ~local.dayofweek.isin((4, 5))
    np.testing.assert_allclose(load - 15 * working, 40 + 8 * np.cos(2 * np.pi * local.dayofyear / 365), atol=3.5)


@pytest.fixture(scope="module")
def long_study(year):
    years = study(year, start="2530-03-01 07:00", steps=9000)
    return years._plan, inputs(years, 3, "sgen", "p_mw")


@settings(max_examples=8)
@given(chunk=st.integers(200, 700), chunks=st.integers(1, 4), last=st.integers(1, 9000))
def test_windows_and_chunks_change_nothing(long_study, chunk, chunks, last):
    plan, expected = long_study
    loop = TimeLoop(plan, range(2, 3))
    loop._lengths = lambda: (chunk, chunk * chunks)
    rows = plan.layout.find("sgen", "p_mw", plan.net.sgen.index)
    values = np.hstack([part.inputs[rows] for part in loop.chunks(last=last)])
    np.testing.assert_array_equal(values.T, expected[2, :last])


def test_threads_pickles_snapshots_and_the_idle_baseline_see_the_same_years(year):
    options = {"steps": 8300, "max_loading_percent": 20, "outputs": ["line_loading_percent"]}
    years = study(year, **options)
    result = years.run(18, threads=1)
    assert result.identical(pickle.loads(pickle.dumps(years)).run(18, threads=2))
    for path, step in ((0, 0), (17, 8191), (3, 8192), (5, 8299)):
        loading = years.snapshot(path, step).res_line.loading_percent[0]
        assert loading == pytest.approx(result.line_loading_percent[path, step, 0].item(), abs=1e-3)
    idle = study(year, [replace(FARM, export_limit_mw=0)], **options).run(3)
    assert 0 < result.idle_outside_probability == pytest.approx(idle.outside_probability.item())
    assert "shares the weather of farm 'new'" in result.existing_wind and "Mon/Tue/Wed/Thu/Fri" in result.assumptions


def test_farms_that_follow_keep_their_correlation_and_are_free_of_the_measured_year(year):
    park = year["sgen", "p_mw"][0]
    other = sw.SDEWind(sw.distributions.Weibull(2, 7), 0.04, height_m=100)
    farms = [replace(FARM, wind=WIND.following(park, 0.8)), replace(FARM, name="b", wind=other.following(park, 0.8))]
    for count in (1, 2):
        p_mw = inputs(study(year, farms[:count], start="2021"), 16, "sgen", "p_mw")
        np.testing.assert_allclose(flat(p_mw).corr("spearman")[0][3:], 0.8, atol=0.04)
        assert abs(np.corrcoef(p_mw[..., 3].mean(axis=0), park)[0, 1]) < 0.2


def test_a_farm_with_another_model_is_named(year):
    with pytest.warns(sw.Notice, match="farm 'b' is independent of the existing wind, which is following farm 'new'"):
        study(year, [FARM, replace(FARM, name="b", wind=replace(WIND))])


def test_days_with_gaps_are_left_out_and_short_profiles_repeat(year):
    load = year["load", "p_mw"].copy()
    load.iloc[1000:1100] = np.nan
    profiles = year | {("load", "p_mw"): load, ("load", "scaling"): pd.DataFrame({0: [0.5, 1.0]})}
    with pytest.warns(sw.Notice, match="leave out [56] measured days"):
        years = study(profiles, steps=2000, repeat_profiles=True)
    assert inputs(years, 4, "load", "p_mw").min() > 30
    assert inputs(years, 1, "load", "scaling")[0, :4, 0].tolist() == [0.5, 1, 0.5, 1]


def test_controllers_and_an_unnamed_generator_serve_too(year):
    net = small_net()
    net.sgen[["name", "type"]] = None
    ConstControl(net, "sgen", "p_mw", 0, 0, DFData(year["sgen", "p_mw"].reset_index(drop=True)))
    years = sw.Study(net, [FARM], seed=1, synthetic_years=sw.SyntheticYears(generators=[0]))
    assert flat(inputs(years, 2, "sgen", "p_mw")).corr().loc[0, 3] > 0.75
    with pytest.warns(sw.Notice, match="draw them whatever the wind"):
        years = sw.Study(net, [FARM], seed=1, synthetic_years=True)
    assert abs(flat(inputs(years, 8, "sgen", "p_mw")).corr().loc[0, 3]) < 0.1


@pytest.mark.slow
def test_hosting_capacity_is_less_in_shared_weather(year):
    options = {"paths": 2, "seed": 1, "profiles": year, "tolerance": 0.05, "max_loading_percent": 50}
    apart, shared = (
        sw.hosting_capacity(small_net(), FARM, [1], synthetic_years=sw.SyntheticYears(correlation=each), **options)
        for each in (0, 0.9)
    )
    assert 0 < shared.capacity_mw[1] < apart.capacity_mw[1]


def test_what_cannot_make_years_is_refused(year):
    for profiles, options, message in (
        (None, {}, "at least one that covers a year"),
        ({key: frame[:4000] for key, frame in year.items()}, {}, "covers a year"),
        (year | {("load", "p_mw"): year["load", "p_mw"].shift(freq="100D")}, {}, "all long profiles share"),
        (year, {"step": "30min"}, "step of 1 h"),
        (year, {"start": "2030-01-01 00:20"}, "fall between"),
        (year, {"years": sw.SyntheticYears(farm="old")}, "unknown farm with wind 'old'"),
        (year, {"years": sw.SyntheticYears(generators=[7])}, "for sgen 7"),
        (year, {"years": 100}, "must be True, False or a SyntheticYears"),
    ):
        with pytest.raises(sw.InputError, match=message):
            study(profiles, **options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
def test_two_years_of_dublin_give_the_residual_load_of_the_other_eight(data):
    system = irish_system(data / "ireland" / "dublin_weather_2009_2018.csv.gz")
    low, high, fortnight = np.abs([residual_load_errors(system, [first, first + 1]) for first in (2009, 2013)]).T
    assert low.max() < 0.05 and high.max() < 0.05 and fortnight.mean() < 0.1


@pytest.mark.slow
def test_the_measured_year_of_simbench_lies_among_the_synthetic_ones():
    net = pytest.importorskip("simbench").get_simbench_net("1-HV-mixed--0-sw")
    net.line.loc[48, "in_service"] = False
    measured, made = simbench_hours(net, 116, 15, 16, min_vm_pu=0.8, max_vm_pu=1.2)
    assert 0 < made.min() < measured < made.max() < 2 * measured
