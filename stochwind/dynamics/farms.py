"""Wind farms as devices."""

import cmath
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from stochwind._core import checks
from stochwind.dynamics.device import Device
from stochwind.dynamics.models import wind_farm
from stochwind.errors import InputError, located, notify
from stochwind.plants.wind_farm import WindFarm
from stochwind.weather.base import at_site
from stochwind.weather.sea import SeaModel


@dataclass(frozen=True)
class DynamicFarm:
    """A `WindFarm` with what matters over seconds, for `simulate_dynamics`.

    The defaults are assumptions, typical of variable-speed turbines.

    Parameters
    ----------
    farm : WindFarm
        The farm.
    wind_m_s : float, optional
        The mean wind at the hubs, in m/s. By default it is the long-term mean of the farm's wind model.
    turbulence_intensity : float, default 0.1
        The standard deviation over the mean of the wind that the farm as a whole feels, at most 0.5. Each farm has
        turbulence of its own.
    turbulence_s : float, default 10.0
        The correlation time of that wind, in s.
    h_s : float, default 4.0
        The rotors' energy at rated speed over the rated power, in s.
    synthetic_inertia_s : float, default 0.0
        The inertia constant that the converters imitate, in s, with up to a tenth of the rating.
    current_limit_pu : float, default 1.1
        The converters' greatest current, in per unit of the current at rated power and power factor.
    """

    farm: WindFarm
    _: KW_ONLY
    wind_m_s: float | None = None
    turbulence_intensity: float = 0.1
    turbulence_s: float = 10.0
    h_s: float = 4.0
    synthetic_inertia_s: float = 0.0
    current_limit_pu: float = 1.1

    def __post_init__(self) -> None:
        if not isinstance(self.farm, WindFarm):
            raise InputError(f"only a WindFarm has a dynamic model, not a {type(self.farm).__name__}")
        with located(f"farm {self.farm.name!r}"):
            checks.number_field(self, "wind_m_s", at_least=0, optional=True)
            checks.number_field(self, "turbulence_intensity", at_least=0, at_most=0.5)
            checks.number_field(self, "synthetic_inertia_s", at_least=0)
            for name in ("turbulence_s", "h_s", "current_limit_pu"):
                checks.number_field(self, name, above=0)


def mean_wind_m_s(dynamic: DynamicFarm) -> float:
    """Return the mean wind at the hubs: the one given, or else the long-term mean of the farm's wind model."""
    if dynamic.wind_m_s is not None:
        return dynamic.wind_m_s
    farm = dynamic.farm
    wind: Any = farm.wind.wind if isinstance(farm.wind, SeaModel) else at_site(farm.wind, farm.site)
    if wind.name == "sde" and farm.shear is None:
        return farm.hub_factor * float(wind.law.mean())
    return float(farm._sample_hub_m_s().mean())


def steady_mw(dynamic: DynamicFarm, mean_m_s: float) -> float:
    """Return the farm's power in a steady wind of `mean_m_s` at the hubs."""
    return float(dynamic.farm._mean_bus_mw(np.array(mean_m_s)))


def farm_device(dynamic: DynamicFarm, mean_m_s: float, power: complex, f_hz: float) -> Device:
    """Make the device for a farm that gives `power`, in MVA, in the load flow."""
    farm = dynamic.farm
    size_mw = farm.rated_mw * (1 - farm.losses) * farm.availability
    with located(f"farm {farm.name!r}"):
        if power.real > 0:
            rated_m_s, ceiling = _rating(farm, mean_m_s)
            ceiling = float(farm.exported_mw(np.array(ceiling * size_mw))) / size_mw
            rotor = wind_farm.start(mean_m_s / rated_m_s, ceiling ** (1 / 3))
        else:
            notify(f"farm {farm.name!r} gives no power at {mean_m_s:.1f} m/s, and stays idle")
            rated_m_s = max(mean_m_s, 1e-3)
            size_mw = 0.0
            rotor = wind_farm.start(1.0, 1.0)
            mean_m_s = rated_m_s
    follows_p = farm.volt_var is None and size_mw > 0
    if farm.volt_var is not None or not isinstance(farm.power_factor, float):
        held = "power factor" if farm.volt_var is None else "reactive power"
        notify(f"farm {farm.name!r} keeps the {held} of the load flow: its curve is taken to be slower than the run")
    reactive = abs(farm.reactive_mvar(farm.rated_mw) if farm.volt_var is None else power.imag)
    values = rotor | {
        "wind": mean_m_s,
        "mean_m_s": mean_m_s,
        "rated_m_s": rated_m_s,
        "intensity": dynamic.turbulence_intensity,
        "turbulence_s": dynamic.turbulence_s,
        "size_mw": size_mw,
        "h_s": dynamic.h_s,
        "synthetic_s": dynamic.synthetic_inertia_s,
        "f_hz": f_hz,
        "q_over_p": power.imag / power.real if follows_p else 0.0,
        "q_fixed": 0.0 if follows_p or not size_mw else power.imag / size_mw,
        "current_limit": dynamic.current_limit_pu * abs(complex(farm.rated_mw, reactive)) / (size_mw or farm.rated_mw),
    }
    return Device(
        wind_farm.model(),
        farm.name,
        farm.bus,
        lambda voltage: values | {"phase": cmath.phase(voltage)},
        p_mw=power.real,
        q_mvar=power.imag if size_mw else 0.0,
    )


def _rating(farm: WindFarm, mean_m_s: float) -> tuple[float, float]:
    """Find the rated wind and the highest share of rated power with which Betz's law meets the farm's curve."""
    turbine, rated_mw = farm._mean_turbine, farm.turbine.rated_mw
    share = float(turbine.power_mw(np.array(mean_m_s))) / rated_mw
    # A rounded curve rises a little for ever, so the curve without the spread tells where the turbines pitch.
    speeds = np.linspace(0, mean_m_s, 4001)
    shares = turbine.sharp_mw(speeds) / rated_mw
    peak = int(np.argmax(shares >= shares.max() * (1 - 1e-12)))
    if peak == len(speeds) - 1 or not shares.any():
        return mean_m_s / share ** (1 / 3), 1.0
    return speeds[peak] / max(shares[peak], share) ** (1 / 3), share  # level, or falling in a storm
