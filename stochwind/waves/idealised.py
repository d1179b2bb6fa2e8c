"""The idealised wave converter of Blackledge, Coyle and Kearney: a low-pass filter on a Lévy wind. It has no units."""

from typing import Any

import numpy as np
from scipy import fft

from stochwind._core import checks
from stochwind._core.arrays import magnitudes
from stochwind._core.records import on_grid
from stochwind._core.timeline import HOUR
from stochwind.errors import InputError


def idealised_signal(speeds: Any, bandwidth: float) -> Any:
    """The wind convolved with sin(Ω t) / (π t): all of it up to the angular frequency Ω = `bandwidth`, none above.

    Ω is in radians an hour for a Series with a time index, and in radians a step for an array, whose last axis is
    time. The record is taken to repeat, so its ends affect each other. Gaps are bridged, and stay NaN.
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


def idealised_spectrum(omega: Any, gamma: float, bandwidth: float, scale: float = 1.0) -> Any:
    """The power spectrum of `idealised_signal` in a wind of Lévy index `gamma`: `scale` / ω^(2/γ) up to Ω, then 0."""
    omega = magnitudes("omega", omega)
    exponent = -2 / checks.positive("gamma", gamma)
    with np.errstate(divide="ignore"):
        spectrum = checks.positive("scale", scale) * omega**exponent
    return np.where(omega > checks.positive("bandwidth", bandwidth), 0, spectrum)[()]
