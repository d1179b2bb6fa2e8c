"""Shear that follows the time, and smoothing over an area, against formulas and real data."""

import numpy as np
import pandas as pd
import pytest
from reference import synthetic_record
from scipy import integrate

import stochwind as sw
from stochwind.plants.shear import stability

TURBINE = sw.Turbine.betz(82, 2.3, hub_height_m=80)
DUBLIN = sw.StabilityShear(53.4, -6.2)


def farm(height_m=80, **options):
    wind = sw.SDEWind(sw.distributions.Weibull(2, 8), 0.05, height_m=height_m)
    return sw.WindFarm("a", 1, TURBINE, 1, wind, **options)


def steady(speed, start="2030-06-21", periods=24, freq="h"):
    return pd.Series(float(speed), pd.date_range(start, periods=periods, freq=freq))


def swing(p_mw):
    means = p_mw.groupby(p_mw.index.hour).mean()
    return np.ptp(means) / means.mean()


def made_mast():
    """A synthetic year at three heights, whose exponent peaks at midnight and in January."""
    low = synthetic_record(1)
    day, year = (low.index.hour + 0.5) / 24, low.index.dayofyear / 365
    exponent = 0.2 + 0.1 * np.cos(2 * np.pi * day) + 0.04 * np.cos(2 * np.pi * year)
    return pd.DataFrame({f"speed {height} m": low * (height / 40) ** exponent for height in (40, 60, 80)})


def test_a_fit_predicts_a_height_that_it_has_not_seen_in_any_zone():
    mast = made_mast()
    shear = sw.fit_shear(mast.iloc[:, :2].tz_convert("Asia/Tokyo"))
    lifted = shear.lift(mast.iloc[:, 0].tz_convert("America/Chicago"), 40, 80)
    np.testing.assert_allclose(lifted, mast.iloc[:, 2], rtol=0.01)


def test_a_fit_leaves_out_a_frozen_cup_and_names_the_months_that_it_lacks():
    mast = made_mast().iloc[: 24 * 181]
    mast.iloc[1000:1300, 2] = 3.3
    with pytest.warns(sw.Notice) as notices:
        shear = sw.fit_shear(mast)
    assert np.mean(shear.exponents[1]) == pytest.approx(0.228, abs=0.01) and len(notices) == 2
    assumptions = " ".join(farm(10, shear=shear)._assumptions)
    assert all(text in assumptions for text in ("frozen", "Jul, Aug", "taken to hold from 10 to 80 m"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda mast: sw.fit_shear(mast.iloc[:, :1]), "two heights"),
        (lambda mast: sw.fit_shear(mast.set_axis(list("abc"), axis=1)), "no height in 'a'"),
        (lambda mast: sw.fit_shear(mast, {"speed 40 m": 40, "top": 80}), "unknown column 'top'"),
        (lambda mast: sw.fit_shear(mast * [1, 1, 3.6]), "one unit"),
        (lambda mast: sw.fit_shear(mast.resample("D").mean()), "through the day"),
        (lambda mast: sw.fit_shear(mast.iloc[:50]), "7 days"),
        (lambda mast: sw.HourlyShear([0.2] * 24), "exponents"),
        (lambda mast: sw.StabilityShear(120, 0), "latitude"),
        (lambda mast: farm(shear=0.2), "shear_exponent"),
        (lambda mast: farm(shear=DUBLIN, roughness_m=0.1), "not both"),
        (lambda mast: farm(area_km2=-1), "area_km2"),
        (lambda mast: farm(shear=DUBLIN).power_mw([5.0]), "need their times"),
        (lambda mast: farm(area_km2=9).power_mw(mast[::-1]), "rising order"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(sw.InputError, match=message):
        call(made_mast())


@pytest.mark.parametrize("length_m", [-30, 50])
def test_the_profile_is_the_integral_of_its_gradient(length_m):
    def gradient(z):
        ratio = z / length_m
        return ((1 - 16 * ratio) ** -0.25 if ratio < 0 else 1 + 17 * 0.29 * ratio * np.exp(-0.29 * ratio)) / z

    assert stability.profile(80, np.array(1 / length_m), 0.03) == pytest.approx(integrate.quad(gradient, 0.03, 80)[0])


def test_stability_lifts_more_by_night_and_a_gale_follows_the_log_law():
    neutral = np.log(80 / 0.03) / np.log(10 / 0.03)
    light, gale = (DUBLIN.lift(steady(speed), 10, 80) / speed for speed in (4, 25))
    assert light.iloc[13] < neutral - 0.05 and light.iloc[1] > neutral + 0.1
    np.testing.assert_allclose(gale, neutral, rtol=0.01)
    # Half a year later, at the antipodes, the sun does the same twelve hours on.
    opposite = sw.StabilityShear(-53.4, 173.8).lift(steady(4, "2030-12-20 12:00"), 10, 80) / 4
    np.testing.assert_allclose(opposite, light, rtol=0.005)
    assert DUBLIN.lift(steady(4, periods=2, freq="D"), 10, 80).iloc[0] == pytest.approx(4 * light.mean())
    np.testing.assert_array_equal(DUBLIN.lift(steady(1, periods=2) * [0, np.nan], 10, 80), [0, np.nan])


@pytest.mark.parametrize("step", ["1min", "10min", "1h"])
def test_an_area_damps_a_wave_as_a_lag_does_at_any_step(step):
    times = pd.date_range("2030", "2030-01-11", freq=step, inclusive="left")
    per_h, lag_h = 2 * np.pi / 12, 50 / (3.6 * 8.5)
    speeds = pd.Series(np.cbrt(500 + 200 * np.sin(per_h * ((times - times[0]) / pd.Timedelta("1h")))), times)
    point, spread = (farm(area_km2=area).power_mw(speeds)["2030-01-03":] for area in (None, 2500))
    assert spread.std() / point.std() == pytest.approx(1 / np.hypot(1, per_h * lag_h), rel=0.01)
    assert spread.mean() == pytest.approx(point.mean())


def test_smoothing_starts_afresh_after_a_gap():
    speeds = (steady(1, periods=6) * [5, 9, np.nan, 11, 7, 4]).drop(pd.Timestamp("2030-06-21 04:00"))
    point, spread = farm().power_mw(speeds), farm(area_km2=900).power_mw(speeds)
    assert point.iloc[0] < spread.iloc[1] < point.iloc[1]
    np.testing.assert_allclose(spread.iloc[[0, 2, 3, 4]], point.iloc[[0, 2, 3, 4]])


def test_a_constant_lift_is_an_assumption_beyond_twice_the_height():
    low, high = (farm(height_m, speed_spread=0.15)._assumptions for height_m in (10, 40))
    assert "more than twice its height" in low[0] and high == []


@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
def test_the_masts_swing_from_its_lowest_anemometer(data):
    mast = sw.read_winds(data / "mast" / "mast_10min.csv.gz", ["Spd40mN", "Spd60mN", "Spd80mN"])
    real = swing(farm().power_mw(mast.Spd80mN))
    assert swing(farm(40).power_mw(mast.Spd40mN)) > 1.3 * real
    for columns in (mast, mast.iloc[:, :2]):
        assert swing(farm(40, shear=sw.fit_shear(columns)).power_mw(mast.Spd40mN)) == pytest.approx(real, rel=0.15)


@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
def test_irelands_fleet_from_its_weather_stations(data):
    table = pd.read_csv(data / "ireland" / "eirgrid_2017.csv.gz")
    times = pd.to_datetime(table.DateTime, dayfirst=True) - pd.to_timedelta(table["GMT Offset"], unit="h")
    real = table["IE Wind Availability"].set_axis(times).resample("h").mean()
    places = pd.read_csv(data / "ireland" / "stations.csv", index_col="station")[["latitude", "longitude"]]
    stations = sw.read_winds(data / "ireland" / "stations_2017_knots.csv.gz", unit="knots")
    farms = {name: farm(10, shear=sw.StabilityShear(*places.loc[name]), area_km2=70_000 / 23) for name in stations}
    fleet = pd.DataFrame({name: own.power_mw(stations[name]) for name, own in farms.items()}).mean(axis=1)
    assert 1 / 1.5 < swing(fleet) / swing(real) < 1.5
    assert fleet.diff().std() / fleet.mean() == pytest.approx(real.diff().std() / real.mean(), rel=0.2)


def test_heights_may_be_an_array_and_notes_one_text():
    shear = sw.HourlyShear(np.full((12, 24), 0.1), np.array([40.0, 80.0]), "from one winter")
    assert (shear.heights_m, shear.notes) == ((40, 80), ("from one winter",))
