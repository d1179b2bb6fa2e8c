"""Wakes, the spread of speeds, and where a power curve stops."""

import pickle
from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import stochwind as sw

LAW = sw.distributions.Weibull(2.2, 9)
WIND = sw.SDEWind(LAW, 0.05, height_m=100)
BETZ = sw.Turbine.betz(112, 3.3)
CURVE = sw.Turbine.from_curve([3, 5, 9, 11, 13, 25], [0, 0.3, 2, 2.8, 3, 3], hub_height_m=100)
STORM_CONTROL = sw.Turbine.from_curve([3, 9, 13, 22, 30], [0, 2, 3, 3, 0], hub_height_m=100)
SHORT = sw.Turbine.from_curve([3, 12], [0, 3], hub_height_m=100, cut_out_m_s=25)
SPEEDS = LAW.ppf((np.arange(20_000) + 0.5) / 20_000)


def farm(turbine=CURVE, wind=WIND, **options):
    return sw.WindFarm("a", 1, turbine, 10, wind, **options)


@pytest.mark.parametrize("turbine", [BETZ, CURVE, STORM_CONTROL, SHORT])
@pytest.mark.parametrize("options", [{}, {"speed_spread": 0.1, "speed_factor": 0.8, "air_density_kg_m3": 1.1}])
@pytest.mark.parametrize("wake_loss", [0.03, 0.25])
def test_wakes_take_their_share_of_the_energy(turbine, options, wake_loss):
    free, waked = farm(turbine, **options), farm(turbine, wake_loss=wake_loss, **options)
    # The speed that is lost rests on 16 years of the wind, whose mean is known to 0.6 %.
    assert 1 - waked.power_mw(SPEEDS).mean() / free.power_mw(SPEEDS).mean() == pytest.approx(wake_loss, rel=0.025)


@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
@pytest.mark.parametrize("kind", ["measured", "site", "sea", "following", "shear"])
def test_wakes_take_their_share_in_any_wind(kind, sea):
    record = sw.HurstWind.preset("kos").simulate(steps=2 * 8760, seed=3)[0].to_pandas()
    light = sw.SDEWind(sw.distributions.Weibull(2, 5), 0.05, height_m=100)
    wind, options = {
        "measured": (sw.MeasuredWind(record.mask(record.index.month == 3), 10), {}),
        "site": (sw.correlate({"b": WIND, "a": light}, 0.5), {}),
        "sea": (sea, {}),
        "following": (light.following(record, 0.7), {}),
        "shear": (sw.MeasuredWind(record, 10), {"shear": sw.StabilityShear(37, 27)}),
    }[kind]
    farms = [farm(wind=wind, **options), farm(wind=wind, wake_loss=0.15, **options)]
    free, waked = (
        np.mean([sw.WindDataSource([each], steps=17_520, seed=seed).df.a for seed in range(6)]) for each in farms
    )
    assert 1 - waked / free == pytest.approx(0.15, rel=0.05)


@given(st.sampled_from([BETZ, CURVE, SHORT]), st.floats(0, 0.35), st.floats(0.9, 1.4))
def test_a_farm_with_wakes_reaches_its_rating_and_cuts_out_in_the_same_storm(turbine, wake_loss, density):
    speeds = np.linspace(0, 25, 2501)
    power = farm(turbine, wake_loss=wake_loss, air_density_kg_m3=density).power_mw([*speeds, 25.01, np.nan])
    assert power[-3] == 10 * turbine.rated_mw and power[-2] == 0 and np.isnan(power[-1])
    assert (np.diff(power[:-2]) >= 0).all() and np.diff(power[:-2]).max() < 0.05 * power[-3]


def test_the_way_down_in_a_storm_follows_the_free_wind():
    np.testing.assert_allclose(farm(STORM_CONTROL, wake_loss=0.2).power_mw([20, 26, 31]), [30, 15, 0])


def test_a_farm_in_a_calm_has_no_wakes():
    calm = sw.SDEWind(sw.distributions.Weibull(5, 1), 0.05, height_m=100)
    assert farm(wind=calm, wake_loss=0.1).power_mw(9.0) == 20


@pytest.mark.parametrize("turbine", [BETZ, STORM_CONTROL])
@pytest.mark.parametrize("spread", [0.02, 0.09, 0.3])
def test_the_spread_is_a_mean_over_normal_speeds(turbine, spread):
    def mean_mw(speed):
        own = stats.norm(speed, spread * speed)
        speeds = np.linspace(0, 31, 62_001)
        return 10 * integrate.trapezoid(turbine.power_mw(speeds) * own.pdf(speeds), speeds)

    speeds = [2.8, 7, 10.7, 13, 18, 24, 25, 28]
    made = farm(turbine, speed_spread=spread).power_mw(speeds)
    np.testing.assert_allclose(made, list(map(mean_mw, speeds)), atol=0.005 * 10 * turbine.rated_mw)


def test_behind_a_full_line_wakes_leave_the_violations_that_flat_losses_hide():
    net = pp.create_empty_network()
    pp.create_ext_grid(net, pp.create_bus(net, 110))
    pp.create_line_from_parameters(net, 0, pp.create_bus(net, 110), 0.1, 0.1, 0.1, 0, 0.9 * 30 / (110 * 3**0.5))
    with pytest.warns(sw.Notice, match="never gives over 89 % of its rating.*wake_loss"):
        flat = farm(losses=0.11)
    waked = farm(wake_loss=0.11)
    hidden, shown = (sw.run_study(net, [each], steps=8760, paths=16, seed=1) for each in (flat, waked))
    expected = np.mean(waked.power_mw(SPEEDS) > 27)
    assert hidden.outside_probability == 0 and shown.outside_probability == pytest.approx(expected, abs=0.015)
    assert "wake_loss" in hidden.assumptions and "wakes take 11 %" in shown.assumptions
    hosted = [sw.hosting_capacity(net, each, [1], 0.01, steps=2000, paths=2, seed=1) for each in (flat, waked)]
    assert [table.capacity_mw[1] for table in hosted] == pytest.approx([27 / 0.89, 27], rel=0.02)


def test_the_losses_of_cables_give_no_notice_and_a_sharp_knee_is_an_assumption():
    assert farm(losses=0.03)._assumptions == []
    assert "sharp knee" in farm(BETZ)._assumptions[0] and farm(BETZ, speed_spread=0.15)._assumptions == []


def test_a_pickled_farm_and_a_changed_one_have_their_own_wakes():
    waked = farm(wake_loss=0.1, speed_spread=0.09)
    power = waked.power_mw(SPEEDS[::500])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(waked)).power_mw(SPEEDS[::500]), power)
    assert replace(waked, wake_loss=0.2).power_mw(8.0) < waked.power_mw(8.0)


@pytest.mark.slow
@pytest.mark.parametrize("wind_m_s", [2.8, 9, 11.5, 17, 25.5])
def test_a_dynamic_run_starts_at_rest_with_the_power_of_the_farm(wind_m_s):
    net = pp.networks.case9()
    waked = replace(farm(BETZ, wake_loss=0.12, speed_spread=0.1), bus=4)
    dynamic = sw.DynamicFarm(waked, wind_m_s=wind_m_s, turbulence_intensity=0)
    run = sw.simulate_dynamics(net, sw.typical_machines(net), [dynamic], duration_s=2)
    np.testing.assert_allclose(run.farm_p_mw, waked.power_mw(wind_m_s), rtol=1e-4)


@pytest.mark.parametrize("name", ["hornsrev1_gauss", "hornsrev1_jensen", "lillgrund_gauss", "lillgrund_jensen"])
def test_at_equal_energy_the_peaks_are_those_of_pywake(data, name):
    tables = pd.read_csv(data / "farm" / "pywake_farm_tables.csv.gz")
    table = tables.pivot(index="speed_m_s", columns="direction_deg", values=name)
    truth = np.array([np.interp(SPEEDS, table.index, table[each], left=0) * (SPEEDS <= 25) for each in table])
    free = farm(sw.Turbine.from_curve(table.index, table.max(axis=1), 100, cut_out_m_s=25))
    waked = replace(free, wake_loss=1 - 10 * truth.mean() / free.power_mw(SPEEDS).mean())
    made, truth = waked.power_mw(SPEEDS) / waked.rated_mw, truth / free.turbine.rated_mw
    assert np.mean(made > 0.9) == pytest.approx(np.mean(truth > 0.9), rel=0.12)
    assert np.maximum(made - 0.8, 0).mean() == pytest.approx(np.maximum(truth - 0.8, 0).mean(), rel=0.12)


def test_a_curve_that_is_cut_short_holds_its_power_and_says_so(tmp_path):
    (path := tmp_path / "curve.csv").write_text("speed (m/s),power (kW)\n3,0\n8,900\n13,2000\n15,2000\n")
    makers = [
        lambda: sw.Turbine.from_library("V90/2000", 100),
        lambda: sw.Turbine.from_curve([3, 12], [0, 2], 100),
        lambda: sw.Turbine.from_file(path, 100),
    ]
    for make in makers:
        with pytest.warns(sw.Notice, match="hold that power up to 25 m/s; give cut_out_m_s="):
            turbine = make()
        assert turbine.power_mw([24.9, 25.1]) == pytest.approx([2, 0], abs=0.01)
        assert any("hold that power" in note for note in farm(turbine)._assumptions)
    assert sw.Turbine.from_library("V90/2000", 100, cut_out_m_s=16.5).power_mw(17) == 0


@pytest.mark.parametrize(("speeds", "powers"), [([3, 12, 22], [0, 2, 2]), ([3, 12, 15, 16], [0, 2, 2, 0])])
def test_an_early_end_that_may_be_a_cut_out_is_kept_with_a_notice(speeds, powers):
    with pytest.warns(sw.Notice, match="taken to cut out there"):
        assert sw.Turbine.from_curve(speeds, powers, 100).cut_out_m_s == speeds[-1]


def test_a_curve_that_has_come_down_gives_no_notice():
    assert sw.Turbine.from_curve([3, 12, 16, 19], [0, 2, 2, 0.5], 100).cut_out_m_s == 19
    assert sw.Turbine.from_curve([3, 12, 20, 21], [0, 2, 2, 0], 100).cut_out_m_s == 21


def test_thin_air_reaches_the_rating_without_a_jump():
    assert SHORT.power_mw(12.5, 1.225 * 0.9**3) == pytest.approx(3 * (0.9 * 12.5 - 3) / 9)
