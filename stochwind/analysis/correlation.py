"""Autocorrelation and spectrum, and the delay between two records."""

import numpy as np
import pandas as pd
import scipy  # scipy.signal is slow to import, so it loads on first use
from scipy import fft, ndimage

from stochwind._core import checks
from stochwind._core.records import Record, on_grid
from stochwind._core.timeline import HOUR
from stochwind.analysis.series import SeriesLike, TimeSeries, bridged, even_values

_LONGEST_DELAY_H = 36  # more than any two time zones differ
_FEWEST_PAIRS, _LEAST_LIKENESS = 60, 0.4


def autocorrelation(series: SeriesLike, lags: int = 168) -> pd.Series:
    """Compute the correlation of a series with itself at each lag.

    Only pairs that have both values count, so gaps do not bias it.

    Parameters
    ----------
    series : pandas.Series or array_like
        The values. A Series with a time index may have gaps; an array is taken to be evenly spaced.
    lags : int, default 168
        The longest lag, in steps. It is cut to the length of the series.

    Returns
    -------
    pandas.Series
        The correlation by lag, from 0 to `lags` steps. It is NaN at a lag that has no pairs.

    Examples
    --------
    >>> import stochwind as sw
    >>> sw.analysis.autocorrelation([1, 3] * 50, lags=2).round(2).tolist()
    [1.0, -1.0, 1.0]
    """
    values = even_values(series)
    known = ~np.isnan(values)
    count = min(checks.whole("lags", lags), len(values) - 1) + 1
    centred = np.where(known, values - np.nanmean(values), 0)
    squares, pairs = centred**2, _lagged_sums(known, known, count).round()
    # Each lag is scaled by the variance of its own pairs; otherwise gaps would disturb the short lags most.
    spread = _lagged_sums(squares, known, count) + _lagged_sums(known, squares, count)
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = np.where(pairs > 0, 2 * _lagged_sums(centred, centred, count) / spread, np.nan)
    return pd.Series(correlation, pd.RangeIndex(count, name="lag"), name="autocorrelation")


def delay_h(record: Record, reference: Record) -> float:
    """Find how many hours later a record shows the weather of a reference, or 0 if no delay makes them alike."""
    step = max(record.timeline.step, reference.timeline.step, HOUR)
    site, long = (pd.Series(own.values, own.times).resample(step, origin="epoch").mean() for own in (record, reference))
    # The daily cycles differ with the height, and would pull the peak.
    site, long = (own - own.groupby(own.index.hour).transform("mean") for own in (site, long))
    reach = _LONGEST_DELAY_H * HOUR // step
    long = long.reindex(site.index)
    if (site + long).count() < _FEWEST_PAIRS:
        return 0.0
    with np.errstate(all="ignore"):
        alike = np.nan_to_num([site.corr(long.shift(lag)) for lag in range(-reach, reach + 1)])
    return float((alike.argmax() - reach) * step / HOUR) if alike.max() > _LEAST_LIKENESS else 0.0


def _lagged_sums(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    size = fft.next_fast_len(len(first) + count, real=True)
    return fft.irfft(np.conj(fft.rfft(first, size)) * fft.rfft(second, size), size)[:count]


def spectrum(series: TimeSeries, segment_days: float = 64) -> pd.Series:
    """Estimate the spectral density of a series by Welch's method.

    Gaps are bridged by straight lines.

    Parameters
    ----------
    series : pandas.Series
        The values, with a time index.
    segment_days : float, default 64
        The length of the segments that are averaged, in days. Longer ones resolve more and are noisier.

    Returns
    -------
    pandas.Series
        The density by frequency in cycles a day, in the series' unit squared per cycle a day.

    Examples
    --------
    >>> import stochwind as sw
    >>> import numpy as np, pandas as pd
    >>> times = pd.date_range("2030", periods=24 * 30, freq="h")
    >>> speeds = pd.Series(7 + np.cos(2 * np.pi * times.hour / 24), times)
    >>> float(sw.analysis.spectrum(speeds).idxmax())
    1.0
    """
    record = on_grid(series)
    values, per_day = even_values(record), 24 / record.timeline.hours
    days = min(checks.positive("segment_days", segment_days), len(values) / per_day)
    length = round((np.floor(days) if days >= 1 else days) * per_day)  # whole days put the daily cycle on a bin
    frequencies, density = scipy.signal.welch(bridged(values), per_day, nperseg=max(length, 8))
    return pd.Series(density[1:], pd.Index(frequencies[1:], name="cycles_per_day"), name="spectral_density")


def dominant_period(series: TimeSeries) -> pd.Timedelta | None:
    """Find the period of the spectral peak that stands highest above its surroundings.

    Parameters
    ----------
    series : pandas.Series
        The values, with a time index.

    Returns
    -------
    pandas.Timedelta or None
        The period, from two hours to three days. None means that no peak stands clear of the spectrum's noise.
    """
    record = on_grid(series)
    density = spectrum(record)
    excess = (density / ndimage.median_filter(density.to_numpy(), 21, mode="nearest")).loc[1 / 3 : 12]
    segments = max(1.0, record.years * 365 / 64)
    if not len(excess) or not excess.max() > 2 + 12 / segments:
        return None
    return pd.Timedelta(days=1 / excess.idxmax()).round("min")
