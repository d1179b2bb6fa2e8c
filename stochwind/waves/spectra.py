"""Wave spectra in m²/Hz, and the sea states that their moments give."""

import functools

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import integrate

from stochwind._core import checks
from stochwind._core.arrays import Numbers, labelled, magnitudes
from stochwind.errors import InputError


def jonswap(frequency_hz: ArrayLike, hs_m: ArrayLike, tp_s: ArrayLike, gamma: float = 3.3) -> Numbers:
    """Compute the JONSWAP spectrum of a growing sea.

    With x = f Tp, it is proportional to x⁻⁵ exp(-1.25 x⁻⁴) gamma^exp(-(x - 1)² / 2σ²), where σ is 0.07 below the peak
    and 0.09 above. It is scaled by quadrature, so that 4 √m0 is exactly `hs_m`.

    Parameters
    ----------
    frequency_hz : array_like
        The frequencies of the waves, in Hz.
    hs_m : array_like
        The significant wave height, in m.
    tp_s : array_like
        The peak period, in s.
    gamma : float, default 3.3
        The peak enhancement, from 1 to 20.

    Returns
    -------
    float or array
        The spectral density in m²/Hz, in the same kind of array as the input.

    Examples
    --------
    >>> import stochwind as sw
    >>> sw.waves.jonswap([0.08, 0.1, 0.15], hs_m=2, tp_s=10).round(2).tolist()
    [1.21, 7.75, 0.84]
    """
    gamma = checks.number("gamma", gamma, at_least=1, at_most=20)

    def density(frequency: np.ndarray, hs: np.ndarray, tp: np.ndarray) -> np.ndarray:
        return hs**2 / 16 * tp * _shape(frequency * tp, gamma) / _area(gamma)

    return labelled(density, "density_m2_hz", "m2/Hz", frequency_hz=frequency_hz, hs_m=hs_m, tp_s=tp_s)


def pierson_moskowitz(frequency_hz: ArrayLike, hs_m: ArrayLike, tp_s: ArrayLike) -> Numbers:
    """Compute the spectrum of a fully developed sea, 5/16 Hs² fp⁴ f⁻⁵ exp(-1.25 (fp/f)⁴), with fp = 1/Tp.

    Parameters
    ----------
    frequency_hz : array_like
        The frequencies of the waves, in Hz.
    hs_m : array_like
        The significant wave height, in m.
    tp_s : array_like
        The peak period, in s.

    Returns
    -------
    float or array
        The spectral density in m²/Hz, in the same kind of array as the input.
    """
    return jonswap(frequency_hz, hs_m, tp_s, gamma=1)


def _shape(ratio: float | np.ndarray, gamma: float) -> np.ndarray:
    ratio = np.maximum(ratio, 0.1)  # where the spectrum has underflowed to 0
    peak = np.exp(-0.5 * ((ratio - 1) / np.where(ratio <= 1, 0.07, 0.09)) ** 2)
    return ratio**-5 * np.exp(-1.25 * ratio**-4) * gamma**peak


@functools.lru_cache(maxsize=64)
def _area(gamma: float) -> float:
    return sum(integrate.quad(_shape, low, high, (gamma,))[0] for low, high in ((0, 1), (1, 2), (2, np.inf)))


def sea_states(spectra: pd.DataFrame) -> pd.DataFrame:
    """Compute wave heights and periods from the moments mₙ = Σ fⁿ S Δf of spectra.

    A band reaches halfway to its neighbours.

    Parameters
    ----------
    spectra : pandas.DataFrame
        Spectral densities in m²/Hz, with a column for each frequency in Hz, as from `read_wave_spectra`.

    Returns
    -------
    pandas.DataFrame
        For each row: `hs_m` = 4 √m0, `te_s` = m₋₁/m0, `tm01_s` = m0/m1, `tz_s` = √(m0/m2), and `tp_s`, the period of
        the band with the highest density. A row with a gap gives NaN.

    Examples
    --------
    >>> import stochwind as sw
    >>> import numpy as np, pandas as pd
    >>> hz = np.linspace(0.02, 1, 99)
    >>> states = sw.waves.sea_states(pd.DataFrame([sw.waves.jonswap(hz, 2, 10)], columns=hz))
    >>> states.loc[0, ["hs_m", "te_s", "tp_s"]].round(1).tolist()
    [2.0, 9.0, 10.0]
    """
    frequencies, densities, widths = bands(spectra)
    inverse, m0, m1, m2 = (densities @ (widths * frequencies**order) for order in (-1, 0, 1, 2))
    with np.errstate(invalid="ignore"):
        states = {"hs_m": 4 * np.sqrt(m0), "te_s": inverse / m0}
        states["tp_s"] = np.where(m0 > 0, 1 / frequencies[densities.argmax(axis=1)], np.nan)
        return pd.DataFrame(states | {"tm01_s": m0 / m1, "tz_s": np.sqrt(m0 / m2)}, spectra.index)


def bands(spectra: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the frequencies above 0, the densities at them, and the widths of their bands."""
    if not isinstance(spectra, pd.DataFrame):
        raise InputError(f"spectra must be a DataFrame with a column for each frequency, not {type(spectra).__name__}")
    frequencies = magnitudes("the columns of the spectra", spectra.columns)
    if len(frequencies) < 3 or not (np.diff(frequencies) > 0).all():
        raise InputError("the columns of the spectra must be at least three rising frequencies, in Hz")
    first = int(frequencies[0] == 0)
    return frequencies[first:], magnitudes("spectra", spectra)[:, first:], np.gradient(frequencies)[first:]
