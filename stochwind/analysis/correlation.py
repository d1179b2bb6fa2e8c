"""Autocorrelation and spectrum."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import fft, ndimage, signal

from stochwind._core import checks
from stochwind._core.records import on_grid
from stochwind.analysis.values import bridged, even_values


def autocorrelation(series: Any, lags: int = 168) -> pd.Series:
    """The correlation at each lag from 0 to `lags` steps, over the pairs that have both values. NaN if none do."""
    values = even_values(series)
    known = ~np.isnan(values)
    count = min(checks.whole("lags", lags), len(values) - 1) + 1
    centred = np.where(known, values - np.nanmean(values), 0)
    squares, pairs = centred**2, _lagged(known, known, count).round()
    # Each lag is scaled by the variance of its own pairs; otherwise gaps would disturb the short lags most.
    spread = _lagged(squares, known, count) + _lagged(known, squares, count)
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = np.where(pairs > 0, 2 * _lagged(centred, centred, count) / spread, np.nan)
    return pd.Series(correlation, pd.RangeIndex(count, name="lag"), name="autocorrelation")


def _lagged(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    size = fft.next_fast_len(len(first) + count, real=True)
    return fft.irfft(np.conj(fft.rfft(first, size)) * fft.rfft(second, size), size)[:count]


def spectrum(series: Any, segment_days: float = 64) -> pd.Series:
    """Welch's spectral density by cycles a day, in the series' unit squared per cycle a day. Gaps are bridged."""
    record = on_grid(series)
    values, per_day = even_values(record), 24 / record.timeline.hours
    days = min(checks.positive("segment_days", segment_days), len(values) / per_day)
    length = round((np.floor(days) if days >= 1 else days) * per_day)  # whole days put the daily cycle on a bin
    frequencies, density = signal.welch(bridged(values), per_day, nperseg=max(length, 8))
    return pd.Series(density[1:], pd.Index(frequencies[1:], name="cycles_per_day"), name="spectral_density")


def dominant_period(series: Any) -> pd.Timedelta | None:
    """The period, up to three days, of the spectral peak that stands highest above its surroundings.

    None if no peak stands clear of the spectrum's noise.
    """
    record = on_grid(series)
    density = spectrum(record)
    excess = (density / ndimage.median_filter(density.to_numpy(), 21, mode="nearest")).loc[1 / 3 : 12]
    segments = max(1.0, record.years * 365 / 64)
    if not len(excess) or not excess.max() > 2 + 12 / segments:
        return None
    return pd.Timedelta(days=1 / excess.idxmax()).round("min")
