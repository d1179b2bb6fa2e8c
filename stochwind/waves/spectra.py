"""Wave spectra in m²/Hz, and the sea states that their moments give."""

import functools
from typing import Any

import numpy as np
import pandas as pd
from scipy import integrate

from stochwind._core import checks
from stochwind._core.arrays import labelled, magnitudes
from stochwind.errors import InputError


def jonswap(frequency_hz: Any, hs_m: Any, tp_s: Any, gamma: float = 3.3) -> Any:
    """The JONSWAP spectrum of a growing sea, in m²/Hz, with the peak enhancement `gamma` (1 to 20).

    With x = f Tp, it is proportional to x⁻⁵ exp(-1.25 x⁻⁴) gamma^exp(-(x - 1)² / 2σ²), where σ is 0.07 below the peak
    and 0.09 above. It is scaled by quadrature, so that 4 √m0 is exactly `hs_m`.
    """
    gamma = checks.number("gamma", gamma, at_least=1, at_most=20)

    def density(frequency: np.ndarray, hs: np.ndarray, tp: np.ndarray) -> np.ndarray:
        return hs**2 / 16 * tp * _shape(frequency * tp, gamma) / _area(gamma)

    return labelled(density, "density_m2_hz", "m2/Hz", frequency_hz=frequency_hz, hs_m=hs_m, tp_s=tp_s)


def pierson_moskowitz(frequency_hz: Any, hs_m: Any, tp_s: Any) -> Any:
    """The spectrum of a fully developed sea, in m²/Hz: 5/16 Hs² fp⁴ f⁻⁵ exp(-1.25 (fp/f)⁴), with fp = 1/Tp."""
    return jonswap(frequency_hz, hs_m, tp_s, gamma=1)


def _shape(ratio: Any, gamma: float) -> Any:
    ratio = np.maximum(ratio, 0.1)  # where the spectrum has underflowed to 0
    peak = np.exp(-0.5 * ((ratio - 1) / np.where(ratio <= 1, 0.07, 0.09)) ** 2)
    return ratio**-5 * np.exp(-1.25 * ratio**-4) * gamma**peak


@functools.lru_cache(maxsize=64)
def _area(gamma: float) -> float:
    return sum(integrate.quad(_shape, low, high, (gamma,))[0] for low, high in ((0, 1), (1, 2), (2, np.inf)))


def sea_states(spectra: pd.DataFrame) -> pd.DataFrame:
    """The sea state of each row of `spectra`, whose columns are frequencies in Hz and whose values are in m²/Hz.

    With the moments mₙ = Σ fⁿ S Δf: `hs_m` = 4 √m0, `te_s` = m₋₁/m0, `tm01_s` = m0/m1 and `tz_s` = √(m0/m2). `tp_s`
    is the period of the highest band. A band reaches halfway to its neighbours. A row with a gap gives NaN.
    """
    frequencies, densities, widths = bands(spectra)
    inverse, m0, m1, m2 = (densities @ (widths * frequencies**order) for order in (-1, 0, 1, 2))
    with np.errstate(invalid="ignore"):
        states = {"hs_m": 4 * np.sqrt(m0), "te_s": inverse / m0}
        states["tp_s"] = np.where(m0 > 0, 1 / frequencies[densities.argmax(axis=1)], np.nan)
        return pd.DataFrame(states | {"tm01_s": m0 / m1, "tz_s": np.sqrt(m0 / m2)}, spectra.index)


def bands(spectra: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The frequencies above 0, the densities at them, and the widths of their bands."""
    if not isinstance(spectra, pd.DataFrame):
        raise InputError(f"spectra must be a DataFrame with a column for each frequency, not {type(spectra).__name__}")
    frequencies = magnitudes("the columns of the spectra", spectra.columns)
    if len(frequencies) < 3 or not (np.diff(frequencies) > 0).all():
        raise InputError("the columns of the spectra must be at least three rising frequencies, in Hz")
    first = int(frequencies[0] == 0)
    return frequencies[first:], magnitudes("spectra", spectra)[:, first:], np.gradient(frequencies)[first:]
