"""A variable-speed farm as one rotor behind a converter. Power, rotor speed and wind are per unit of their ratings."""

import functools
import math
from typing import Any

import numpy as np
import sympy
from scipy.optimize import brentq

from stochwind.dynamics.device import DeviceModel
from stochwind.dynamics.models.terminal import LOW_VOLTAGE_PU, MAGNITUDE, VOLTAGE, E, F, clip, through
from stochwind.errors import InputError

BEST_TIP_SPEED_RATIO = 8.1
PITCH_GAIN_DEG = 100.0
PITCH_RESET_S = 4.0
PITCH_LAG_S = 0.2
PITCH_RATE_DEG_S = 10.0
MOST_PITCH_DEG = 90.0
PHASE_LAG_S, FREQUENCY_LAG_S, ROCOF_LAG_S = 0.05, 0.1, 0.3
MOST_SUPPORT_PU = 0.1


def power_coefficient(ratio: Any, pitch_deg: Any, exp: Any = np.exp) -> Any:
    """Return cp(λ, β), in the generic form after Heier. Its peak is 0.48, at λ = 8.1 and β = 0."""
    inverse = 1 / (ratio + 0.08 * pitch_deg) - 0.035 / (pitch_deg**3 + 1)
    return 0.5176 * (116 * inverse - 0.4 * pitch_deg - 5) * exp(-21 * inverse) + 0.0068 * ratio


def rotor_power(wind: Any, speed: Any, pitch_deg: Any, exp: Any = np.exp) -> Any:
    """Return Betz's cp ρ A v³ / 2, with cp scaled so that its peak is the turbine's own."""
    peak = float(power_coefficient(BEST_TIP_SPEED_RATIO, 0.0))
    return wind**3 * power_coefficient(BEST_TIP_SPEED_RATIO * speed / wind, pitch_deg, exp) / peak


@functools.cache
def model() -> DeviceModel:
    wind, speed, pitch, reset = sympy.symbols("wind rotor_speed pitch pitch_reset", real=True)
    phase, frequency, lagging = sympy.symbols("phase frequency lagging_frequency", real=True)
    mean, rated_m_s, intensity, gust_s = sympy.symbols("mean_m_s rated_m_s intensity turbulence_s", real=True)
    size_mw, top, h_s, synthetic_s, f_hz = sympy.symbols("size_mw top_speed h_s synthetic_s f_hz", real=True)
    q_over_p, q_fixed, limit = sympy.symbols("q_over_p q_fixed current_limit", real=True)

    slip = (F * sympy.cos(phase) - E * sympy.sin(phase)) / PHASE_LAG_S
    rocof = (frequency - lagging) / ROCOF_LAG_S
    tracking = sympy.Min(speed, top) ** 3
    # Support fades with the rotor's speed, so that it cannot stop the rotor.
    support = clip(-2 * synthetic_s * rocof, -MOST_SUPPORT_PU, MOST_SUPPORT_PU) * sympy.Min(4 * speed**2, 1)
    p, q = tracking + support, q_over_p * tracking + q_fixed
    # |I| = |S| / |V| up to the limit; at low voltage it falls with the voltage.
    vm = sympy.Max(MAGNITUDE, LOW_VOLTAGE_PU)
    scale = 1 / (vm * sympy.Max(vm, sympy.sqrt(p**2 + q**2 + 1e-24) / limit))
    power = p * scale * (E**2 + F**2)
    aerodynamic = rotor_power(sympy.Max(wind / rated_m_s, 0.05), speed, sympy.Max(pitch, 0), sympy.exp)
    order = clip(reset + PITCH_GAIN_DEG * (speed - top), 0, MOST_PITCH_DEG)
    return DeviceModel(
        "farm",
        voltage=VOLTAGE,
        current=through(size_mw * p * scale, size_mw * q * scale),
        drift={
            wind: (mean - wind) / gust_s,
            # In a lull the fit turns steeply negative; a real rotor only idles.
            speed: (sympy.Max(aerodynamic, 0) - power) / (2 * h_s * speed),
            pitch: clip((order - pitch) / PITCH_LAG_S, -PITCH_RATE_DEG_S, PITCH_RATE_DEG_S),
            reset: (order - reset) / PITCH_RESET_S,  # a PI controller in the form that cannot wind up
            phase: slip,
            frequency: (slip / (2 * math.pi * f_hz) - frequency) / FREQUENCY_LAG_S,
            lagging: rocof,
        },
        diffusion={wind: intensity * mean * sympy.sqrt(2 / gust_s)},
        outputs={
            "p_mw": size_mw * power,
            "wind_m_s": sympy.Max(wind, 0),
            "rotor_speed_pu": sympy.sign(size_mw) * speed,  # an idle farm has no size
            "pitch_deg": sympy.sign(size_mw) * pitch,
        },
    )


def start(wind_pu: float, top_speed: float) -> dict[str, float]:
    """Return the rotor at rest: at the best tip-speed ratio below `top_speed`, and pitched to hold it above."""
    pitch = 0.0
    if wind_pu > top_speed * (1 + 1e-9):

        def surplus(pitch_deg: Any) -> Any:
            return rotor_power(wind_pu, top_speed, pitch_deg) - top_speed**3

        angles = np.linspace(0, MOST_PITCH_DEG, 361)
        enough = np.flatnonzero(surplus(angles) > 0)
        if not len(enough) or enough[-1] == len(angles) - 1:
            raise InputError("no pitch angle holds its power in this wind. Lower wind_m_s, or raise its export limit")
        pitch = brentq(surplus, *angles[enough[-1] :][:2], xtol=1e-13)
    rotor = {"rotor_speed": min(wind_pu, top_speed), "top_speed": top_speed, "pitch": pitch, "pitch_reset": pitch}
    return rotor | {"frequency": 0.0, "lagging_frequency": 0.0}
