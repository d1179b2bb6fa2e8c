import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import stochwind as sw
from stochwind import distributions as laws

from_pdf, from_scipy = sw.Distribution.from_pdf, sw.Distribution.from_scipy
k, lam, alpha = sympy.symbols("k lambda alpha", positive=True)
CLOSED = {
    "weibull": laws.Weibull(0.8, 7),
    "gamma": laws.Gamma(2.5, 3.1),
    "beta": laws.Beta(2.3, 4.1, 30),
    "rayleigh": laws.Rayleigh(6),
    "generalized gamma": laws.GeneralizedGamma(1.7, 1.4, 5),
    "lognormal": laws.Lognormal(1.8, 0.6),
    "normal": laws.Normal(8, 2),
    "truncated normal": laws.TruncatedNormal(6, 4, 0, 15),
    "nakagami": from_scipy(stats.nakagami(2.2, scale=8)),
    "frechet": from_scipy(stats.invweibull(4.5, 1, 6)),
    "shifted weibull": from_pdf("((x-1.3)/7)**0.9*exp(-((x-1.3)/7)**1.9)", support=(1.3, np.inf)),
    "mirrored": from_pdf("(-x)**1.5*exp(-(-x)**2.5)", support=(-np.inf, 0)),
    "cut gamma": from_pdf("x**1.5*exp(-x/3)", support=(1, 12)),
    "cut beta": from_pdf("x**1.5*(1-x)**0.7", support=(0.1, 0.8)),
    "triangle": from_pdf("x/5 if x < 5 else (20-x)/15", support=(0, 20)),
    "laplace": from_pdf("(1+x**2)*exp(-abs(x-2))", support=(-np.inf, np.inf)),
    "two humps": from_pdf("exp(-(x-4)**2/2) + 0.6*exp(-(x-12)**2/8)"),
    "inverse gaussian": from_scipy(stats.invgauss(0.3, scale=20)),
    "birnbaum saunders": from_scipy(stats.fatiguelife(0.5, 1, 6)),
    "burr": from_pdf("x*(1+(x/8)**2)**-4.5"),
    "gumbel": from_scipy(stats.gumbel_r(6, 2)),
    "gompertz": from_scipy(stats.gompertz(0.2, scale=4)),
}
OPEN = {
    "skew normal": from_pdf("exp(-x**2/2)*erfc(-2*x)", support=(-np.inf, np.inf)),
    "double well": from_pdf("exp(2*x**2-x**4)", support=(-np.inf, np.inf)),
    "rice": from_scipy(stats.rice(2, scale=3)),
    "opaque": from_scipy(stats.kstwobign(scale=8)),
}


def at(sde, expression, point):
    return float(expression.subs(sde.symbol, point).evalf())


def assert_solves_fokker_planck(law, levels=(0.02, 0.4, 0.95)):
    second, third = (sw.derive_sde(law, 0.05, method) for method in ("linear_drift", "constant_diffusion"))
    for x in law.ppf(levels):
        flux = integrate.quad(lambda z: 0.05 * (law.mean() - z) * law.pdf(z), law.ppf(1e-14), x, limit=200)[0]
        assert at(second, second.drift, x) == pytest.approx(0.05 * (law.mean() - x), rel=1e-7)
        assert at(second, second.diffusion, x) ** 2 == pytest.approx(2 * flux / law.pdf(x), rel=1e-5)
        step = 1e-6 * abs(x)
        score = (law.logpdf(x + step) - law.logpdf(x - step)) / (2 * step)
        assert at(third, third.drift, x) == pytest.approx(0.05 * law.var() * score, rel=1e-5, abs=1e-8)
    assert float(third.diffusion) == pytest.approx(np.sqrt(0.1) * law.std())
    return second


@pytest.mark.parametrize("name", [*CLOSED, *OPEN])
def test_against_quadrature(name):
    law = (CLOSED | OPEN)[name]
    assert assert_solves_fokker_planck(law).diffusion.has(sympy.Integral) == (name in OPEN)
    first = sw.derive_sde(law, 0.05, "translation")
    residual = first.constraint.subs({first.symbol: stats.norm.ppf(0.3), law.symbol: law.ppf(0.3)})
    assert abs(residual.evalf(10, chop=1e-9)) < 1e-8


@pytest.mark.slow
@settings(max_examples=10)
@given(st.floats(0.2, 3), st.floats(0.8, 3), st.floats(1, 12), st.floats(0, 2))
def test_random_densities(power, shape, scale, bump):
    assert_solves_fokker_planck(
        from_pdf(f"x**{power}*exp(-(x/{scale})**{shape}) + {bump}*exp(-(x-9)**2/8)"), [0.1, 0.8]
    )


def test_weibull_yields_the_papers_equations():
    second, third = (sw.derive_sde(laws.Weibull(k, lam), alpha, method) for method in ("II", "III"))
    x = second.symbol
    u, mean = (x / lam) ** k, lam * sympy.gamma(1 + 1 / k)
    variance, density = lam**2 * sympy.gamma(1 + 2 / k) - mean**2, k / lam * (x / lam) ** (k - 1) * sympy.exp(-u)
    for ours, papers in (
        (second.drift, -alpha * (x - mean)),
        (second.diffusion**2, 2 * alpha / density * (lam * sympy.uppergamma(1 + 1 / k, u) - mean * sympy.exp(-u))),
        (third.diffusion**2, 2 * alpha * variance),
        (third.drift, alpha * variance * k / x * ((k - 1) / k - u)),
    ):
        assert sympy.simplify(ours - papers) == 0
    numeric = second.subs({k: 2.2596, "lambda": 8.6055, alpha: 0.0504})
    squares = [at(numeric, numeric.diffusion, v) ** 2 for v in (1, 5, 10, 20)]
    np.testing.assert_allclose(squares, [0.310327, 1.101311, 1.539901, 1.805216], atol=1e-6)


def test_pearson_laws_have_polynomial_squares():
    x = laws.Gamma(k, lam).symbol
    assert sw.derive_sde(laws.Gamma(k, lam), alpha).diffusion ** 2 == 2 * alpha * lam * x
    assert (
        sympy.cancel(sw.derive_sde(laws.Beta(k, lam), alpha).diffusion ** 2 - 2 * alpha * x * (1 - x) / (k + lam)) == 0
    )


@pytest.mark.parametrize("family", [laws.Lognormal, laws.TruncatedNormal, laws.Normal])
def test_symbolic_closed_forms_hold_at_other_values(family):
    mu = sympy.Symbol("mu", real=True)
    general, special = sw.derive_sde(family(mu, lam), 0.05), sw.derive_sde(family(-0.4, 0.7), 0.05)
    assert not general.diffusion.has(sympy.Integral)
    assert at(general, general.diffusion.subs({mu: -0.4, lam: 0.7}), 0.9) == pytest.approx(
        at(special, special.diffusion, 0.9)
    )


def test_a_jump_is_a_delta_in_the_constant_diffusion_drift():
    assert sw.derive_sde(from_pdf("1 if x < 3 else 4", support=(0, 8)), 1, "III").drift.has(sympy.DiracDelta)


@pytest.mark.parametrize(
    ("law", "arguments", "message"),
    [
        (from_pdf("1/(1+x**2)"), (1,), "finite mean"),
        (from_scipy(stats.cauchy()), (1,), "finite mean"),
        (from_pdf("x**-2.5", support=(1, np.inf)), (1, "III"), "finite variance"),
        (from_pdf("1 if x < 3 or x > 5 else 0", support=(0, 8)), (1, "III"), "zero from 3 to 5"),
        (laws.Rayleigh(1), (0,), "decay must be above 0"),
        (laws.Rayleigh(1), (1, "linear"), "Did you mean 'linear_drift'"),
        (stats.norm(), (1,), "from_scipy"),
    ],
)
def test_refusals(law, arguments, message):
    with pytest.raises(sw.InputError, match=message):
        sw.derive_sde(law, *arguments)


@pytest.mark.parametrize(
    "law", [laws.Weibull(k, lam), CLOSED["burr"], OPEN["rice"], CLOSED["triangle"], CLOSED["cut beta"]]
)
def test_printed_python_runs(law):
    sde, namespace = sw.derive_sde(law, 0.05), {}
    exec(sde.python(), namespace)
    values = (2.5, 8.0) if law.free_symbols else ()
    expected = at(sde, sde.diffusion.subs({k: 2.5, lam: 8}), 0.5)
    np.testing.assert_allclose(namespace["diffusion"](np.array([0.5, 0.5]), *values), expected, rtol=1e-7)
    assert sde._repr_latex_().startswith("$$\\begin{aligned}")
