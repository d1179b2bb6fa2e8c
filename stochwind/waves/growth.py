"""The sea that a local wind raises, by the JONSWAP growth laws."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.arrays import Numbers, labelled
from stochwind.errors import notify
from stochwind.waves.flux import GRAVITY_M_S2
from stochwind.waves.periods import PERIODS, conversion

NO_SWELL = "a wind sea leaves out swell, which carries most of the wave power on an open coast"
_HEIGHT = 0.0016
_PERIOD = 0.2857
_DURATION = 68.8
_FULL_HEIGHT = 0.2433
_SEA_ROUGHNESS_M = 2e-4
_Values = TypeVar("_Values")


class SeaState(NamedTuple, Generic[_Values]):
    """The result of `wind_sea`.

    Parameters
    ----------
    hs_m : float or array
        The significant wave height in m.
    te_s : float or array
        The energy period in s.
    """

    hs_m: _Values
    te_s: _Values


def wind_sea(
    speed_m_s: ArrayLike, fetch_km: float, duration_h: float | None = None, height_m: float | None = None
) -> SeaState[Numbers]:
    """Compute the sea that a local wind raises in deep water, by the JONSWAP growth laws.

    **Swell is left out**, and a `Notice` says so. With U the speed at 10 m and X = g F / U², the laws are g Hs / U² =
    0.0016 √X and g Tp / U = 0.2857 ∛X, and Te = 0.9 Tp. A duration t limits X to (g t / 68.8 U)^1.5, and growth ends at
    g Hs / U² = 0.2433.

    Parameters
    ----------
    speed_m_s : array_like
        Wind speeds in m/s.
    fetch_km : float
        The length of open water over which the wind blows, in km.
    duration_h : float, optional
        How long each speed has blown, in hours. By default only the fetch limits the sea.
    height_m : float, optional
        The height of the speeds in m. By default it is the one in their `attrs`, or else 10 m.

    Returns
    -------
    SeaState
        The named pair `hs_m` and `te_s`, each in the same kind of array as the input.
    """
    height_m = getattr(speed_m_s, "attrs", {}).get("height_m") if height_m is None else height_m
    limits = (
        checks.positive("fetch_km", fetch_km),
        None if duration_h is None else checks.positive("duration_h", duration_h),
        None if height_m is None else checks.number("height_m", height_m, at_least=0.5),
    )
    sea = SeaState(
        labelled(lambda speed: grown(speed, *limits).hs_m, "hs_m", "m", speed_m_s=speed_m_s),
        labelled(lambda speed: grown(speed, *limits).te_s, "te_s", "s", speed_m_s=speed_m_s),
    )
    notify(f"{NO_SWELL}. In it, {conversion('tp', PERIODS['tp'].te_factor)}")
    return sea


def grown(speed: np.ndarray, fetch_km: float, duration_h: float | None, height_m: float | None) -> SeaState[np.ndarray]:
    """Compute `wind_sea` for input that is checked already."""
    speed = speed * np.log(10 / _SEA_ROUGHNESS_M) / np.log((height_m or 10) / _SEA_ROUGHNESS_M)
    time_scale = np.maximum(speed, 1e-9) / GRAVITY_M_S2
    fetch = np.minimum(1e3 * fetch_km / (GRAVITY_M_S2 * time_scale**2), (_FULL_HEIGHT / _HEIGHT) ** 2)
    if duration_h is not None:
        fetch = np.minimum(fetch, (3600 * duration_h / (_DURATION * time_scale)) ** 1.5)
    peak_s = _PERIOD * np.cbrt(fetch) * speed / GRAVITY_M_S2
    return SeaState(_HEIGHT * np.sqrt(fetch) * speed**2 / GRAVITY_M_S2, PERIODS["tp"].te_factor * peak_s)
