"""Spectra, flux and wind sea, against analytic values and quadrature."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special

import stochwind as sw
from stochwind import waves
from stochwind.waves.periods import PERIODS

G = 9.80665
FREQUENCIES = np.geomspace(0.01, 20, 6000)


def as_spectra(densities):
    return pd.DataFrame([densities], columns=FREQUENCIES)


def test_pierson_moskowitz_has_its_analytic_form_and_moments():
    spectrum = waves.pierson_moskowitz(FREQUENCIES, 3.0, 10.0)
    exact = 5 / 16 * 9 * 0.1**4 * FREQUENCIES**-5 * np.exp(-1.25 * (0.1 / FREQUENCIES) ** 4)
    assert spectrum == pytest.approx(exact, rel=1e-7)
    state = waves.sea_states(as_spectra(spectrum)).iloc[0]
    periods = [special.gamma(1.25) * 1.25**-0.25, 1, 1.25**-0.25 / special.gamma(0.75), (1.25 * np.pi) ** -0.25]
    assert state.to_numpy() == pytest.approx([3, *(10 * np.array(periods))], rel=1e-3)


@given(st.floats(0.1, 15), st.floats(2, 20), st.floats(1, 10))
def test_jonswap_has_the_height_and_the_peak_it_was_given(hs, tp, gamma):
    state = waves.sea_states(as_spectra(waves.jonswap(FREQUENCIES, hs, tp, gamma))).iloc[0]
    assert (state.hs_m, state.tp_s) == pytest.approx((hs, tp), rel=2e-3)
    assert state.tz_s < state.tm01_s < state.te_s < state.tp_s


def test_the_factors_between_periods_are_those_of_jonswap():
    state = waves.sea_states(as_spectra(waves.jonswap(FREQUENCIES, 2, 9))).iloc[0]
    for kind, period in PERIODS.items():
        assert state.te_s / state[f"{kind}_s"] == pytest.approx(period.te_factor, abs=0.005)


@given(st.floats(1e-3, 3), st.floats(0.05, 1e4))
def test_waves_obey_dispersion_and_their_energy_moves_at_its_slope(frequency, depth):
    k = waves.wave_number(frequency, depth)
    assert G * k * np.tanh(k * depth) == pytest.approx((2 * np.pi * frequency) ** 2, rel=1e-12)
    low, high = waves.wave_number(frequency * np.array([1 - 1e-5, 1 + 1e-5]), depth)
    slope = 2 * np.pi * frequency * 2e-5 / (high - low)
    assert waves.group_velocity_m_s(frequency, depth) == pytest.approx(slope, rel=1e-7)


@pytest.mark.parametrize("depth", [2, 15, 40, 150])
def test_flux_at_a_depth_agrees_with_quadrature(depth):
    def carried(frequency):
        omega = 2 * np.pi * frequency
        k = optimize.brentq(lambda k: G * k * np.tanh(k * depth) - omega**2, 1e-9, 1e3)
        speed = omega / k * (0.5 + k * depth / np.sinh(min(2 * k * depth, 700)))
        return 1.025 * G * speed * waves.pierson_moskowitz(frequency, 2.0, 12.0)

    exact, spectra = integrate.quad(carried, 0.02, 3)[0], as_spectra(waves.pierson_moskowitz(FREQUENCIES, 2.0, 12.0))
    assert waves.spectral_flux_kw_m(spectra, depth)[0] == pytest.approx(exact, rel=1e-4)
    assert waves.energy_flux_kw_m(2.0, 12 * 0.85722, depth) == pytest.approx(exact, rel=1e-4)


def test_flux_in_the_limits_of_depth():
    assert waves.energy_flux_kw_m(2, 10) == pytest.approx(1.025 * G**2 * 40 / (64 * np.pi))
    assert waves.energy_flux_kw_m(2, 10, 5000) == pytest.approx(waves.energy_flux_kw_m(2, 10), rel=1e-6)
    assert waves.energy_flux_kw_m(0.1, 200, 1) == pytest.approx(1.025 * G * 0.01 / 16 * np.sqrt(G), rel=1e-3)
    assert np.array_equal(waves.energy_flux_kw_m([0, np.nan, 1], [0, 8, np.nan], 30), [0, np.nan, np.nan], True)


def test_labels_are_kept_and_never_matched_by_position():
    hs = pd.Series([1.0, 2.0], ["a", "b"])
    assert waves.energy_flux_kw_m(hs, 8).index.equals(hs.index)
    cube = waves.energy_flux_kw_m(xr.DataArray([1, 2], dims="hs"), xr.DataArray([5, 6], dims="te"))
    assert cube.dims == ("hs", "te") and cube[1, 0] == waves.energy_flux_kw_m(2, 5)
    for wrong in (hs[::-1], [1, 2, 3], -1, "eight", np.inf):
        with pytest.raises(sw.InputError, match="te_s"):
            waves.energy_flux_kw_m(hs, wrong)


def test_wind_sea_is_limited_by_fetch_duration_and_full_development():
    with pytest.warns(sw.Notice, match="leaves out swell"):
        fetched, brief = waves.wind_sea(20, fetch_km=50), waves.wind_sea(20, 5000, duration_h=3)
        full, calm = waves.wind_sea(10, 1e5), waves.wind_sea([0, np.nan], 100, 5)
        # The fetch that the waves cross in 3 h.
        crossed = waves.wind_sea(20, (G * 3 * 3600 / (68.8 * 20)) ** 1.5 * 20**2 / G / 1e3)
        high = waves.wind_sea(20, 50, height_m=100)
    assert fetched.hs_m == pytest.approx(4 * np.sqrt(1.6e-7 * 50e3 * 20**2 / G))  # Hasselmann's law of energy
    assert fetched.te_s == pytest.approx(0.9 / (3.5 * G / 20 * (G * 50e3 / 400) ** (-1 / 3)), rel=1e-3)
    assert brief == pytest.approx(crossed) and high.hs_m < 0.85 * fetched.hs_m
    assert full.hs_m == pytest.approx(0.21 * 10.75**2 / G, rel=0.01)  # Pierson and Moskowitz, with wind at 19.5 m
    assert np.array_equal(calm, [[0, np.nan]] * 2, equal_nan=True)


def test_the_idealised_converter_passes_the_band_and_nothing_else():
    steps = np.arange(960)
    slow, fast = 5 + np.sin(2 * np.pi * steps / 96), np.sin(2 * np.pi * steps / 8)
    assert waves.idealised_signal(slow + fast, 0.3) == pytest.approx(slow)
    series = pd.Series(slow + fast, pd.date_range("2020", periods=960, freq="10min", tz="UTC"))
    assert waves.idealised_signal(series, 6 * 0.3).to_numpy() == pytest.approx(slow)
    assert np.flatnonzero(waves.idealised_signal(series.mask(steps == 70), 1).isna()) == [70]

    walks = np.random.default_rng(1).standard_normal((400, 1024)).cumsum(axis=1)  # γ = 1
    walks -= np.linspace(0, 1, 1024) * walks[:, -1:]
    power = (np.abs(np.fft.rfft(waves.idealised_signal(1000 + walks, 0.3))) ** 2).mean(axis=0) / 1024
    expected = waves.idealised_spectrum(2 * np.pi * np.fft.rfftfreq(1024), gamma=1, bandwidth=0.3)
    assert power[1:] == pytest.approx(expected[1:], rel=4 / np.sqrt(400), abs=1e-12)
