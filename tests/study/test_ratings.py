"""Ratings that vary, against loops of runpp and against linerate called directly."""

import copy
import dataclasses
import pickle

import linerate
import numpy as np
import pandapower as pp
import pandas as pd
import pytest
import xarray as xr

import stochwind as sw
from stochwind.reports.findings import find
from stochwind.study.engine import runner
from stochwind.study.injections.ratings.conductor import diameters_mm

pytestmark = pytest.mark.filterwarnings("error:.*thousand times slower")

WIND = sw.SDEWind(sw.distributions.Weibull(2, 9), 0.1, height_m=100)
FARM = sw.WindFarm("hill", 3, sw.Turbine.betz(112, 3.3, hub_height_m=100), 45, WIND)
LOADINGS = ["line_loading_percent", "trafo_loading_percent"]
RANDOM = np.random.default_rng(1)


def ring():
    """Lines 0 and 1 are overhead, and line 2 is a cable."""
    net = pp.create_empty_network()
    pp.create_buses(net, 4, [380, 110, 110, 110])
    pp.create_ext_grid(net, 0)
    pp.create_transformer(net, 0, 1, "160 MVA 380/110 kV", parallel=2)
    pp.create_line(net, 1, 3, 10, "184-AL1/30-ST1A 110.0", df=0.9)
    pp.create_line(net, 2, 3, 5, "243-AL1/39-ST1A 110.0")
    pp.create_line(net, 1, 2, 20, "N2XS(FL)2Y 1x300 RM/35 64/110 kV")
    pp.create_load(net, 2, 10, 2)
    net.line["max_loading_percent"] = net.trafo["max_loading_percent"] = 100.0
    return net


NET = ring()


def frame(steps, elements, low, high):
    return pd.DataFrame(RANDOM.uniform(low, high, (steps, len(elements))), columns=elements)


def run(net=NET, farms=(FARM,), **options):
    return sw.run_study(net, farms, **{"steps": 300, "seed": 1, "outputs": LOADINGS} | options)


def factors(result, plain):
    """The ratings of the lines as (path, time, line), over the net's own."""
    return (plain.line_loading_percent / result.line_loading_percent).to_numpy()


@pytest.fixture(scope="module")
def plain():
    return run()


def test_profiles_of_ratings_equal_a_loop_of_runpp_with_and_without_outages():
    profiles = {
        ("load", "p_mw"): frame(3, [0], 20, 80),
        ("line", "max_i_ka"): frame(3, [2, 0], 0.3, 0.9),
        ("line", "df"): frame(3, [0, 1], 0.5, 1.5),
        ("trafo", "df"): frame(3, [0], 0.5, 1.5),
    }
    profiles["line", "max_i_ka"].loc[:1, 2] = 0  # at most steps, and so in the base case
    flows = sw.load_flow(NET, profiles, LOADINGS, contingencies={"line": [1], "load": [0]})
    for step in range(3):
        net = copy.deepcopy(NET)
        for (table, column), values in profiles.items():
            net[table].loc[values.columns, column] = values.iloc[step]
        pp.runpp(net, numba=False)
        np.testing.assert_allclose(flows.line_loading_percent[step], net.res_line.loading_percent, atol=1e-4)
        np.testing.assert_allclose(flows.trafo_loading_percent[step], net.res_trafo.loading_percent, atol=1e-4)
        after = []
        for table, element in (("line", 1), ("load", 0)):
            net[table].loc[element, "in_service"] = False
            pp.runpp(net, numba=False)
            after.append(net.res_line.loading_percent.to_numpy())
            net[table].loc[element, "in_service"] = True
        np.testing.assert_allclose(flows.n1_line_loading_percent[step], np.nanmax(after, axis=0), atol=1e-4)


def test_a_gap_in_a_rating_spoils_its_step_alone_and_a_limit_changes_no_flow():
    profiles = {("line", "df"): pd.DataFrame({0: [1, np.nan, 2]}), ("line", "max_loading_percent"): frame(3, [0], 1, 9)}
    with pytest.warns(sw.Notice, match="judges no limits"):
        flows = sw.load_flow(NET, profiles)
    assert flows.converged.values.tolist() == [True, False, True]
    assert flows.line_loading_percent[0, 0] == pytest.approx(2 * flows.line_loading_percent[2, 0])


@pytest.mark.parametrize("table", ["line", "trafo"])
def test_a_profile_of_limits_counts_the_steps_above_it(table):
    options = {"contingencies": {"line": [1]}, "outputs": [*LOADINGS, f"n1_{table}_loading_percent"]}
    limits, plain = frame(300, [0], 20, 120), run(**options)
    result = run(profiles={(table, "max_loading_percent"): limits}, max_loading_percent=80, **options)
    for prefix in ("", "n1_"):
        expected = float((plain[f"{prefix}{table}_loading_percent"][0, :, 0] > limits[0].to_numpy()).mean())
        assert 0 < expected < 1
        assert result[f"{prefix}{table}_outside_hours_per_year"][0] == pytest.approx(8760 * expected)
    assert "acts on the rating" in result.assumptions


@pytest.mark.slow
def test_ratings_limits_and_profiles_multiply_alike_on_the_slow_path():
    profiles = {("line", "df"): frame(4, [0], 0.5, 1), ("line", "max_loading_percent"): frame(4, [0], 50, 100)}
    options = {"steps": 4, "profiles": profiles, "ratings": sw.SeasonalRating([1.2] * 4)}
    with pytest.warns(sw.Notice, match="slower"):
        slow = run(**options, enforce_p_lims=True, numba=False)
    expected = 1.2 * profiles["line", "df"][0] / NET.line.df[0] * profiles["line", "max_loading_percent"][0] / 100
    for result in (slow, run(**options)):
        np.testing.assert_allclose(factors(result, run(steps=4))[0, :, 0], expected, rtol=1e-5)


def test_a_short_derating_is_seen_after_outages():
    ratings = pd.DataFrame({0: np.ones(1000)})
    ratings.iloc[500:503] = 0.01
    options = {"steps": 1000, "outputs": (), "profiles": {("line", "df"): ratings}}
    screened, full = (run(contingencies=sw.Contingencies(screening=flag), **options) for flag in (True, False))
    xr.testing.assert_equal(screened.n1_line_outside_hours_per_year, full.n1_line_outside_hours_per_year)
    assert "not screened" in screened.assumptions


def test_seasons_follow_the_calendar_and_spare_cables():
    options = {"steps": 365, "step": "24h", "start": "2031-01-01"}
    ratings = [sw.SeasonalRating([1.3, 1.1, 0.9, 1.2]), sw.SeasonalRating(np.arange(1, 13) / 10, elements=[1])]
    result = run(ratings=ratings, **options)
    found, month = factors(result, run(**options))[0], result.time.dt.month.to_numpy()
    season = pd.Series({"DJF": 1.3, "MAM": 1.1, "JJA": 0.9, "SON": 1.2})[result.time.dt.season.to_numpy()].to_numpy()
    np.testing.assert_allclose(found.T, [season, month / 10, np.minimum(season, 1)], rtol=1e-6)
    np.testing.assert_allclose(result.line_rating_mean_factor, found.mean(axis=0), rtol=1e-6)
    np.testing.assert_allclose(result.line_rating_min_factor, [0.9, 0.1, 0.9])
    assert result.trafo_rating_mean_factor.isnull().all()


class GivenSun(linerate.Cigre601):
    def compute_global_radiation_intensity(self):
        return self.sun_w_m2


def ampacity_a(diameter_mm, strand_mm, ohm_per_km, speed_m_s, angle_degree, air_c, sun_w_m2):
    resistances = ohm_per_km / 1e3, ohm_per_km / 1e3 * (1 + 0.00403 * 60)
    conductor = linerate.Conductor(0, diameter_mm / 1e3, strand_mm / 1e3, 0.8, 0.8, 20, 80, *resistances, 1, 1, 0, 1)
    span = linerate.Span(conductor, linerate.Tower(10, 0, 0), linerate.Tower(10.01, 0, 0), 1)  # it runs east
    weather = linerate.Weather(
        air_temperature=air_c, wind_direction=np.radians(90 - angle_degree), wind_speed=speed_m_s, ground_albedo=0
    )
    model = GivenSun(span, weather, np.datetime64("2030-06-01"))
    model.sun_w_m2 = sun_w_m2
    return model.compute_steady_state_ampacity(80, tolerance=0.01)


def test_dynamic_rating_agrees_with_linerate_on_the_farms_own_wind(plain):
    air_c, sun_w_m2 = frame(300, [0], -20, 40)[0], frame(300, [0], 0, 1000)[0]
    result = run(ratings=sw.DynamicRating(air_temperature_c=air_c, sun_w_m2=sun_w_m2, max_factor=1.6))
    found = factors(result, plain)[0]
    speed_m_s = WIND.simulate(steps=300, seed=1)[0].to_numpy() * 0.5 * (10 / 100) ** 0.25
    # The diameters and the outer strands of these two conductors, and their resistances.
    for line, conductor in enumerate([(19.0, 3.0, 0.1571), (21.8, 3.45, 0.1188)]):
        static_a = ampacity_a(*conductor, 0.6, 90, 35, 900)
        assert static_a == pytest.approx(1e3 * NET.line.max_i_ka[line], rel=0.07)
        expected = ampacity_a(*conductor, speed_m_s, 30, air_c.to_numpy(), sun_w_m2.to_numpy()) / static_a
        assert expected.min() < 1 and expected.max() > 1.6
        np.testing.assert_allclose(found[:, line], np.minimum(expected, 1.6), rtol=2e-3)
    np.testing.assert_allclose(found[:, 2], 1, rtol=1e-6)  # the cable


def test_lines_have_the_least_wind_of_the_farms_unless_one_is_named():
    farms = [FARM, sw.WindFarm("far", 2, FARM.turbine, 1, copy.copy(WIND))]
    both, one, other = (run(farms=farms, ratings=sw.DynamicRating(farm=name)) for name in (None, "hill", "far"))
    assert not np.allclose(one.line_loading_percent, other.line_loading_percent)
    worst = np.maximum(one.line_loading_percent, other.line_loading_percent)
    np.testing.assert_allclose(both.line_loading_percent, worst, rtol=1e-6)


def test_diameters_come_from_names_or_areas():
    net = ring()
    net.line["std_type"], net.line["q_mm2"] = ["Al/St 240/40 2-bundle 220.0", "own", None], [np.nan, 95, np.nan]
    np.testing.assert_allclose(diameters_mm(net), [21.8, 12.5, np.nan], rtol=0.02)


def test_snapshots_threads_and_findings_have_the_same_ratings():
    ratings = [sw.SeasonalRating([1.2, 1, 1, 1], table="trafo"), sw.DynamicRating(air_temperature_c=10)]
    study = sw.Study(NET, [FARM], steps=40, seed=1, outputs=LOADINGS, ratings=ratings)
    result = study.run(18, threads=1)
    xr.testing.assert_equal(result, pickle.loads(pickle.dumps(study)).run(18, threads=2))
    moment = study.snapshot(17, 30)
    np.testing.assert_allclose(moment.res_line.loading_percent, result.line_loading_percent[17, 30], atol=1e-4)
    assert moment.trafo.df[0] == 1.2 and "CIGRE 601" in result.assumptions
    lowest = round(100 * (float(result.line_rating_min_factor.min()) - 1))
    assert f"{lowest:+d} % at the lowest" in str(find(result, 5))


def test_a_run_resumes_with_its_own_ratings_alone(tmp_path, monkeypatch):
    def rated(air_c, folder=tmp_path):
        return run(steps=40, paths=18, threads=1, folder=folder, ratings=sw.DynamicRating(air_temperature_c=air_c))

    def interrupting(plan, paths, *rest):
        if paths.start >= 16:
            raise KeyboardInterrupt
        return original(plan, paths, *rest)

    original = runner.run_batch
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(runner, "run_batch", interrupting)
        rated(10)
    with pytest.raises(sw.InputError, match="unfinished run of another case"):
        rated(11)
    with pytest.warns(sw.Notice, match="resuming after path 16"):
        xr.testing.assert_equal(rated(10), rated(10, None))


@pytest.mark.parametrize("contingencies", [None, {"line": [1]}])
@pytest.mark.slow
def test_curtailment_cuts_less_with_dynamic_rating_and_just_meets_it(contingencies):
    farm = dataclasses.replace(FARM, count=80)
    options = {"steps": 300, "seed": 1, "curtailment": "lifo", "contingencies": contingencies}
    study = sw.Study(NET, [farm], ratings=sw.DynamicRating(air_temperature_c=20), **options)
    static, dynamic = sw.run_study(NET, [farm], **options), study.run()
    assert 0 < dynamic.farm_curtailed_mwh_per_year.sum() < 0.8 * static.farm_curtailed_mwh_per_year.sum()
    assert dynamic.outside_probability == 0 and dynamic.get("n1_outside_probability", 0) == 0
    for step in np.flatnonzero(dynamic.farm_grid_curtailed_mw)[[0, -1]]:
        moment = study.snapshot(0, step, "line 1" if contingencies else None)
        assert 99.5 < moment.res_line.loading_percent[0] <= 100 and moment.line.df[0] > NET.line.df[0]


@pytest.mark.slow
def test_dynamic_rating_raises_the_hosting_capacity():
    options = {"steps": 300, "paths": 1, "seed": 1, "tolerance": 0.05}
    static, dynamic = (
        sw.hosting_capacity(NET, FARM, [3], ratings=ratings, **options).capacity_mw[3]
        for ratings in ((), sw.DynamicRating(air_temperature_c=10))
    )
    assert 1.1 * static < dynamic < 1.6 * static


def test_a_case_file_gives_both_kinds(tmp_path):
    times = pd.date_range("2030-01-01", periods=24, freq="h")
    pd.DataFrame({"air": np.arange(24.0)}, times).to_csv(tmp_path / "weather.csv", index_label="time_utc")
    tables = """
        [[seasonal_rating]]
        factors = [1.2, 1.1, 1, 1.1]
        [[dynamic_rating]]
        elements = [0]
        file = "weather.csv"
        air_temperature_c = "air"
        sun_w_m2 = 500
    """
    (tmp_path / "case.toml").write_text(sw.load_case("karpathos").text + tables)
    seasonal, dynamic = sw.load_case(tmp_path / "case.toml").arguments["ratings"]
    assert seasonal == sw.SeasonalRating([1.2, 1.1, 1, 1.1])
    assert dynamic.air_temperature_c.iloc[5] == 5 and dynamic.sun_w_m2 == 500 and dynamic.elements == (0,)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"ratings": sw.SeasonalRating([1, 2, 3])}, "4 values"),
        (lambda: {"ratings": sw.SeasonalRating([115, 110, 100, 110])}, "like 1.15"),
        (lambda: {"ratings": sw.SeasonalRating([1] * 4, elements=[9])}, "no line 9"),
        (lambda: {"ratings": sw.DynamicRating(elements=[2])}, "is a cable"),
        (lambda: {"ratings": sw.DynamicRating(farm="hil")}, "Did you mean 'hill'"),
        (lambda: {"ratings": sw.DynamicRating(air_temperature_c=288)}, "air_temperature_c"),
        (lambda: {"ratings": sw.DynamicRating(air_temperature_c=pd.Series([1.0, 2]))}, "has 2 steps"),
        (lambda: {"ratings": sw.DynamicRating(conductor_temperature_c=40)}, "air and the sun alone"),
        (lambda: {"ratings": sw.DynamicRating(), "net": changed("line", std_type=None, q_mm2=np.nan)}, "conductor of"),
        (lambda: {"ratings": sw.DynamicRating(), "net": changed("line", type="cs")}, "no line has the type"),
        (lambda: {"profiles": {("trafo", "df"): frame(300, [0], -1, 1)}}, "above 0"),
        (lambda: {"profiles": {("line", "max_loading_percent"): frame(300, [0], 0, 0)}}, "above 0"),
        (
            lambda: {"profiles": {("bus", "max_vm_pu"): frame(300, [1], 1, 2)}, "net": changed("bus", max_vm_pu=1.1)},
            "cannot follow",
        ),
    ],
)
def test_what_cannot_be_rated_is_refused(options, message):
    with pytest.raises(sw.InputError, match=message):
        run(**options())


def changed(table, **columns):
    net = copy.deepcopy(NET)
    net[table] = net[table].assign(**columns)
    return net
