"""What every synchronous machine has: the swing equation, and a droop governor with limits. Per unit on `sn_mva`."""

import math
from collections.abc import Mapping
from typing import Any

import sympy

from stochwind.dynamics.device import DeviceModel
from stochwind.dynamics.models.terminal import VOLTAGE, E, F, clip

ANGLE, SPEED, TURBINE = sympy.symbols("angle speed turbine_power", real=True)
# The bus voltage on the rotor's axes.
VD = E * sympy.sin(ANGLE) - F * sympy.cos(ANGLE)
VQ = E * sympy.cos(ANGLE) + F * sympy.sin(ANGLE)


def machine(i_d: sympy.Expr, i_q: sympy.Expr, windings: Mapping[sympy.Symbol, Any]) -> DeviceModel:
    """Make the machine whose stator carries these currents, and whose `windings` have these drifts."""
    sn_mva, f_hz, h_s, damping = sympy.symbols("sn_mva f_hz h_s damping_pu", real=True)
    order, gain, lag, least, most = sympy.symbols("order governor_gain governor_s p_min_pu p_max_pu", real=True)
    power = VD * i_d + VQ * i_q
    sine = sympy.sin(ANGLE)
    cosine = sympy.cos(ANGLE)
    return DeviceModel(
        "machine",
        voltage=VOLTAGE,
        current=(sn_mva * (i_d * sine + i_q * cosine), sn_mva * (i_q * sine - i_d * cosine)),
        drift={
            ANGLE: 2 * sympy.pi * f_hz * (SPEED - 1),
            SPEED: (TURBINE - power - damping * (SPEED - 1)) / (2 * h_s),
            # The limits act before the lag, so nothing winds up.
            TURBINE: (clip(order - gain * (SPEED - 1), least, most) - TURBINE) / lag,
            **windings,
        },
        outputs={"speed_pu": SPEED, "angle_deg": ANGLE * (180 / math.pi), "p_mw": sn_mva * power},
    )


def start(angle: float, power_pu: float) -> dict[str, float]:
    return {"angle": angle, "speed": 1.0, "turbine_power": power_pu, "order": power_pu}
