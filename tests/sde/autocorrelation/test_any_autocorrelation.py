import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, special, stats
from sympy import cos, exp, pi

import stochwind as sw
from stochwind.sde.autocorrelation.states import GaussianStates
from stochwind.sde.autocorrelation.terms import in_time, read_terms

t = sympy.Symbol("t")
DAILY = 0.8 * exp(-t / 15) + 0.2 * exp(-t / 90) * cos(2 * pi * t / 24)
WEIBULL = sw.distributions.Weibull(2, 8)
LOGNORMAL = sw.Distribution.from_scipy(stats.lognorm(1))


def score_correlation(system, lags):
    """From the printed equations alone."""
    drift = np.array(system.drift.jacobian(system.states), float)
    noise = np.array(system.diffusion, float)
    weights = np.array([system.score.coeff(state) for state in system.states], float)
    covariance = linalg.solve_continuous_lyapunov(drift, -noise @ noise.T)
    return np.array([weights @ linalg.expm(drift * lag) @ covariance @ weights for lag in lags])


def correlation_by_quadrature(law, r):
    z = np.linspace(-6, 6, 301)
    mass = stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    x = law.ppf(special.ndtr(z))
    later = np.interp(r * z[:, None] + np.sqrt(max(1 - r**2, 0)) * z, z, x) @ mass
    return (mass @ (x * later) - (mass @ x) ** 2) / (mass @ x**2 - (mass @ x) ** 2)


@pytest.mark.parametrize(
    ("law", "wanted"),
    [
        (WEIBULL, DAILY),
        (WEIBULL, exp(-t / 20) * cos(t / 4)),
        (WEIBULL, 2 * exp(-t / 8) - exp(-t / 4)),
        (WEIBULL, exp(-t / 5) * (cos(t / 2) + 0.3 * sympy.sin(t / 2))),
        (LOGNORMAL, exp(-t / 10)),
        (sw.distributions.Weibull(1, 3), DAILY),
        (sw.distributions.WithCalms(sw.distributions.Weibull(1.5, 5), 0.3), DAILY),
    ],
)
def test_the_equations_have_the_autocorrelation_after_the_mapping(law, wanted):
    system, lags = sw.derive_sde(law, autocorrelation=wanted), np.r_[0:30, 30:200:7]
    made = [correlation_by_quadrature(law, r) for r in score_correlation(system, lags)]
    error = np.abs(made - sympy.lambdify(t, wanted)(lags)).max()
    assert error < 0.01 and error < system.autocorrelation_error + 0.001


@pytest.mark.parametrize(("wanted", "dt"), [(DAILY, 6), (2 * exp(-t / 8) - exp(-t / 4), 2.5)])
def test_paths_have_the_distribution_and_the_autocorrelation(wanted, dt):
    law = sw.distributions.Weibull(1.3, 8)
    x = sw.derive_sde(law, autocorrelation=wanted).simulate(20_000, dt, 64, seed=1).values
    z, lags = (x - x.mean()) / x.std(), np.arange(1, 9)
    made = [(z[:, lag:] * z[:, :-lag]).mean() for lag in lags]
    np.testing.assert_allclose(made, sympy.lambdify(t, wanted)(dt * lags), atol=0.01)
    assert stats.kstest(x[:, ::100].ravel(), stats.weibull_min(1.3, scale=8).cdf).pvalue > 0.001


def test_paths_start_stationary_or_where_they_are_told():
    system = sw.derive_sde(sw.Distribution.from_scipy(stats.norm(3, 2)), autocorrelation=DAILY)
    assert stats.kstest(system.simulate(1, 1, 2000, seed=1)[:, 0], stats.norm(3, 2).cdf).pvalue > 0.001
    means = system.simulate(3, 12, 2000, seed=1, initial=11).mean("path")
    np.testing.assert_allclose(means, 3 + 8 * sympy.lambdify(t, DAILY)(means.time.values), atol=4 * 2 / 2000**0.5)


def test_a_path_depends_on_its_seed_and_number_alone():
    system = sw.derive_sde(WEIBULL, autocorrelation=DAILY)
    again = pickle.loads(pickle.dumps(system)).simulate(1500, 1, 18, seed=3, threads=1)
    np.testing.assert_array_equal(system.simulate(2100, 1, 40, seed=3, threads=2)[:18, :1500], again)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.floats(0.1, 1), st.floats(0, 3)), min_size=1, max_size=4))
def test_one_noise_gives_any_positive_sum(parts):
    total = sum(weight for weight, _ in parts)
    formula = sum(w / total * exp(-t / 3**n) * cos(round(f, 1) * t) for n, (w, f) in enumerate(parts))
    lags = np.linspace(0, 60, 200)
    states = GaussianStates.with_one_noise(read_terms(in_time(formula)))
    np.testing.assert_allclose(states.terms(lags), sympy.lambdify(t, formula)(lags), atol=1e-6)


SCALE = 8 + cos(2 * pi * t / 24) + 2 * cos(2 * pi * t / 8760)


@pytest.mark.parametrize(
    ("law", "shape"),
    [
        (sw.distributions.Weibull(2, SCALE), 2),
        (sw.distributions.Weibull(2 + 0.2 * cos(t / 100), SCALE), 2 + 0.2 * cos(t / 100)),
        (f"x*exp(-(x/({SCALE}))**2)", 2),
    ],
)
def test_parameters_vary_with_time(law, shape):
    law = sw.Distribution.from_pdf(law) if isinstance(law, str) else law
    x = sw.derive_sde(law, autocorrelation=DAILY).simulate(900, 7, 3, seed=1)
    k, scale = sympy.lambdify(t, [shape, SCALE])(x.time.values)
    first = float(sympy.S(shape).subs(t, 0))
    steady = sw.derive_sde(sw.distributions.Weibull(first, 1), autocorrelation=DAILY).simulate(900, 7, 3, seed=1)
    np.testing.assert_allclose(x, scale * steady.values ** (first / k), atol=0.005)


def test_a_shape_that_varies_widely_is_told():
    system = sw.derive_sde(sw.distributions.Weibull(2 + cos(t), 8), autocorrelation=DAILY)
    with pytest.warns(sw.Notice, match="autocorrelation is at times off"):
        system.simulate(100, 0.1, seed=1)


def test_python_and_latex():
    system = sw.derive_sde(sw.distributions.Weibull(2, SCALE), autocorrelation=DAILY)
    exec(system.python(), code := {})
    z = dict(zip(system.states, (0.3, -1.0, 0.5), strict=True))
    np.testing.assert_allclose(code["drift"](*z.values()), np.array(system.drift.subs(z), float).ravel())
    np.testing.assert_allclose(code["diffusion"](*z.values()), np.array(system.diffusion, float))
    x = stats.weibull_min(2, scale=float(SCALE.subs(t, 5))).ppf(special.ndtr(float(system.score.subs(z))))
    assert code["constraint"](*z.values(), x, 5) == pytest.approx(0, abs=1e-12)
    assert system.latex().count(r"\\") == 3 and "dW_{3}" in system.latex() and "dz3 = " in repr(system)


@pytest.mark.parametrize("law", [sw.distributions.SkewNormal(8, 2, 1), "v*exp(-v**2/50)"])
def test_python_integrates_or_renames_where_it_must(law):
    law = sw.Distribution.from_pdf(law) if isinstance(law, str) else law
    system = sw.derive_sde(law, autocorrelation="exp(-t)")
    exec(system.python(), code := {})
    np.testing.assert_allclose(code["constraint"](0, law.ppf([0.2, 0.5])), [-0.3, 0], atol=1e-7)


@pytest.mark.parametrize(
    ("law", "wanted", "message"),
    [
        (WEIBULL, "2*exp(-t) - exp(-t/3)", "spectrum is negative"),
        (WEIBULL, "exp(-t)*(cos(5*t) + sin(5*t))", "spectrum is negative"),
        (WEIBULL, "0.8*exp(-t)", "is 0.8 there"),
        (WEIBULL, "cos(t)", "die away"),
        (WEIBULL, "exp(t)", "die away"),
        (WEIBULL, "exp(-t**2)", "is neither"),
        (WEIBULL, "exp(-t/a)", "numbers in place of"),
        (WEIBULL, 0.5, "formula in the lag"),
        (LOGNORMAL, "exp(-t/100)*cos(t)", "under -0.37"),  # exactly -1/e
        (sw.Distribution.from_scipy(stats.t(2)), "exp(-t)", "finite variance"),
        (sw.distributions.Weibull(sympy.Symbol("k"), 8), "exp(-t)", "no value for"),
    ],
)
def test_refusals(law, wanted, message):
    with pytest.raises(sw.InputError, match=message):
        sw.derive_sde(law, autocorrelation=wanted)


def test_a_scale_that_turns_negative_is_refused_with_its_time():
    system = sw.derive_sde(sw.distributions.Weibull(2, 8 - t), autocorrelation="exp(-tau/5)")
    with pytest.raises(sw.InputError, match=r"at t = \d+.*scale"):
        system.simulate(20, 1)


@pytest.mark.parametrize(
    "options", [{}, {"decay": 1, "autocorrelation": DAILY}, {"method": "III", "autocorrelation": DAILY}]
)
def test_one_of_decay_and_autocorrelation(options):
    with pytest.raises(sw.InputError, match="autocorrelation"):
        sw.derive_sde(WEIBULL, **options)
