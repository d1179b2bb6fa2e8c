"""Turbines in the YAML of FLORIS and of windIO's plant schema."""

import re
from typing import Any, NamedTuple

import numpy as np
import yaml

from stochwind._core import checks
from stochwind._core.units import BETZ_LIMIT, STANDARD_DENSITY_KG_M3
from stochwind.errors import InputError

_LONGEST = 500_000


class YamlTurbine(NamedTuple):
    speed_m_s: np.ndarray
    power_w: np.ndarray
    density_kg_m3: float  # of the air that the curve is for
    hub_height_m: float | None
    cut_out_m_s: float | None


def is_turbine_yaml(text: str) -> bool:
    return bool(re.search(r"(?m)^ *(power_thrust_table|performance|components) *: *(#.*|[{!].*)?$", text))


def read_turbine_yaml(text: str, notes: list[str]) -> YamlTurbine:
    """Read a turbine. Every value is loaded as text, so no tag of the file builds an object or opens another file."""
    if len(text) > _LONGEST:
        raise InputError(f"it is longer than the limit of {_LONGEST:,} characters for a turbine's YAML")
    try:
        top = yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"its YAML is broken: {' '.join(str(error).split())}") from None
    if isinstance(top, dict) and isinstance(top.get("power_thrust_table"), dict):
        return _floris(top, top["power_thrust_table"])
    if isinstance(top, dict) and isinstance(top.get("performance"), dict):
        return _windio(top, top["performance"], notes)
    raise InputError(
        "this YAML has no power_thrust_table of FLORIS, and no performance of a windIO plant's turbine, at its top",
        advice="Give the turbine's own file. A design of blades and tower holds no power curve",
    )


def _floris(top: dict[str, Any], table: dict[str, Any]) -> YamlTurbine:
    """FLORIS 4 has powers in kW. Under the same name, FLORIS 3 has power coefficients."""
    if "power" not in table and "power_thrust_data_file" in table | top:
        raise InputError("its curves are in another file, by the waves. Give one of them as a table of speed and power")
    speeds, powers = _curve(table, "wind_speed", "power")
    height_m = _number(top, "hub_height")
    if powers.max() < BETZ_LIMIT and "thrust_coefficient" not in table:
        efficiency = _number(top, "generator_efficiency") or 1.0
        return YamlTurbine(speeds, efficiency * powers * _wind_w(top, speeds), STANDARD_DENSITY_KG_M3, height_m, None)
    return YamlTurbine(
        speeds, 1e3 * powers, _number(table, "ref_air_density") or STANDARD_DENSITY_KG_M3, height_m, None
    )


def _windio(top: dict[str, Any], performance: dict[str, Any], notes: list[str]) -> YamlTurbine:
    """windIO has powers in W, or power coefficients, or only the rating and three speeds."""
    rated_w, cut_out = _number(performance, "rated_power"), _number(performance, "cutout_wind_speed")
    if "power_curve" in performance:
        speeds, powers = _curve(performance["power_curve"], "power_wind_speeds", "power_values")
    elif "Cp_curve" in performance:
        speeds, coefficients = _curve(performance["Cp_curve"], "Cp_wind_speeds", "Cp_values")
        efficiency = _number(performance, "generator_efficiency") or 1.0
        powers = np.minimum(efficiency * coefficients * _wind_w(top, speeds), rated_w or np.inf)
        notes.append(f"its powers are worked out from Cp, for standard air and an efficiency of {efficiency:g}")
    else:
        cut_in, rated = _number(performance, "cutin_wind_speed"), _number(performance, "rated_wind_speed")
        if cut_in is None or rated is None or rated_w is None or cut_out is None or not cut_in < rated < cut_out:
            raise InputError("it needs a power_curve, a Cp_curve, or a rated_power with its three rising wind speeds")
        # The cubic of IEA Wind Task 37's case studies, for which such files are made.
        rise = np.linspace(0, 1, 41)
        speeds, powers = np.r_[cut_in + rise * (rated - cut_in), cut_out], rated_w * np.r_[rise**3, 1]
        notes.append("it has no curve, so its power rises with the cube of the speed above cut-in, as in IEA Task 37")
    return YamlTurbine(speeds, powers, STANDARD_DENSITY_KG_M3, _number(top, "hub_height"), cut_out)


def _wind_w(top: dict[str, Any], speeds: np.ndarray) -> np.ndarray:
    """Give the power of standard air that passes through the rotor."""
    if (diameter_m := _number(top, "rotor_diameter")) is None:
        raise InputError("it has power coefficients, but no rotor_diameter")
    return STANDARD_DENSITY_KG_M3 / 2 * np.pi / 4 * diameter_m**2 * speeds**3


def _curve(table: object, speeds_key: str, values_key: str) -> tuple[np.ndarray, np.ndarray]:
    columns = []
    for key in (speeds_key, values_key):
        if not isinstance(table, dict) or not isinstance(cells := table.get(key), list) or not cells:
            raise InputError(f"it has no list {key}")
        columns.append(np.array([_number({key: cell}, key) for cell in cells], dtype=float))
    if len(columns[0]) != len(columns[1]):
        raise InputError(f"it has {len(columns[0])} {speeds_key}, but {len(columns[1])} {values_key}")
    return columns[0], columns[1]


def _number(table: dict[str, Any], key: str) -> float | None:
    if (text := table.get(key)) is None:
        return None
    if not isinstance(text, str) or not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text):
        raise InputError(
            f"{key} must be a number, not {repr(text[:40]) if isinstance(text, str) else 'a list or table'}"
        )
    return checks.number(key, float(text), at_least=-1e12, at_most=1e12)
