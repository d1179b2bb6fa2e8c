"""The Lévy index, after Blackledge, Coyle and Kearney's model of wind speed with the spectrum c / ω^(2/γ)."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal, stats

from stochwind._core import checks
from stochwind._core.records import on_grid
from stochwind.analysis.values import bridged, even_values, is_timed
from stochwind.errors import InputError

_MOST_MISSING = 0.05
_VALUES_AT_ONCE = 2**18


def levy_index(series: Any, window: int | None = None, *, taper: bool = False) -> Any:
    """γ = -2 / slope of log power on log frequency: a float for the whole series, or a Series for a moving window.

    The window looks back `window` steps. It is NaN until it is full, and where over 5 % of it is missing; smaller gaps
    are bridged. Like the paper's estimator this uses no taper, and so cannot see a γ under about 1.1; `taper` applies
    Hann's, which reaches down to 0.4.
    """
    values = even_values(series, fewest=16)
    if window is None:
        known = np.flatnonzero(~np.isnan(values))
        return float(_indices(bridged(values[known[0] : known[-1] + 1])[None], taper)[0])
    window = checks.whole("window", window, at_least=16)
    if window > len(values):
        raise InputError(f"the window of {window:,} steps is longer than the series of {len(values):,}")
    missing = np.r_[0, np.cumsum(np.isnan(values))]
    usable = np.flatnonzero(missing[window:] - missing[:-window] <= _MOST_MISSING * window)
    windows = sliding_window_view(bridged(values), window)
    indices = np.full(len(values), np.nan)
    for first in range(0, len(usable), stride := max(1, _VALUES_AT_ONCE // window)):
        starts = usable[first : first + stride]
        indices[starts + window - 1] = _indices(windows[starts], taper)
    # A window that ends in a gap would have been bridged toward the future.
    indices[np.isnan(values)] = np.nan
    return pd.Series(indices, _index_of(series), name="levy_index")


def _index_of(series: Any) -> pd.Index | None:
    if not is_timed(series):
        return None
    times = on_grid(series).times
    zone = getattr(getattr(series, "index", None), "tz", None)
    return times.tz_localize("UTC").tz_convert(zone) if zone else times


def _indices(rows: np.ndarray, taper: bool) -> np.ndarray:
    size = rows.shape[1]
    if taper:
        rows = signal.detrend(rows, type="constant") * signal.get_window("hann", size)
    amplitudes = np.abs(fft.rfft(rows)[:, 1 : (size + 1) // 2])
    with np.errstate(divide="ignore", invalid="ignore"):
        indices = -1 / (np.log(np.maximum(amplitudes, 1e-9 * amplitudes.max(axis=1)[:, None])) @ slope_weights(size))
    return np.where(np.ptp(rows, axis=1) > 0, indices, np.nan)


def slope_weights(window: int) -> np.ndarray:
    """What the logarithms at the bins 1, 2, ... below Nyquist's are multiplied by to give their slope."""
    logs = np.log(np.arange(1, (window + 1) // 2))
    return (logs - logs.mean()) / (len(logs) * logs.var())


def levy_statistics(series: Any) -> pd.Series:
    """The paper's summary of a moving index, with the Jarque-Bera test of normality. The kurtosis of a Gaussian is 3.

    The test takes the values to be independent. Overlapping windows are not, so it rejects too readily.
    """
    values = even_values(np.asarray(series))
    values = values[~np.isnan(values)]
    test = stats.jarque_bera(values)
    figures = {"min": values.min(), "max": values.max(), "range": np.ptp(values), "mean": values.mean()}
    figures |= {"median": np.median(values), "std": values.std(ddof=1), "variance": values.var(ddof=1)}
    figures |= {"skewness": stats.skew(values), "kurtosis": stats.kurtosis(values, fisher=False)}
    return pd.Series(figures | {"jarque_bera": test.statistic, "pvalue": test.pvalue})


def increment_statistics(series: Any, lag: int = 1) -> pd.Series:
    """The same summary of the changes over `lag` steps, with the share beyond 4 deviations (a Gaussian has 6e-5)."""
    values, lag = even_values(series), checks.whole("lag", lag)
    changes = values[lag:] - values[:-lag]
    summary = levy_statistics(changes)
    changes = changes[~np.isnan(changes)]
    summary["beyond_4_std"] = np.mean(np.abs(changes - summary["mean"]) > 4 * summary["std"])
    return summary
