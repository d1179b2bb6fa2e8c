import numpy as np
import pytest
import sympy

import stochwind as sw
from stochwind.sde.jumps import landing_times

x, t = sympy.symbols("x t")
NARROW = np.arccos(0.9999) / 2


@pytest.mark.parametrize(
    ("forcing", "times"),
    [
        (sympy.Piecewise((1, (t > 2.2) & (t < 2.2001) & (x > 0)), (0, True)), [2.2, 2.2001]),
        (sympy.Heaviside(1e-6 - (t - 3.3) ** 2), [3.299, 3.301]),
        (sympy.Piecewise((1, sympy.cos(2 * t) > 0.9999), (0, True)), [NARROW, np.pi - NARROW, np.pi + NARROW]),
        (sympy.floor(3.5 * t) * x, np.arange(1, 14) / 3.5),
        (sympy.Max(t, 1.5, x), [1.5]),
        (1 / (1 + 1e8 * (t - 0.6) ** 2), [0.6]),
        (sympy.tanh(1e3 * (t - 2.5)), [2.5]),
    ],
)
def test_jumps_between_the_outputs_are_found(forcing, times):
    found = landing_times(sw.SDAE({x: forcing})._equations, np.arange(5.0))
    assert np.abs(found[:, None] - times).min(axis=0).max() < 1e-10


def test_smooth_forcing_needs_no_landing():
    assert not len(landing_times(sw.SDAE({x: sympy.sin(t) - x * t**2})._equations, np.arange(50.0)))
