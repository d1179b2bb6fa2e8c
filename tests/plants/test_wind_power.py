import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stochwind as sw

TURBINE = sw.Turbine.betz(rotor_diameter_m=112, rated_mw=3.3, cp=0.45, hub_height_m=100)
CURVE = sw.Turbine.from_curve([3, 5, 12, 25], [0, 0.4, 2, 2], hub_height_m=80)
WIND = sw.SDEWind(sw.distributions.Weibull(2, 8), 0.05, height_m=10)


def test_betz_law_between_cut_in_rating_and_cut_out():
    at_eight = 0.45 * 1.225 * np.pi * 56**2 * 8**3 / 2e6
    np.testing.assert_allclose(TURBINE.power_mw([2.9, 8, 15, 25, 25.1, np.nan]), [0, at_eight, 3.3, 3.3, 0, np.nan])
    assert TURBINE.power_mw(8, air_density_kg_m3=1.0) == pytest.approx(at_eight / 1.225)


def test_a_curve_is_interpolated():
    np.testing.assert_allclose(CURVE.power_mw([1, 4, 20, 26, np.nan]), [0, 0.2, 2, 0, np.nan])
    assert CURVE.power_mw(4, 1.225 * 1.1**3) == pytest.approx(0.28)
    assert sw.Turbine.from_curve([3, 12, 20, 21], [0, 2, 2, 0], 80, cut_out_m_s=25).power_mw(24) == 2


@given(st.sampled_from([TURBINE, CURVE]), st.floats(0.8, 1.4))
def test_density_leaves_rating_and_cut_out_alone(turbine, density):
    power = turbine.power_mw(np.linspace(0, 25, 251), density)
    assert (np.diff(power) >= 0).all() and power[-1] == turbine.rated_mw and turbine.power_mw(25.01, density) == 0


@pytest.mark.parametrize(
    ("shear", "factor"), [({}, 10 ** (1 / 7)), ({"shear_exponent": 0.2}, 10**0.2), ({"roughness_m": 0.1}, 1.5)]
)
def test_a_farm_lifts_the_wind_to_its_hubs(shear, factor):
    farm = sw.WindFarm("a", 1, TURBINE, 10, WIND, losses=0.02, power_factor=0.8, **shear)
    power = farm.power_mw(pd.Series([5.0], index=["noon"]))
    assert power["noon"] == pytest.approx(9.8 * TURBINE.power_mw(5 * factor))
    assert farm.reactive_mvar(1.0) == pytest.approx(-0.75)


def test_ensembles_keep_their_labels():
    power = TURBINE.power_mw(WIND.simulate("2030-03-31T02:00+02:00", 3, "10min", paths=2, seed=1))
    assert power.dims == ("path", "time") and power.units == "MW" and power.seed == 1
    assert power.time[-1] == np.datetime64("2030-03-31T00:20")


def test_an_unknown_height_is_reported():
    with pytest.warns(sw.Notice, match="taken to be at 10 m"):
        sw.WindFarm("a", 1, TURBINE, 1, sw.SDEWind(WIND.law, 0.05))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sw.Turbine.betz(112, 3.3, cp=0.6), "Betz's limit"),
        (lambda: sw.Turbine.betz(112, 3300), "MW, not kW"),
        (lambda: sw.Turbine.betz(112, 3.3, cut_out_m_s=2), "cut_out_m_s must be above 3"),
        (lambda: sw.Turbine.from_curve([5, 3], [1, 2], 80), "rising speeds"),
        (lambda: TURBINE.power_mw([-999.0]), "cannot be negative"),
        (lambda: sw.WindFarm("a", 1, TURBINE, 2.5, WIND), "farm 'a': count must be a whole number"),
        (lambda: sw.WindFarm("a", 1, TURBINE, 1, WIND, losses=8), "losses must be below 1"),
        (lambda: sw.WindFarm("a", 1, TURBINE, 1, WIND, roughness_m=20), "roughness_m must be below 10"),
        (lambda: WIND.simulate(step=1), "with its unit"),
        (lambda: WIND.simulate(start="soon"), "start must be a date"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(sw.InputError, match=message):
        make()


def test_a_real_turbines_next_year(data):
    table = pd.read_csv(data / "turbine" / "la_haute_borne_R80711.csv.gz").dropna()
    first, second = (table[table.Date_time.str.startswith(year)] for year in ("2014", "2015"))
    binned = sw.Turbine.from_measurements(first.Ws_avg, first.P_avg / 1000, hub_height_m=80)
    for turbine, tolerance in ((binned, 0.03), (sw.Turbine.betz(82, 2.05, hub_height_m=80), 0.1)):
        assert turbine.power_mw(second.Ws_avg).mean() == pytest.approx(second.P_avg.mean() / 1000, rel=tolerance)


def test_turbines_by_name():
    assert sw.Turbine.from_library("E-126/4200", 135).power_mw([2, 20]).tolist() == [0, 4.2]
    with pytest.raises(sw.InputError, match="Did you mean 'E-126/4200'"):
        sw.Turbine.from_library("E126/4200", 135)


def test_of_many_choices_the_likeliest_are_listed():
    with pytest.raises(sw.InputError, match="Choose from: V90/"):
        sw.Turbine.from_library("Vestas V90", 100)


@pytest.mark.parametrize("power_factor", [0.8, [(0, 0.8), (1, 0.8)]])
def test_reactive_power_of_a_list(power_factor):
    wind = sw.SDEWind(sw.distributions.Weibull(2, 8), 0.05, height_m=80)
    farm = sw.WindFarm("hill", 1, TURBINE, 2, wind, power_factor=power_factor)
    assert farm.reactive_mvar([1, 2]) == pytest.approx([-0.75, -1.5])
