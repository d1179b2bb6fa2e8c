"""How the wind changes with height, and its force with the air's density."""

import math

from stochwind._core import checks
from stochwind._core.units import STANDARD_DENSITY_KG_M3

DEFAULT_SHEAR_EXPONENT = 1 / 7


def power_law(height_m: float, hub_height_m: float, shear_exponent: float) -> float:
    """Return the speed at the hub over that at `height_m` by the power law, (hub / height)^exponent."""
    return (hub_height_m / height_m) ** shear_exponent


def log_law(height_m: float, hub_height_m: float, roughness_m: float) -> float:
    """Return the speed at the hub over that at `height_m` in neutral air, log(hub / z0) / log(height / z0)."""
    checks.number("roughness_m", roughness_m, above=0, below=min(height_m, hub_height_m))
    return math.log(hub_height_m / roughness_m) / math.log(height_m / roughness_m)


def constant_lift_notes(height_m: float, hub_height_m: float) -> list[str]:
    """Say what it means that one factor takes the wind to the hubs, if they are more than twice as high."""
    if hub_height_m <= 2 * height_m:
        return []
    return [
        f"a constant factor lifts the wind from {height_m:g} to {hub_height_m:g} m, more than twice its height, so the "
        "hubs get the daily cycle of the ground. Over land that gives too much power by day and too little by night, "
        "and an unsure energy; the option shear allows for it"
    ]


def density_factor(air_density_kg_m3: float) -> float:
    """Return the factor on the speed that gives the same power in standard air, as in IEC 61400-12-1."""
    density = checks.number("air_density_kg_m3", air_density_kg_m3, at_least=0.3, at_most=2)
    return (density / STANDARD_DENSITY_KG_M3) ** (1 / 3)
