"""The daily cycle that comes and goes, and near neighbours: on synthetic wind, and on records from outside Ireland."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from reference import synthetic_record
from scipy import integrate

import stochwind as sw
from stochwind.weather.wind.multiscale.latent_paths import LatentPaths
from stochwind.weather.wind.multiscale.latent_process import DAILY, DAILY_SCALE_H, Latent, Processes

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
CYCLE = Processes(np.array([DAILY_SCALE_H]), np.array([DAILY]))


def oscillator(lag_h):
    turn = 2 * np.pi / 24
    return np.exp(-lag_h / DAILY_SCALE_H) * (np.cos(turn * lag_h) + np.sin(turn * lag_h) / (turn * DAILY_SCALE_H))


@pytest.mark.parametrize("step_h", [1 / 3600, 1 / 6, 1, 12])
def test_the_daily_process_is_exact_at_any_step_and_on_any_clock(step_h):
    restless = Latent(CYCLE, np.ones((1, 1)), np.array([1.5]), np.array([[1.5], [-0.8]]), np.zeros(1))
    values = LatentPaths(restless, step_h, 1, range(40_000), 0).advance(25)[:, 0]
    lags, error = np.array([1, 2, 12, 24]), 4 * np.sqrt(2 / 40_000)
    variogram = ((values[:, lags] - values[:, :1]) ** 2).mean(axis=0) / 2
    np.testing.assert_allclose([*variogram, values[:, -1].var()], [*(1 - oscillator(step_h * lags)), 1], rtol=error)


def test_the_formulas_of_the_daily_process_agree_with_quadrature():
    lags_h = np.linspace(0, 1000, 200_001)
    np.testing.assert_allclose(CYCLE.correlation(lags_h)[:, 0], oscillator(lags_h), atol=1e-12)
    assert CYCLE.memory_h == pytest.approx(2 * integrate.simpson(oscillator(lags_h), x=lags_h))
    of_mean = 2 * integrate.quad(lambda lag: (1 - lag / 30) * oscillator(lag), 0, 30)[0] / 30
    assert CYCLE.variance_of_mean(30) == pytest.approx(of_mean)


@pytest.mark.slow
def test_the_fit_finds_a_daily_cycle_that_comes_and_goes():
    plain = sw.fit_wind(synthetic_record())
    kept = 0.8 / (1 - plain.daily_variance)
    shares = {name: tuple(kept * np.array(getattr(plain, name))) for name in ("variances", "smooth_variances")}
    record = replace(plain, daily_variance=0.2, **shares).simulate(steps=4 * 8760, seed=1)[0].to_pandas()
    assert plain.daily_variance < 0.02 and sw.fit_wind(record).daily_variance == pytest.approx(0.2, abs=0.05)
    assert sw.fit_wind(record, anchored=True).daily_variance == 0


def lulls_over_a_day(speeds, lowest_m_s):
    edges = np.diff(np.r_[0, speeds < lowest_m_s, 0].astype(int))
    return np.sum(np.flatnonzero(edges < 0) - np.flatnonzero(edges > 0) > 24)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "lowest_m_s"), [("sweetwater_tx", 5.6), ("rajasthan_nsrdb", 2.5), ("ndbc_46026", 4)])
def test_the_plains_the_monsoon_and_a_coast_keep_their_next_day_and_their_lulls(data, name, lowest_m_s):
    record = sw.read_wind(data / "climates" / f"{name}.csv.gz", "speed_m_s").resample("h").mean()["2001":"2012"]
    paths = sw.fit_wind(record).simulate(record.index[0], len(record), paths=8, seed=1).to_numpy()
    paths = [pd.Series(np.where(record.isna(), np.nan, path)) for path in paths]
    assert np.mean([path.autocorr(24) for path in paths]) == pytest.approx(record.autocorr(24), abs=0.04)
    real = lulls_over_a_day(record, lowest_m_s)
    assert np.mean([lulls_over_a_day(path, lowest_m_s) for path in paths]) == pytest.approx(real, rel=0.3)


@pytest.mark.slow
def test_a_near_neighbour_that_follows_dublin_has_its_real_correlation(data):
    pair = sw.read_winds(data / "ireland" / "stations_2017_knots.csv.gz", ["dublin_airport", "casement"], "knots")
    model = sw.fit_wind(pair).following(pair[["dublin_airport"]])["casement"]
    paths = model.simulate(pair.index[0], len(pair), paths=16, seed=1).to_numpy()
    made = np.mean([pd.Series(path, pair.index).corr(pair.dublin_airport) for path in paths])
    assert made == pytest.approx(pair.corr().iloc[0, 1], abs=0.015)
