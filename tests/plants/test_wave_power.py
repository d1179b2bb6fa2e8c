"""Wave converters and their yield."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

import stochwind as sw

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
