"""The physics of ocean waves: spectra, periods, energy flux, and the sea that a wind raises."""

from stochwind.waves.flux import energy_flux_kw_m, group_velocity_m_s, spectral_flux_kw_m, steepness, wave_number
from stochwind.waves.growth import wind_sea
from stochwind.waves.idealised import idealised_signal, idealised_spectrum
from stochwind.waves.spectra import jonswap, pierson_moskowitz, sea_states

__all__ = [
    "energy_flux_kw_m",
    "group_velocity_m_s",
    "idealised_signal",
    "idealised_spectrum",
    "jonswap",
    "pierson_moskowitz",
    "sea_states",
    "spectral_flux_kw_m",
    "steepness",
    "wave_number",
    "wind_sea",
]
