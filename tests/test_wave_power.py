"""Converters, their yield, the Lévy power laws and the wave command."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

import stochwind as sw
from stochwind.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
MATRIX = pd.DataFrame([[10, 20, 15], [40, 80, 60], [np.nan, 200, 130]], [1.0, 2.0, 3.0], [6.0, 8.0, 12.0])


def converter(matrix=MATRIX, period="te", **options):
    return sw.WaveConverter.from_matrix(matrix, "kW", period, **options)


@given(st.floats(1, 3), st.floats(6, 12), st.sampled_from(["linear", "nearest"]))
def test_within_the_matrix_power_is_scipys_interpolation(hs, te, method):
    full, hs, te = MATRIX.fillna(90), min(hs + 1e-7, 3), min(te + 1e-7, 12)  # off the ties
    expected = RegularGridInterpolator(full.axes, full.to_numpy() / 1e3, method)((hs, te))
    assert converter(full, interpolation=method).power_mw(hs, te) == pytest.approx(expected)


def test_the_edges_of_the_matrix():
    hs, te = [0.6, 3.4, 2.4, 0.4, 3.6, 2, 2.6, np.nan], [5.1, 13.9, 6, 8, 8, 14.1, 6, 8]
    with pytest.warns(sw.Notice, match="4 of 7 sea states are outside"):
        power = converter().power_mw(hs, te)
    assert 1e3 * power == pytest.approx([10, 130, 40, 0, 0, 0, 0, np.nan], nan_ok=True)
    assert converter().outside(hs, te).tolist() == [False] * 3 + [True] * 4 + [False]
    assert converter(rated_mw=0.05, survival_hs_m=2.5).power_mw([2, 3], 8).tolist() == [0.05, 0]


def test_a_capture_width_with_its_rating_and_survival_limit():
    device = sw.WaveConverter.from_capture_width(5, rated_mw=0.3, survival_hs_m=7)
    power = device.power_mw([2, 6, 7.1, np.nan], 10)
    assert power == pytest.approx([5 * 0.49027 * 40 / 1e3, 0.3, 0, np.nan], rel=1e-4, nan_ok=True)
    with pytest.raises(sw.InputError, match="capture_width_m must be above 0"):
        sw.WaveConverter.from_capture_width(0, 1)


def test_gaps_are_not_zeros_and_dense_sampling_weighs_no_more():
    january = pd.date_range("2021-01-01", periods=240, freq="3h")
    march = pd.date_range("2021-03-01", periods=1440, freq="30min")
    sea = pd.concat([pd.DataFrame({"hs_m": hs, "te_s": 8.0}, times) for hs, times in ((2.0, january), (1.0, march))])
    result = sw.wave_yield(sea[::-1], converter())
    assert result.mean_mw == pytest.approx(0.05, rel=0.03) and result.coverage == pytest.approx(60 / 89, rel=0.03)
    assert result.energy_mwh_per_year == pytest.approx(8760 * result.mean_mw)
    assert result.capacity_factor == pytest.approx(result.mean_mw / 0.2)
    assert result.monthly.energy_mwh[:3].tolist() == pytest.approx([0.08 * 744, np.nan, 0.02 * 744], nan_ok=True)
    assert np.isnan(result.balanced_mw) and "nothing of Feb, Apr" in str(result)
    assert result.scatter("p_mw").loc[2.25, 8.5] == pytest.approx(0.8, rel=0.03)


def test_uneven_seasons_and_the_records_own_period():
    times = pd.date_range("2021-01-01", "2022-03-31 23:00", freq="h")
    sea = pd.DataFrame({"hs_m": np.where(times.month <= 3, 2.0, 1.0), "te_s": 9.0, "tp_s": 8.0}, times)
    result = sw.wave_yield(sea, converter(period="tp"))
    assert result.mean_mw == pytest.approx((180 * 0.08 + 275 * 0.02) / 455)
    assert result.balanced_mw == pytest.approx((90 * 0.08 + 275 * 0.02) / 365) and "unevenly" in str(result)


def test_rm3_at_buoy_46022(data):
    path = data / "waves/46022w2016.txt"
    result = sw.wave_yield(sw.read_waves(path), sw.WaveConverter.from_matrix(data / "waves/rm3_power_matrix_kw.csv"))
    figures = result.mean_hs_m, result.mean_te_s, result.mean_flux_kw_m, 1e3 * result.mean_mw
    assert figures == pytest.approx((2.589, 9.679, 41.36, 98.9), rel=1e-3)
    at_depth = sw.waves.energy_flux_kw_m(result.series.hs_m, result.series.te_s, 50).mean()
    assert at_depth == pytest.approx(sw.waves.spectral_flux_kw_m(sw.read_wave_spectra(path), 50).mean(), rel=0.01)


@pytest.fixture(scope="module")
def wind():
    """Synthetic, and rougher in some weeks than in others."""
    random, steps = np.random.default_rng(1), np.arange(3 * 1460)
    slow = np.convolve(random.standard_normal(len(steps)), 0.9 ** np.arange(60), "same")
    speeds = 30 + slow + (1 + np.sin(steps / 90)) * random.standard_normal(len(steps)) / 2
    return pd.Series(speeds, pd.date_range("2021", periods=len(steps), freq="6h", tz="UTC"))


@pytest.mark.parametrize(("kind", "sign"), [("turbine", 1), ("wave", -1)])
def test_a_law_that_holds_is_recovered_and_wins(wind, kind, sign):
    # Powers whose moving mean obeys the law exactly: each makes up what the window has lost.
    wanted, window = (4 + 2 * sw.power_quality(wind, 64)).bfill().to_numpy(), 64
    logs = np.full(len(wind), wanted[0])
    for step in range(window, len(logs)):
        logs[step] = logs[step - window] + window * (wanted[step] - wanted[step - 1])
    law = sw.fit_levy_law(wind, pd.Series(np.exp(logs), wind.index), kind, window=window, floor=1e-300)
    assert (law.a, law.b) == pytest.approx((4, 2 * sign)) and law.best == "Lévy law"
    assert law.predict(wind)[window:].to_numpy() == pytest.approx(wanted[window:])


def test_a_seasonal_power_is_won_by_climatology_and_the_test_is_unseen(wind):
    power = pd.Series(np.exp(np.cos(wind.index.month.to_numpy())), wind.index)
    law = sw.fit_levy_law(wind, power, window=64, test_from="2023-01-01")
    assert law.best == "monthly climatology" and "monthly climatology does best" in str(law)
    assert law.skill.skill.tolist()[1:] == pytest.approx([0, 1])
    assert law.test.index[0] == pd.Timestamp("2023-01-01", tz="UTC") + 63 * pd.Timedelta("6h")
    changed = sw.fit_levy_law(wind, power.mask(wind.index.year == 2023, 0), window=64, test_from="2023-01-01")
    assert (changed.a, changed.b, changed.floor) == (law.a, law.b, law.floor)
    with pytest.raises(sw.InputError, match="two windows"):
        sw.fit_levy_law(wind, power, window=1024)
    with pytest.raises(sw.InputError, match="do not overlap"):
        sw.fit_levy_law(wind[:1000], power[2000:], window=64)


def test_the_command(tmp_path, monkeypatch, capsys, wind):
    monkeypatch.chdir(tmp_path)
    sea = pd.DataFrame({"Hs (m)": np.resize([1, 2, 2, 9], len(wind)), "Te (s)": 8, "wind speed (km/h)": wind})
    sea.iloc[:2000:3, 0] = 1
    sea.to_csv("R&D's.csv", index_label="time")
    (MATRIX / 1e3).to_csv("matrix.csv")
    assert main(["wave", "R&D's.csv", "--matrix", "matrix.csv"]) == 2
    assert "give --matrix-unit" in capsys.readouterr().err
    assert main(["wave", "R&D's.csv", "--matrix", "matrix.csv", "--matrix-unit", "MW", "--window", "64"]) == 0
    printed, power = capsys.readouterr().out, sea["Hs (m)"].map({1: 20, 2: 80, 9: 0})
    assert f"mean power is {power.mean():.1f} kW" in printed and f"nothing: {(power == 0).sum():,} of" in printed
    page = (tmp_path / "R&D's-waves/report.html").read_text(encoding="utf-8")
    assert "R&amp;D" in page and "monthly climatology" in page and page.count("data:image/png") == 4
    assert pd.read_csv("R&D's-waves/power.csv").p_mw.mean() == pytest.approx(power.mean() / 1e3)

    assert main(["wave", "R&D's.csv", "--capture-width-m", "5", "--rated-mw", "1", "--fetch-km", "80", "-o", "b"]) == 0
    assert "leaves out swell" in (tmp_path / "b/report.html").read_text(encoding="utf-8")
    hs = sw.waves.wind_sea(wind / 3.6, 80).hs_m
    assert pd.read_csv("b/power.csv").hs_m.to_numpy() == pytest.approx(hs.to_numpy(), rel=1e-5)
