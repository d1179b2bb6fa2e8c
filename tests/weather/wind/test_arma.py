"""The ARMA fit's recursions, against linear algebra and against processes whose polynomials are known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, signal

import stochwind as sw
from stochwind.weather.wind.arma import long_autoregression, stationary_polynomial


def yule_walker(correlation):
    return np.r_[1, -np.linalg.solve(linalg.toeplitz(correlation[:-1]), correlation[1:])]


@pytest.mark.parametrize("order", [1, 2, 30, 100])
def test_the_long_autoregression_solves_the_yule_walker_equations(order):
    lags = np.arange(order + 1)
    correlation = 0.7 * np.exp(-lags / 9) + 0.3 * np.exp(-lags / 50) * np.cos(2 * np.pi * lags / 24)
    assert long_autoregression(correlation) == pytest.approx(yule_walker(correlation), abs=1e-10)


def test_it_stops_before_a_correlation_that_no_process_has():
    correlation = np.array([1, 0.9, 0.8, -0.9, 0.1])
    assert np.linalg.eigvalsh(linalg.toeplitz(correlation[:4]))[0] < 0
    assert long_autoregression(correlation) == pytest.approx(yule_walker(correlation[:3]))
    assert long_autoregression(np.array([1, 0.99999, 0.99998])) == pytest.approx([1, -0.99999])


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.floats(-2, 2), min_size=1, max_size=4))
def test_any_numbers_give_a_stationary_polynomial_with_those_partial_correlations(free):
    free = np.array(free)
    polynomial = stationary_polynomial(free)
    assert (np.abs(np.roots(polynomial)) < 1).all()
    covariance = np.fft.irfft(np.abs(np.fft.rfft(polynomial, 2**18)) ** -2)
    last = [yule_walker(covariance[: order + 2])[-1] for order in range(len(free))]
    assert last == pytest.approx(free / np.sqrt(1 + free**2), abs=1e-6)


@pytest.mark.filterwarnings("ignore:the record is as smooth")
def test_the_fit_recovers_a_known_process():
    ar, ma, steps = (1, -1.2, 0.35), (1, 0.4), 50_000
    values = signal.lfilter(ma, ar, np.random.default_rng(1).normal(size=steps))
    speeds = pd.Series(10 + values / values.std(), pd.date_range("2001", periods=steps, freq="h"))
    model = sw.fit_wind(speeds, "arma", order=(2, 1))
    # The standard errors are about 0.007.
    assert model.ar == pytest.approx(ar, abs=0.03)
    assert model.ma == pytest.approx(ma, abs=0.03)
