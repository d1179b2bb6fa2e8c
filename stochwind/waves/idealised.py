"""The idealised wave converter of Blackledge, Coyle and Kearney: a low-pass filter on a Lévy wind. It has no units."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import fft

from stochwind._core import checks
from stochwind._core.arrays import magnitudes
from stochwind._core.records import on_grid
from stochwind._core.timeline import HOUR
from stochwind.errors import InputError


def idealised_signal(speeds: pd.Series | ArrayLike, bandwidth: float) -> pd.Series | np.ndarray:
    """Filter the wind as the idealised wave converter does, by convolving it with sin(Ω t) / (π t).

    All of the wind up to the angular frequency Ω passes, and none above. The record is taken to repeat, so its ends
    affect each other.

    Parameters
    ----------
    speeds : pandas.Series or array_like
        Wind speeds in m/s. The last axis of an array is time. Gaps are bridged, and stay NaN.
    bandwidth : float
        Ω, in radians an hour for a Series with a time index, and in radians a step for an array.

    Returns
    -------
    pandas.Series or numpy.ndarray
        The filtered signal: a Series if `speeds` has a time index.

    References
    ----------
    Blackledge, Coyle and Kearney, "Wind and Wave Power Quality Estimation using a Lévy Statistical Analysis of the Wind
    Velocity".
    """
    bandwidth = checks.positive("bandwidth", bandwidth)
    if hasattr(getattr(speeds, "index", None), "tz"):
        record = on_grid(speeds)
        return record.with_values(idealised_signal(record.values, bandwidth * (record.timeline.step / HOUR))).series()
    values = np.array(magnitudes("speeds", speeds), ndmin=1)
    gaps, steps = np.isnan(values), np.arange(values.shape[-1])
    if len(steps) < 2 or gaps.all(axis=-1).any():
        raise InputError("speeds must be a series of at least two values")
    for path in np.ndindex(values.shape[:-1]):
        values[path] = np.interp(steps, steps[~gaps[path]], values[path][~gaps[path]])
    passed = 2 * np.pi * fft.rfftfreq(len(steps)) <= bandwidth
    return np.where(gaps, np.nan, fft.irfft(fft.rfft(values) * passed, len(steps)))


def idealised_spectrum(omega: ArrayLike, gamma: float, bandwidth: float, scale: float = 1.0) -> float | np.ndarray:
    """Compute the power spectrum of `idealised_signal`: `scale` / ω^(2/γ) up to Ω, and 0 above.

    Parameters
    ----------
    omega : array_like
        The angular frequencies ω, in the unit of `bandwidth`.
    gamma : float
        The wind's Lévy index γ.
    bandwidth : float
        The highest angular frequency Ω that passes.
    scale : float, default 1.0
        The power at ω = 1.

    Returns
    -------
    float or numpy.ndarray
        The power at each frequency.
    """
    omega = magnitudes("omega", omega)
    exponent = -2 / checks.positive("gamma", gamma)
    with np.errstate(divide="ignore"):
        spectrum = checks.positive("scale", scale) * omega**exponent
    return np.where(omega > checks.positive("bandwidth", bandwidth), 0, spectrum)[()]
