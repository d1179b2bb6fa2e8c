"""Distributions from functions, quantiles, kernels and other libraries, and densities that are hard on floats."""

import math
import pickle

import numpy as np
import pytest
import sympy
import sympy.stats
from scipy import integrate, stats

import stochwind as sw

from_pdf, from_scipy, from_quantiles = (getattr(sw.Distribution, f"from_{k}") for k in ("pdf", "scipy", "quantiles"))
WEIBULL = stats.weibull_min(2, scale=8)
SOURCES = {
    "function": (lambda: from_pdf(lambda x: x * np.exp(-((x / 8) ** 2))), WEIBULL),
    "function of numbers": (lambda: from_pdf(lambda x: x * math.exp(-((x / 8) ** 2))), WEIBULL),
    "quantiles": (lambda: from_quantiles("8*sqrt(-log(1-u))"), WEIBULL),
    "bounded quantiles": (lambda: from_quantiles(stats.beta(2, 3, scale=20).ppf), stats.beta(2, 3, scale=20)),
    "sympy": (lambda: from_pdf(sympy.stats.Weibull("v", 8, 2)), WEIBULL),
    "sympy on the line": (lambda: from_pdf(sympy.stats.Normal("v", 8, 2)), stats.norm(8, 2)),
    "new normal": (lambda: from_scipy(stats.Normal(mu=8, sigma=2)), stats.norm(8, 2)),
    "new scaled": (lambda: from_scipy(8 * stats.make_distribution(stats.weibull_min)(c=2)), WEIBULL),
    "new cut": (lambda: from_scipy(stats.truncate(stats.Normal(mu=6, sigma=3), 0)), stats.truncnorm(-2, np.inf, 6, 3)),
    "bessel": (lambda: from_pdf("x*exp(-x**2/0.4)*I0(60*x)"), stats.rice(12 / 0.2**0.5, scale=0.2**0.5)),
    "kappa": (lambda: from_scipy(stats.kappa4(-0.2, 0.15, 6, 3)), stats.kappa4(-0.2, 0.15, 6, 3)),
    "von mises": (lambda: from_scipy(stats.vonmises(4, 1)), stats.vonmises_line(4, 1)),
}


@pytest.mark.parametrize("name", SOURCES)
def test_numbers_and_code_match_scipy(name):
    make, truth = SOURCES[name]
    law, levels, code = make(), [0.001, 0.3, 0.9], {}
    np.testing.assert_allclose(law.ppf(levels), truth.ppf(levels), rtol=1e-5)
    exec(sw.derive_sde(law, 0.05).python(), code)
    low, high = truth.ppf([1e-12, 1 - 1e-12])
    mean = integrate.quad(lambda z: z * truth.pdf(z), low, high)[0]
    for x in truth.ppf(levels[1:]):
        flux = integrate.quad(lambda z: 0.05 * (mean - z) * truth.pdf(z), low, x)[0]
        assert code["diffusion"](x) ** 2 == pytest.approx(2 * flux / truth.pdf(x), rel=1e-4)


def test_code_for_the_slope_of_a_density_known_by_value():
    code = {}
    exec(sw.derive_sde(SOURCES["function"][0](), 1, "III").python(), code)
    assert code["drift"](4.0) == pytest.approx(WEIBULL.var() * (1 / 4 - 8 / 64), rel=1e-4)


def test_wakeby_has_its_mean_and_its_paths():
    law = from_quantiles("1 + 12/3*(1-(1-u)**3) - 2/0.1*(1-(1-u)**-0.1)")
    assert law.mean() == pytest.approx(1 + 12 / 4 + 2 / 0.9, rel=1e-6) and law.support() == (1, np.inf)
    paths = sw.derive_sde(pickle.loads(pickle.dumps(law)), 0.5).simulate(3, 1.0, 3000, seed=1)
    assert stats.kstest(paths[:, -1], law.cdf).pvalue > 1e-3


def test_a_kernel_estimate():
    data = WEIBULL.rvs(500, random_state=1)
    estimate = stats.gaussian_kde(data)
    law = from_scipy(estimate)
    np.testing.assert_allclose(law.pdf([0, 3, 9, 20]), estimate([0, 3, 9, 20]), rtol=1e-5)
    assert law.var() == pytest.approx(data.var() + estimate.covariance[0, 0], rel=1e-6)


@pytest.mark.parametrize(
    ("pdf", "mean"),
    [
        ("exp(-x) + exp(-(x-500)**2/0.0002)/sqrt(0.0002*pi)", 250.5),
        ("exp(-x) + exp(-log(x/300)**2/2e-10)/(x*sqrt(2e-10*pi))", 150.5),
    ],
)
def test_a_narrow_component_is_found(pdf, mean):
    assert from_pdf(pdf).mean() == pytest.approx(mean, rel=1e-6)


def test_the_names_that_papers_use():
    law = from_pdf("Phi(x)*phi(x)*Gamma(x)*pow(x, 2)*log10(1 + x)*arctan(x)*I0(x)")
    right = lambda x: stats.norm.cdf(x) * stats.norm.pdf(x) * math.gamma(x) * x**2 * np.log10(1 + x) * np.arctan(x)  # noqa: E731
    assert law.pdf(2.5) / law.pdf(1) == pytest.approx(right(2.5) * np.i0(2.5) / (right(1) * np.i0(1)))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: from_pdf(np.cos, support=(0, 3)), "negative"),
        (lambda: from_pdf(lambda x: "calm"), "must give a real number"),
        (lambda: from_pdf(sympy.stats.Poisson("n", 3)), "must be continuous"),
        (lambda: from_pdf(2 * sympy.stats.Normal("v", 8, 2)), "one random variable"),
        (lambda: from_quantiles("1 - u"), "keep rising"),
        (lambda: from_quantiles("a*u"), "one symbol"),
        (lambda: from_scipy(stats.gaussian_kde(np.random.default_rng(1).normal(size=(2, 9)))), "one variable"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(sw.InputError, match=message):
        make()
