"""Linear wave theory: dispersion, and the power that waves carry across each metre of their crests."""

import functools

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.arrays import Numbers, labelled
from stochwind.waves.spectra import bands, pierson_moskowitz

GRAVITY_M_S2 = 9.80665
SEAWATER_KG_M3 = 1025.0
BREAKING_STEEPNESS = 1 / 7


def wave_number(frequency_hz: ArrayLike, depth_m: float | None = None) -> Numbers:
    """Solve the dispersion relation (2π f)² = g k tanh(k h) for the wave number k.

    Parameters
    ----------
    frequency_hz : array_like
        The frequencies of the waves, in Hz.
    depth_m : float, optional
        The depth of the water, in m. By default it is deep.

    Returns
    -------
    float or array
        The wave number in rad/m, in the same kind of array as the input.

    Examples
    --------
    >>> import stochwind as sw
    >>> round(float(sw.waves.wave_number(0.1, depth_m=20)), 4)
    0.0518
    """
    depth = _depth(depth_m)
    return labelled(lambda frequency: _wave_number(frequency, depth), "k_rad_m", "rad/m", frequency_hz=frequency_hz)


def group_velocity_m_s(frequency_hz: ArrayLike, depth_m: float | None = None) -> Numbers:
    """Compute the speed at which the waves' energy travels, π f / k (1 + 2kh / sinh 2kh).

    Parameters
    ----------
    frequency_hz : array_like
        The frequencies of the waves, in Hz.
    depth_m : float, optional
        The depth of the water, in m. By default it is deep.

    Returns
    -------
    float or array
        The group velocity in m/s, in the same kind of array as the input.
    """
    depth = _depth(depth_m)
    return labelled(lambda frequency: _group_velocity(frequency, depth), "cg_m_s", "m/s", frequency_hz=frequency_hz)


def energy_flux_kw_m(
    hs_m: ArrayLike, te_s: ArrayLike, depth_m: float | None = None, density_kg_m3: float = SEAWATER_KG_M3
) -> Numbers:
    """Compute the power that a sea state carries across each metre of crest.

    In deep water it is ρ g² Hs² Te / 64π, whatever the spectrum. At a finite depth it depends a little on the spectrum,
    which is taken to be Pierson and Moskowitz's.

    Parameters
    ----------
    hs_m : array_like
        The significant wave height, in m.
    te_s : array_like
        The energy period, in s.
    depth_m : float, optional
        The depth of the water, in m. By default it is deep.
    density_kg_m3 : float, default 1025.0
        The density of the water, in kg/m³.

    Returns
    -------
    float or array
        The energy flux in kW/m, in the same kind of array as the input.

    Examples
    --------
    >>> import stochwind as sw
    >>> round(float(sw.waves.energy_flux_kw_m(hs_m=2, te_s=8)), 1)
    15.7
    """
    depth = _depth(depth_m)
    density = checks.positive("density_kg_m3", density_kg_m3)
    return labelled(lambda hs, te: flux_of(hs, te, depth, density), "flux_kw_m", "kW/m", hs_m=hs_m, te_s=te_s)


def spectral_flux_kw_m(
    spectra: pd.DataFrame, depth_m: float | None = None, density_kg_m3: float = SEAWATER_KG_M3
) -> pd.Series:
    """Compute the energy flux ρ g Σ cg S Δf of measured spectra.

    Parameters
    ----------
    spectra : pandas.DataFrame
        Spectral densities in m²/Hz, with a column for each frequency in Hz, as from `read_wave_spectra`.
    depth_m : float, optional
        The depth of the water, in m. By default it is deep.
    density_kg_m3 : float, default 1025.0
        The density of the water, in kg/m³.

    Returns
    -------
    pandas.Series
        The energy flux in kW/m for each row. A row with a gap gives NaN.
    """
    frequencies, densities, widths = bands(spectra)
    weight = checks.positive("density_kg_m3", density_kg_m3) * GRAVITY_M_S2 / 1e3
    flux = weight * densities @ (widths * _group_velocity(frequencies, _depth(depth_m)))
    return pd.Series(flux, spectra.index, name="flux_kw_m")


def steepness(hs_m: ArrayLike, te_s: ArrayLike) -> Numbers:
    """Compute the steepness 2π Hs / (g Te²): Hs over the deep-water length of a wave of the period Te.

    Parameters
    ----------
    hs_m : array_like
        The significant wave height, in m.
    te_s : array_like
        The energy period, in s.

    Returns
    -------
    float or array
        The steepness, in the same kind of array as the input. Waves break before it reaches 1/7.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return labelled(lambda hs, te: 2 * np.pi * hs / (GRAVITY_M_S2 * te**2), "steepness", "1", hs_m=hs_m, te_s=te_s)


def period_at_steepness(hs_m: np.ndarray, limit: float) -> np.ndarray:
    """Return the energy period, in s, at which waves of that height have the steepness `limit`."""
    return np.sqrt(2 * np.pi * hs_m / (GRAVITY_M_S2 * limit))


def flux_of(hs: np.ndarray, te: np.ndarray, depth: float | None, density: float = SEAWATER_KG_M3) -> np.ndarray:
    """Compute `energy_flux_kw_m` for arrays that are checked already."""
    deep = density * GRAVITY_M_S2**2 / (64e3 * np.pi) * hs**2 * te
    if depth is None:
        return deep
    return deep * np.exp(np.interp(np.log(np.maximum(te, 1e-9) / np.sqrt(depth)), *_shoaling()))


@functools.cache
def _shoaling() -> tuple[np.ndarray, np.ndarray]:
    """Tabulate the flux over that in deep water against Te / √h, on which alone it depends. Both are logarithms."""
    ratios = np.geomspace(0.4, 40, 400)
    weights = pierson_moskowitz(ratios, 1, 1) * np.gradient(ratios)
    periods = np.geomspace(0.1, 1e4, 1000)
    frequencies = ratios * (weights @ (1 / ratios) / weights.sum()) / periods[:, None]
    shallow, deep = (_group_velocity(frequencies, depth) @ weights for depth in (1.0, None))
    return np.log(periods), np.log(shallow / deep)


def _depth(depth_m: float | None) -> float | None:
    is_deep = depth_m is None or (isinstance(depth_m, float) and depth_m == np.inf)
    return None if is_deep else checks.positive("depth_m", depth_m)


def _wave_number(frequency: np.ndarray, depth: float | None) -> np.ndarray:
    deep = (2 * np.pi * frequency) ** 2 / GRAVITY_M_S2
    if depth is None:
        return deep
    target = np.maximum(deep * depth, 1e-200)
    kh = target / np.sqrt(np.tanh(target))  # Eckart's estimate is within 5 %, so four of Newton's steps are enough
    for _ in range(4):
        tanh = np.tanh(kh)
        kh = kh - (kh * tanh - target) / (tanh + kh * (1 - tanh**2))
    return np.where(deep == 0, 0, kh / depth)


def _group_velocity(frequency: np.ndarray, depth: float | None) -> np.ndarray:
    if depth is None:
        with np.errstate(divide="ignore"):
            return GRAVITY_M_S2 / (4 * np.pi * frequency)
    kh = np.maximum(_wave_number(frequency, depth) * depth, 1e-100)
    tanh = np.tanh(kh)
    return np.sqrt(GRAVITY_M_S2 * depth * tanh / kh) / 2 * (1 + kh * (1 - tanh**2) / tanh)
