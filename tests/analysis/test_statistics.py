import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import synthetic_record
from scipy import signal, stats

import stochwind as sw
from stochwind import analysis


def hourly(values):
    return pd.Series(values, pd.date_range("2020-01-01", periods=len(values), freq="h"))


def fractional_noise(hurst, size, seed):
    """Exact, by Davies and Harte's circulant embedding."""
    lags = np.arange(size + 1.0)
    covariance = ((lags + 1) ** (2 * hurst) - 2 * lags ** (2 * hurst) + abs(lags - 1) ** (2 * hurst)) / 2
    eigenvalues = np.fft.fft(np.r_[covariance, covariance[-2:0:-1]]).real
    noise = np.random.default_rng(seed).normal(size=(2 * size, 2)) @ [1, 1j]
    return np.fft.fft(np.sqrt(eigenvalues / (2 * size)) * noise).real[:size]


def test_autocorrelation_respects_gaps():
    values = signal.lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=200_000))
    found = analysis.autocorrelation(hourly(values).sample(frac=0.6, random_state=1), 20)
    np.testing.assert_allclose(found, 0.9 ** np.arange(21), atol=4 * np.sqrt(10 / 72_000))


@pytest.mark.parametrize("hurst", [0.6, 0.7, 0.8, 0.9])
def test_the_hurst_coefficient_of_fractional_noise(hurst):
    found = np.array([analysis.hurst_coefficient(fractional_noise(hurst, 2**15, seed)) for seed in range(20)])
    assert np.abs(found - hurst).max() < 0.03 and abs(found.mean() - hurst) < 4 * stats.sem(found) + 0.002


def test_the_climacogram_and_spectrum_of_white_noise():
    noise = hourly(np.random.default_rng(1).normal(0, 2, 100_000))
    np.testing.assert_allclose(analysis.climacogram(noise, [1, 10]), [4, 0.4], rtol=4 * np.sqrt(2e-4))
    assert analysis.spectrum(noise).mean() * 12 == pytest.approx(4, rel=0.03)
    assert analysis.dominant_period(noise) is None
    assert analysis.dominant_period(synthetic_record()) == pd.Timedelta("24h")
    assert analysis.dominant_period(noise + np.sin(2 * np.pi * np.arange(100_000) / 32)) == pd.Timedelta("32h")


@given(st.lists(st.integers(0, 30), min_size=4, max_size=10), st.integers(1, 4))
def test_fishers_partition_is_the_optimum(values, segments):
    def within(starts):
        return sum(np.var(part) * len(part) for part in np.split(np.array(values), starts))

    best = min(within(list(cuts)) for cuts in itertools.combinations(range(1, len(values)), segments - 1))
    assert within(analysis.fisher_partition(values, segments)[1:]) == pytest.approx(best, abs=1e-9)


def test_the_number_of_segments_is_chosen():
    values = np.repeat([5, 8, 6], [100, 150, 115]) + np.random.default_rng(1).normal(0, 0.4, 365)
    assert analysis.fisher_partition(values, shortest=10).tolist() == [0, 100, 250]


def test_homogeneous_chains_raise_false_alarms_at_the_stated_rate():
    chains = sw.fit_wind(synthetic_record(), "markov", state_width=2).simulate(steps=4000, paths=300, seed=1)
    pvalues = np.array([analysis.homogeneity_test(chain, 2, permutations=60).pvalue for chain in chains])
    for level in (0.05, 0.5):
        assert stats.binomtest(int((pvalues < level).sum()), 300, level).pvalue > 0.005


def test_dublin_is_not_homogeneous_and_cork_has_the_known_levy_index(data):
    assert analysis.homogeneity_test(sw.read_wind(data / "ireland" / "dublin_1989_2018.csv.gz")).pvalue < 1e-9
    with pytest.warns(sw.Notice, match="level jumps.*1991-01"):
        cork = sw.read_wind(data / "ireland" / "cork_1989_2018.csv.gz")
    summary = analysis.levy_statistics(analysis.levy_index(cork["2003-11-12":"2007-01-01"], window=1024))
    assert (summary["mean"], summary["std"]) == pytest.approx((1.234, 0.059), abs=1e-3) and summary["pvalue"] < 0.01
    assert analysis.increment_statistics(cork["2008"])["beyond_4_std"] > 20 * 6e-5


def test_the_moving_levy_index_looks_back_and_skips_gaps():
    record = synthetic_record(1)[:3000]
    record.iloc[2000:2100] = np.nan
    index = analysis.levy_index(record, window=256)
    power = abs(np.fft.rfft(record.iloc[745:1001]))[1:128] ** 2
    assert index.iloc[1000] == pytest.approx(-2 / np.polyfit(np.log(np.arange(1, 128)), np.log(power), 1)[0])
    assert index.index.equals(record.index) and index[:255].isna().all() and index[2000:2340].isna().all()


def test_ramps_lulls_and_cycles():
    record = hourly([5, 1, 1, 6, 1, np.nan, 1, 1, 1, 7])
    assert analysis.lulls(record, below=2).tolist() == [2, 1, 3]
    assert analysis.ramps(record).tolist() == [-4, 0, 5, -5, 0, 0, 6]
    record = synthetic_record(1)
    expected = record.groupby([record.index.month, record.index.hour]).mean().unstack()
    np.testing.assert_allclose(analysis.month_hour_means(record), expected)
