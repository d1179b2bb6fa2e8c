"""The two-axis machine, with a first-order exciter that holds the voltage of its bus."""

import cmath
import functools
from collections.abc import Mapping

import sympy

from stochwind.dynamics.device import DeviceModel
from stochwind.dynamics.models import shaft
from stochwind.dynamics.models.terminal import MAGNITUDE, clip


@functools.cache
def model() -> DeviceModel:
    eq, ed, field, rest, vm_set = sympy.symbols("eq_transient ed_transient field_voltage field_set vm_set", real=True)
    xd, xq, xd1, xq1 = sympy.symbols("xd_pu xq_pu xd_transient_pu xq_transient_pu", real=True)
    td, tq, gain, lag = sympy.symbols("td0_transient_s tq0_transient_s exciter_gain exciter_s", real=True)
    least, most = sympy.symbols("field_min_pu field_max_pu", real=True)
    i_d, i_q = (eq - shaft.VQ) / xd1, (shaft.VD - ed) / xq1
    windings = {
        eq: (field - eq - (xd - xd1) * i_d) / td,
        ed: ((xq - xq1) * i_q - ed) / tq,
        field: (clip(rest + gain * (vm_set - MAGNITUDE), least, most) - field) / lag,
    }
    return shaft.machine(i_d, i_q, windings)


def start(voltage: complex, power_pu: complex, data: Mapping[str, float]) -> dict[str, float]:
    current = (power_pu / voltage).conjugate()
    angle = cmath.phase(voltage + 1j * data["xq_pu"] * current)
    v, i = (phasor * 1j * cmath.exp(-1j * angle) for phasor in (voltage, current))  # d + jq
    field = v.imag + data["xd_pu"] * i.real
    return shaft.start(angle, power_pu.real) | {
        "eq_transient": v.imag + data["xd_transient_pu"] * i.real,
        "ed_transient": v.real - data["xq_transient_pu"] * i.imag,
        "field_voltage": field,
        "field_set": field,
        "vm_set": abs(voltage),
    }
