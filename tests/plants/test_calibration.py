"""Fitting a farm to a meter. All but La Haute Borne's are synthetic, from a farm whose values are known."""

import pickle
from dataclasses import replace

import numpy as np
import pandapower.networks as pn
import pandas as pd
import pytest
from matplotlib.figure import Figure

import stochwind as sw
from stochwind.cli import main

WIND = sw.SDEWind(sw.distributions.Weibull(2.2, 9.5), 0.06, height_m=100)
SPEEDS = WIND.simulate("2020-01-01", 2 * 8760, seed=1)[0].to_pandas().round(2)
TURBINE = sw.Turbine.from_curve([3, 5, 9, 11, 13, 25], [0, 0.3, 2, 2.8, 3, 3], hub_height_m=100)
FARM = sw.WindFarm("a", 4, TURBINE, 12, WIND)
TRUE = {"speed_factor": 0.88, "speed_spread": 0.12, "availability": 0.94}


def meter_of(farm, speeds=SPEEDS):
    source = sw.WindDataSource([replace(farm, wind=sw.MeasuredWind(speeds, 100))], speeds.index[0], len(speeds), seed=2)
    return pd.Series(source.df.a.to_numpy(), speeds.index)


@pytest.fixture(scope="module")
def meter():
    return meter_of(replace(FARM, **TRUE))


@pytest.fixture(scope="module")
def fitted(meter):
    return sw.fit_farm(FARM, SPEEDS, meter)


def assert_true_values(farm):
    # Two years hold some 120 independent outages, which give the availability to 0.006. Its usual value pulls by 0.004.
    found = [getattr(farm, name) for name in TRUE]
    assert (np.abs(np.subtract(found, [*TRUE.values()])) < [0.015, 0.03, 0.022]).all(), found


def test_the_fit_finds_the_farm_behind_the_meter(fitted, meter):
    assert_true_values(fitted)
    again = meter_of(fitted)
    assert again.mean() == pytest.approx(meter.mean(), rel=0.015)
    metered, made, before = fitted.calibration.hours[:, 80]
    assert metered == pytest.approx(8760 * (meter > 0.8 * 36).mean(), rel=0.02)
    assert made == pytest.approx(8760 * (again > 0.8 * 36).mean(), rel=0.06)
    assert before == pytest.approx(8760 * (FARM.power_mw(SPEEDS) > 0.8 * 36).mean(), rel=0.02)


@pytest.mark.slow
def test_what_the_farm_has_already_is_allowed_for():
    shear = sw.HourlyShear(np.full((12, 24), 0.2))
    known = replace(FARM, wake_loss=0.08, losses=0.02, export_limit_mw=33, area_km2=30, restart_m_s=18, shear=shear)
    known = replace(known, turbine=replace(TURBINE, hub_height_m=140))
    fitted = sw.fit_farm(replace(known, speed_factor=1.3, availability=0.7), SPEEDS, meter_of(replace(known, **TRUE)))
    assert_true_values(fitted)
    assert (fitted.wake_loss, fitted.export_limit_mw) == (0.08, 33)


def test_gaps_another_step_and_another_clock_change_little(meter):
    random = np.random.default_rng(1)
    finer = meter.resample("10min").ffill().mask(lambda mw: random.random(len(mw)) < 0.05)
    finer = finer.drop(finer["2020-06-01":"2020-07-15"].index).shift(7, "h").tz_localize("UTC").tz_convert("Asia/Tokyo")
    finer.iloc[::5000] = 9999
    with pytest.warns(sw.Notice, match="shows the weather 7 h later"):
        assert_true_values(sw.fit_farm(FARM, SPEEDS.mask(SPEEDS.index.day == 5), finer))


@pytest.mark.parametrize(
    "curtail",
    [
        lambda mw: mw.mask(mw.index.month < 4, mw.clip(upper=18)),
        lambda mw: mw.mask(mw.index.dayofyear // 4 % 5 == 0, 0),
        lambda mw: mw.mask(mw.index.hour < 6, mw.clip(upper=11)),
        lambda mw: mw.mask(mw.index.month.isin([5, 11]), 0.4 * mw),
        lambda mw: mw.mask(mw.index.hour.isin([7, 8, 12, 13]), 0),
        lambda mw: mw.mask(mw.index.hour < 8, 0),
        lambda mw: mw.mask(mw.index < "2020-08-01", mw.clip(upper=30)),
    ],
    ids=["a limit for months", "stops", "every night", "a share", "short stops", "nightly stops", "at two units less"],
)
def test_curtailed_times_are_left_out(meter, curtail):
    with pytest.warns(sw.Notice, match="curtailed or stopped for [123]"):
        assert_true_values(sw.fit_farm(FARM, SPEEDS, curtail(meter)))


def test_the_outages_of_a_large_farm_are_no_curtailment():
    farm = replace(FARM, count=20)
    fitted = sw.fit_farm(farm, SPEEDS, meter_of(replace(farm, speed_factor=1.1, speed_spread=0.07, availability=0.96)))
    assert fitted.availability == pytest.approx(0.96, abs=0.012)


def test_a_lasting_limit_is_named_and_not_taken_for_a_weak_wind(meter):
    with pytest.warns(sw.Notice, match="stops at 25 MW.*export_limit_mw=25"):
        fitted = sw.fit_farm(FARM, SPEEDS, meter.clip(upper=25))
    assert fitted.speed_factor == pytest.approx(0.88, abs=0.025) and fitted.export_limit_mw is None


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda mw: 1000 * mw, "rated at 36 MW. Check .* a mean power in MW"),
        (lambda mw: mw / 36, "rated at 36 MW"),
        (lambda mw: -mw, "Change its sign"),
        (lambda mw: mw[:400], "share 16 days"),
        (lambda mw: mw.shift(3000, "D"), "share 0 days"),
        (lambda mw: mw.resample("D").mean(), "hide the peaks"),
        (lambda mw: mw.to_numpy(), "the meter: a record must be a pandas Series"),
    ],
)
def test_a_meter_that_cannot_be_used_is_refused(meter, spoil, message):
    with pytest.raises(sw.InputError, match=message):
        sw.fit_farm(FARM, SPEEDS, spoil(meter))


def test_speeds_from_another_height_are_refused(meter):
    speeds = SPEEDS.copy()
    speeds.attrs = {"height_m": 10}
    with pytest.raises(sw.InputError, match="at 10 m, but the farm's wind is at 100 m"):
        sw.fit_farm(FARM, speeds, meter)


def test_the_calibration_stays_with_the_fitted_values(fitted):
    assert pickle.loads(pickle.dumps(replace(fitted, bus=5, count=20))).calibration == fitted.calibration
    assert replace(fitted, speed_factor=1.0).calibration is None
    lines = sw.plots.calibration(fitted, ax=Figure().subplots()).lines
    np.testing.assert_array_equal([line.get_xdata() for line in lines], fitted.calibration.hours)
    with pytest.raises(sw.InputError, match="must come from fit_farm"):
        sw.plots.calibration(FARM)


def write_files(folder, meter):
    SPEEDS.rename("speed (m/s)").rename_axis("time (UTC)").to_csv(folder / "wind.csv")
    quarters = (1000 * meter / 4).resample("15min").ffill().round(1)
    halves = pd.DataFrame({"east (kWh)": quarters / 2, "west (kWh)": quarters / 2, "direction": 180})
    halves.rename_axis("time (UTC)").to_csv(folder / "meter.csv")
    pd.Series(TURBINE.powers_mw, TURBINE.speeds_m_s, name="MW").rename_axis("m/s").to_csv(folder / "curve.csv")


CASE = """
network.name = "case9"
study = { steps = 48, seed = 1 }
wind.w = { file = "wind.csv", height_m = 100, model = "sde", law = "weibull" }
wind.k.preset = "kos"
turbine.t = { file = "curve.csv", hub_height_m = 100 }
[[farm]]
name = "other"
bus = 5
turbine = "t"
count = 2
wind = "w"
[[farm]]
name = "a"
bus = 4
turbine = "t"
count = 12
wind = "w"
meter = { file = "meter.csv", columns = ["east (kWh)", "west (kWh)"] }
"""


@pytest.mark.slow
def test_a_case_fits_its_farm_and_its_report_shows_that(tmp_path, meter, fitted):
    write_files(tmp_path, meter)
    (path := tmp_path / "case.toml").write_text(CASE)
    case = sw.load_case(path)
    assert case.farms[1].calibration.fitted == pytest.approx(fitted.calibration.fitted, abs=2e-3)
    case.run(paths=20, threads=2, folder=tmp_path / "out")
    result = sw.load_results(tmp_path / "out" / "results.nc")
    hours = result.farm_calibration_hours_per_year
    np.testing.assert_array_equal(hours.sel(farm="a"), case.farms[1].calibration.hours)
    assert hours.sel(farm="other").isnull().all() and "misses the other half's energy" in result.assumptions
    sw.write_study_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Farm a beside its meter" in page and "Farm other beside" not in page


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE + "availability = 0.9", "the meter sets availability"),
        (CASE.replace(', columns = ["east (kWh)", "west (kWh)"]', ""), "choose with columns= from 'east"),
        (CASE.replace('"w"\nmeter', '"k"\nmeter'), "not made from measurements: give speeds"),
    ],
    ids=["twice", "columns", "speeds"],
)
def test_a_case_names_what_its_meter_lacks(tmp_path, meter, text, message):
    write_files(tmp_path, meter[:2000])
    (path := tmp_path / "case.toml").write_text(text)
    with pytest.raises(sw.InputError, match=message):
        sw.load_case(path)


@pytest.mark.slow
def test_the_command_prints_the_keys_and_writes_a_page(tmp_path, meter, fitted, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files(tmp_path, meter)
    (1000 * meter).rename("output").rename_axis("time (UTC)").to_csv("bare.csv")
    farm = ["--height-m", "100", "--curve", "curve.csv", "--count", "12", "--hub-height-m", "100"]
    assert main(["calibrate", "wind.csv", "bare.csv", *farm]) == 0
    printed, notices = capsys.readouterr()
    assert f"speed_factor = {fitted.speed_factor}\n" in printed and "taken as kW; give --meter-unit" in notices
    assert (tmp_path / "calibration.html").read_text(encoding="utf-8").count("data:image/png") == 2
    assert main(["calibrate", "wind.csv", "meter.csv", *farm]) == 2
    assert "choose with --meter-columns" in capsys.readouterr().err


@pytest.fixture(scope="module")
def la_haute_borne(data):
    table = pd.read_csv(data / "farm" / "la_haute_borne_10min.csv.gz", index_col=0, parse_dates=True)
    era5 = sw.read_wind(data / "farm" / "la_haute_borne_era5_100m.csv.gz", "speed_m_s", height_m=100)["2014":"2015"]
    turbine = sw.Turbine.from_measurements(table.ms_R80711, table.kw_R80711 / 1e3, hub_height_m=80)
    return turbine, era5, table.filter(like="kw_").sum(axis=1, skipna=False) / 1e3


@pytest.mark.slow
@pytest.mark.parametrize("is_betz", [False, True])
def test_from_era5_the_peaks_of_a_real_farm_are_met(la_haute_borne, is_betz):
    turbine, era5, meter = la_haute_borne
    turbine = sw.Turbine.betz(82, 2.05, hub_height_m=80) if is_betz else turbine
    fitted = sw.fit_farm(sw.WindFarm("a", 1, turbine, 4, sw.MeasuredWind(era5)), era5, meter)
    hourly = meter.resample("h").mean().dropna()
    studied = sw.run_study(pn.case4gs(), [fitted], start="2014", steps=len(era5), paths=16, seed=1).farm_p_mw
    for made in (studied.to_numpy(), fitted.power_mw(era5)):
        assert made.mean() == pytest.approx(hourly.mean(), rel=0.02)
        for level_mw in (0.7 * 8.2, 0.8 * 8.2):
            assert np.mean(made > level_mw) == pytest.approx(np.mean(hourly > level_mw), rel=0.15)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:a record of 730 days")
def test_downscaled_era5_has_the_ramps_of_a_real_farm(la_haute_borne):
    turbine, era5, meter = la_haute_borne
    fitted = sw.fit_farm(sw.WindFarm("a", 1, turbine, 4, sw.fit_wind(era5, downscale=True)), era5, meter)
    for step, steps, tolerance in (("1h", 8760, 0.15), ("10min", 52_560, 0.25)):
        made = fitted.power_mw(fitted.wind.simulate(steps=steps, step=step, paths=48, seed=1))
        assert np.abs(np.diff(made)).mean() == pytest.approx(
            meter.resample(step).mean().diff().abs().mean(), rel=tolerance
        )
        assert float(made.mean()) == pytest.approx(meter.mean(), rel=0.05)
