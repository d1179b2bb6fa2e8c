"""The classical machine: a constant voltage behind the transient reactance."""

import cmath
import functools
from collections.abc import Mapping

import sympy

from stochwind.dynamics.device import DeviceModel
from stochwind.dynamics.models import shaft


@functools.cache
def model() -> DeviceModel:
    emf, reactance = sympy.symbols("emf xd_transient_pu", real=True)
    return shaft.machine((emf - shaft.VQ) / reactance, shaft.VD / reactance, {})


def start(voltage: complex, power_pu: complex, data: Mapping[str, float]) -> dict[str, float]:
    emf = voltage + 1j * data["xd_transient_pu"] * (power_pu / voltage).conjugate()
    return shaft.start(cmath.phase(emf), power_pu.real) | {"emf": abs(emf)}
