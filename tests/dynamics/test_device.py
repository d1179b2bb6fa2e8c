import pickle

import numpy as np
import pytest
import sympy
from scipy import integrate
from small_grids import GOVERNED, island, table

import stochwind as sw


def test_a_users_device():
    e, f, p, lag, order, t = sympy.symbols("e f p lag_s order_mw t", real=True)
    model = sw.DeviceModel(
        "ramp",
        voltage=(e, f),
        current=(p * e / (e**2 + f**2), p * f / (e**2 + f**2)),
        drift={p: (order * sympy.sqrt(1 - t / 4.01) - p) / lag},
        outputs={"p_mw": p},
        time=t,
    )
    device = sw.Device(pickle.loads(pickle.dumps(model)), "a", 1, {p: 5, "lag_s": 0.5, order: 5}, p_mw=5)
    with pytest.warns(
        sw.Notice, match="1 could not be solved"
    ):  # the root has no value after 4.01 s, between two steps
        run = sw.simulate_dynamics(island(), table(GOVERNED), devices=[device], duration_s=5).sel(path=0)
    exact = integrate.solve_ivp(lambda t, p: 2 * (5 * np.sqrt(1 - t / 4.01) - p), (0, 3), [5.0], rtol=1e-9).y[0, -1]
    assert float(run.ramp_p_mw.sel(time=3, ramp="a")) == pytest.approx(exact, rel=1e-4)
    assert float(run.machine_p_mw.sel(time=3)[0]) == pytest.approx(120 - exact, rel=1e-5)
    assert not run.converged and run.synchronous and float(run.failed_at_s) == pytest.approx(4.02)
    restless = sw.Device(device.model, "b", 1, {p: 5, lag: 0.5, order: 6}, p_mw=4)
    with pytest.raises(sw.InputError, match=r"ramp 'b': d\(p\)/dt = 2, ramp 'b' gives 5"):
        sw.simulate_dynamics(island(), table(GOVERNED), devices=[restless])
