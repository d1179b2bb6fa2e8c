import numpy as np
import sympy

import stochwind as sw


def test_sine_and_cosine_hold_for_angles_that_have_turned_far():
    x, sine, cosine = sympy.symbols("x sine cosine", real=True)
    angles = np.r_[np.linspace(-7, 7, 999), np.random.default_rng(1).uniform(-1e6, 1e6, 999), 0, 1e-30]
    system = sw.SDAE({x: 0}, constraints={sine: sine - sympy.sin(x), cosine: cosine - sympy.cos(x)})
    run = system.simulate({x: angles}, steps=2, dt=1, paths=len(angles), substeps=1).isel(time=0)
    assert abs(run.sine - np.sin(angles)).max() < 1e-15 and abs(run.cosine - np.cos(angles)).max() < 1e-15
