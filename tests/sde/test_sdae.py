import pickle

import numpy as np
import pytest
import sympy
from scipy import integrate, linalg, special, stats

import stochwind as sw

x, y, z, t, a = sympy.symbols("x y z t a")


def brownian(paths, steps, noises=1):
    return np.random.default_rng(1).normal(0, np.sqrt(1 / steps), (paths, steps, noises))


def final(system, initial, increments, steps):
    """The values at t = 1, on the same Brownian paths in fewer steps."""
    paths, _, noises = increments.shape
    merged = increments.reshape(paths, steps, -1, noises).sum(axis=2)
    return system.simulate(initial, 2, 1.0, paths, substeps=steps, increments=merged).isel(time=-1)


def order(counts, errors):
    return -np.polyfit(np.log(counts), np.log(errors), 1)[0]


GEOMETRIC = sw.SDAE({x: 0.5 * x}, {x: 0.8 * x})


@pytest.mark.parametrize(
    "system",
    [GEOMETRIC, sw.SDAE({x: 0.5 * x}, {x: 0.8 * (y**3 + y)}, {y: y**3 + y - x})],
    ids=["plain", "noise through a constraint"],
)
def test_strong_order_one(system):
    increments, counts = brownian(2000, 256), [16, 32, 64, 128, 256]
    exact = np.exp(0.5 - 0.32 + 0.8 * increments.sum(axis=(1, 2)))
    errors = [abs(final(system, {x: 1}, increments, n).x - exact).mean() for n in counts]
    assert order(counts, errors) == pytest.approx(1, abs=0.1)


@pytest.mark.slow
def test_strong_order_of_noise_matrices():
    increments, counts = brownian(1000, 2048, 2), [8, 16, 32, 64]
    commuting = sw.SDAE({x: 0, y: -y}, {x: [0.5 * x, 0.6 * x], y: [0.3, 0.1]})
    exact = np.exp(-0.305 + increments.sum(axis=1) @ [0.5, 0.6])
    errors = [abs(final(commuting, {x: 1, y: 0}, increments, n).x - exact).mean() for n in counts]
    assert order(counts, errors) == pytest.approx(1, abs=0.1)
    area = sw.SDAE({x: 0, y: 0}, sympy.Matrix([[1, 0], [0, x]]))
    exact = (np.cumsum(increments[:, :-1, 0], axis=1) * increments[:, 1:, 1]).sum(axis=1)
    errors = [abs(final(area, {x: 0, y: 0}, increments, n).y - exact).mean() for n in counts]
    assert order(counts, errors) == pytest.approx(0.5, abs=0.1)


def exact_expectation(system, initial, steps, function):
    """The scheme's mean of a function at t = 1, by Gauss-Hermite quadrature over its increments: no sampling error."""
    nodes, weights = special.roots_hermitenorm(4)
    choices = np.indices([4] * steps).reshape(steps, -1).T
    values = final(system, initial, nodes[choices][:, :, None] / np.sqrt(steps), steps).x
    return float(function(values.to_numpy()) @ (weights / weights.sum())[choices].prod(axis=1))


def test_weak_order_one_and_two_for_constant_noise():
    counts = [3, 4, 6]
    errors = [abs(exact_expectation(GEOMETRIC, {x: 1}, n, np.square) - np.exp(1.64)) for n in counts]
    assert order(counts, errors) == pytest.approx(1, abs=0.2)
    # dx = tanh x dt + dW has the mean x + t tanh x and the mean square x² + t + t² + 2 t x tanh x.
    benes, exact = sw.SDAE({x: sympy.tanh(x)}, {x: 1}), 0.25 + 2 + np.tanh(0.5)
    errors = [abs(exact_expectation(benes, {x: 0.5}, n, np.square) - exact) for n in counts]
    assert 1.9 < order(counts, errors) < 2.5  # at so few steps the third-order term still helps


def test_constraints_hold_from_the_start_and_paths_are_their_own():
    system = sw.SDAE(drift={x: -y}, diffusion={x: 0.3 * x}, constraints={y: y**3 + y - x})
    run = system.simulate(initial={x: 1.0}, steps=101, dt=0.01, paths=500, seed=1)
    assert run.x.dims == ("path", "time") and run.seed == 1
    assert abs(run.y**3 + run.y - run.x).max() < 1e-10
    again = pickle.loads(pickle.dumps(system)).simulate({"x": 1}, 101, 0.01, 8, seed=1, threads=1)
    np.testing.assert_array_equal(again.y, run.y[:8])


@pytest.mark.slow
def test_coupled_constraints_and_time_against_an_ode_solver():
    # The first constraint lacks its own variable, so the solver must pivot.
    system = sw.SDAE(
        {x: sympy.sin(a * t) - y}, constraints={y: z**3 - x, z: sympy.exp(y) - z}, parameters={a: 2 * np.pi}
    )
    run = system.simulate({x: 2}, steps=6, dt=1.0, start=0.25)
    truth = integrate.solve_ivp(
        lambda s, v: np.sin(2 * np.pi * s) - np.log(v) / 3, (0.25, 5.25), [2], t_eval=run.time, rtol=1e-10, atol=1e-12
    )
    np.testing.assert_allclose(run.x[0], truth.y[0], atol=5e-4)
    np.testing.assert_allclose(run.y, np.log(run.x) / 3, atol=1e-10)


def test_a_coarse_step_is_divided_and_gives_lyapunovs_covariance():
    system = sw.SDAE({x: y, y: -4 * x - y}, {x: [0.5, 0], y: [0.3, 1]})
    run = system.simulate({x: 0, y: 0}, steps=3, dt=5.0, paths=10_000, seed=1)
    noise = np.array([[0.5, 0], [0.3, 1]])
    expected = linalg.solve_continuous_lyapunov([[0, 1], [-4, -1]], -noise @ noise.T)
    assert run.substeps > 20
    np.testing.assert_allclose(np.cov(run.x[:, -1], run.y[:, -1]), expected, atol=4 * expected.max() * np.sqrt(2e-4))


def test_a_guess_picks_the_root_and_no_root_is_refused():
    system = sw.SDAE({x: -x}, {}, {y: y**2 - x})
    np.testing.assert_allclose(system.simulate({x: [4, 9], y: [-1, 1]}, 1, 0.1, 2).y[:, 0], [-2, 3])
    with pytest.raises(sw.InputError, match="no consistent initial values at x = -1"):
        system.simulate({x: [4, -1]}, 2, 0.1, 2)


def test_bounds_reflect():
    run = sw.SDAE({x: 0}, {x: 1}, {y: y**3 + y - x}, bounds={x: (0, 1)}).simulate(
        {x: 0.1}, 2, 3.0, 5000, 1, substeps=50
    )
    assert stats.kstest(run.x[:, -1], "uniform").pvalue > 1e-3
    assert abs(run.y**3 + run.y - run.x).max() < 1e-10


def test_lost_paths_are_nan_and_counted():
    with pytest.warns(sw.Notice, match=r"\d+ of 64 paths"):
        run = sw.SDAE({x: -sympy.sqrt(x)}, {x: 1}).simulate({x: 1}, 11, 0.1, 64, seed=1, substeps=2)
    assert 0 < run.x[:, -1].isnull().sum() < 64


def test_functions_compile_to_their_values():
    formulas = [
        sympy.Piecewise((1, (x < -1) | (x > 2)), (x**2, x < 0.5), (sympy.Max(x, 1), True)),
        abs(x) ** 2.5 + sympy.sign(x) + sympy.floor(x) + sympy.Mod(x, 0.7) + sympy.Heaviside(x),
        sympy.uppergamma(1.3, x**2) + sympy.besseli(0, x) + sympy.erf(x) + sympy.atan2(x, 2) + (1 + x**2) ** -1.5,
    ]
    outputs, points = sympy.symbols("f:3"), np.array([-2.3, -0.4, 0.8, 1.6, 2.5])
    system = sw.SDAE({x: sum(formulas[:2])}, {}, {f: f - formula for f, formula in zip(outputs, formulas, strict=True)})
    run = system.simulate({x: points}, 1, 1.0, 5)
    for f, formula in zip(outputs, formulas, strict=True):
        np.testing.assert_allclose(run[f.name][:, 0], [float(formula.subs(x, point)) for point in points], rtol=1e-12)


@pytest.mark.slow
def test_an_integral_is_tabulated():
    law = sw.Distribution.from_pdf("x**2*(1+x/8+(x/8)**2)**-4.5", support=(0, 30))
    sde = sw.derive_sde(law, 1.0)
    assert sde.diffusion.has(sympy.Integral)
    v = sde.symbol
    with pytest.raises(sw.InputError, match="finite bounds="):
        sw.SDAE({v: sde.drift}, {v: sde.diffusion}).simulate({v: 5}, 2, 1.0)
    run = sw.SDAE({v: sde.drift}, {v: sde.diffusion}, bounds={v: (0, 30)}).simulate({v: 5}, 8, 1.0, 4000, seed=1)
    assert stats.kstest(run.x[:, -1], law.cdf).pvalue > 1e-3


def test_names_never_reach_the_code_and_numbers_compile_nothing():
    odd = sympy.Symbol("raise SystemExit #\n")
    assert sw.SDAE({odd: 0.25 * odd}, {odd: 0.1 * odd})._program.module is GEOMETRIC._program.module
    assert "dW_{1}" in GEOMETRIC._repr_latex_()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sw.SDAE({x: -a * x}), "has a, which is no variable"),
        (lambda: sw.SDAE({x: -x}, {y: 1}), "given for y, which has no drift"),
        (lambda: sw.SDAE({x: y}, {}, {y: x - 1}), "not of index 1"),
        (lambda: sw.SDAE({x: 0, y: 0}, {x: [1, 0], y: 1}), "same length"),
        (lambda: sw.SDAE({x: sympy.Symbol("x", real=True)}), "second symbol named x"),
        (lambda: GEOMETRIC.simulate({}, 2, 1.0), "no value for x"),
        (lambda: GEOMETRIC.simulate({x: 1}, 2, -1.0), "dt must be above 0"),
        (lambda: GEOMETRIC.simulate({x: 1}, 3, 1.0, increments=[[1.0]]), "shape"),
    ],
)
def test_bad_systems_are_named(make, message):
    with pytest.raises(sw.InputError, match=message):
        make()
