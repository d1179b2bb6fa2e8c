"""The wind's profile over land by Monin-Obukhov similarity, with the stability taken from sun, cloud and wind.

The scheme is that of Holtslag and van Ulden (1983) by day, and of van Ulden and Holtslag (1985) by night. It was made
for the surface layer, which hubs stand above for much of the night, so two constants of our own temper it.
"""

import numpy as np

_KARMAN = 0.4
_GRAVITY_M_S2 = 9.81
_AIR_K = 283.0
_AIR_J_M3_K = 1250.0
_STEFAN_BOLTZMANN = 5.67e-8
# Grassland: the share of sunlight that it reflects, and the share of the net radiation that heats the air.
_ALBEDO = 0.25
_HEATING_SHARE = 0.425
SCHEME_HEIGHT_M = 10.0
# The layer up to the hubs has this share of the surface's stability, and has it this much later. Both rest on the daily
# cycle of power at a mast (40 to 80 m) and in a reanalysis of flat land (10 to 100 m), which agree on them.
LAYER_SHARE = 0.25
LAYER_DELAY_H = 1.0


def sun_height(year: np.ndarray, day: np.ndarray, latitude: float, longitude: float) -> np.ndarray:
    """Give the sine of the sun's elevation, from the shares of the year and of the UTC day that have passed.

    The equation of time, at most 17 minutes, is left out.
    """
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (year + 10 / 365))
    hour_angle = 2 * np.pi * (day - 0.5) + np.radians(longitude)
    north = np.radians(latitude)
    return np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(hour_angle)


def inverse_obukhov_length(speed_m_s: np.ndarray, sun: float, cloud_cover: float, roughness_m: float) -> np.ndarray:
    """Give 1/L in 1/m, positive in stable air, for positive speeds at 10 m and one `sun_height`."""
    net_w_m2 = _net_radiation_w_m2(sun, cloud_cover)
    buoyancy = _KARMAN * _GRAVITY_M_S2 / _AIR_K
    if net_w_m2 > 0:
        heat_flux = _HEATING_SHARE * net_w_m2 / _AIR_J_M3_K
        inverse = np.zeros_like(speed_m_s)
        for _ in range(20):
            friction_m_s = _KARMAN * speed_m_s / profile(SCHEME_HEIGHT_M, inverse, roughness_m)
            inverse = -buoyancy * heat_flux / friction_m_s**3
        return inverse

    # The night's temperature scale fades with the loss of radiation, so that dawn and dusk pass through neutral air.
    scale_k = 0.09 * (1 - 0.5 * cloud_cover**2) * net_w_m2 / _net_radiation_w_m2(0.0, cloud_cover)
    drag = _KARMAN / np.log(SCHEME_HEIGHT_M / roughness_m)
    # Under the critical speed the log-linear profile has no solution, and L falls in proportion to the speed.
    critical_m_s = np.sqrt(4 * 5 * SCHEME_HEIGHT_M * _GRAVITY_M_S2 * scale_k / (_AIR_K * drag))
    turbulent_m_s = np.maximum(speed_m_s, critical_m_s)
    friction_m_s = drag / 2 * (turbulent_m_s + np.sqrt(turbulent_m_s**2 - critical_m_s**2))
    return buoyancy * scale_k / friction_m_s**2 * turbulent_m_s / speed_m_s


def profile(height_m: float, inverse_length: np.ndarray, roughness_m: float) -> np.ndarray:
    """Give the speed at a height in units of u*/κ: log(z/z0) - ψ(z/L) + ψ(z0/L)."""
    return np.log(height_m / roughness_m) - _psi(height_m * inverse_length) + _psi(roughness_m * inverse_length)


def _psi(stability: np.ndarray) -> np.ndarray:
    x = (1 - 16 * np.minimum(stability, 0)) ** 0.25
    unstable = 2 * np.log((1 + x) / 2) + np.log((1 + x**2) / 2) - 2 * np.arctan(x) + np.pi / 2
    return unstable + 17 * np.expm1(-0.29 * np.maximum(stability, 0))  # each part is 0 on the other's side


def _net_radiation_w_m2(sun: float, cloud_cover: float) -> float:
    sunlight = max(990 * sun - 30, 0) * (1 - 0.75 * cloud_cover**3.4)
    long_wave = 5.31e-13 * _AIR_K**6 - _STEFAN_BOLTZMANN * _AIR_K**4 + 60 * cloud_cover
    return ((1 - _ALBEDO) * sunlight + long_wave) / 1.12
