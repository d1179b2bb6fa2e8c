import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import stochwind as sw
from stochwind.distributions import Weibull

from_pdf, LINE = sw.Distribution.from_pdf, (-np.inf, np.inf)


@pytest.mark.parametrize(
    ("pdf", "support", "truth"),
    [
        ("x**2*exp(-x**2/50)", None, stats.maxwell(scale=5)),
        ("x^200*exp(-x)", None, stats.gamma(201)),
        ("x**-0.8*exp(-x)", None, stats.gamma(0.2)),
        ("1/sqrt(x*(1-x))", (0, 1), stats.arcsine()),
        ("exp(-5000*(x-1000)**2)", LINE, stats.norm(1000, 0.01)),
        ("exp(-abs(x-2))", LINE, stats.laplace(2)),
        ("exp(x)/(1+exp(x))**2", LINE, stats.logistic()),
        ("(1+x**2/3)**-2", LINE, stats.t(3)),
        ("x/5 if x < 5 else (20-x)/15", (0, 20), stats.triang(0.25, scale=20)),
        ("Max(0, 1-Abs(x))", LINE, stats.triang(0.5, -1, 2)),
        ("Piecewise((1, (x > 2) & (x < 7)), (0, True))", None, stats.uniform(2, 5)),
        ("x*exp(-x**2/2)*besseli(0, 2*x)", (0, 40), stats.rice(2)),
    ],
)
def test_a_formula_gives_the_numbers_of_its_law(pdf, support, truth):
    law, levels = from_pdf(pdf, support=support), np.array([1e-5, 0.01, 0.3, 0.5, 0.9, 1 - 1e-4])
    points = truth.ppf(levels)
    np.testing.assert_allclose(law.pdf(points), truth.pdf(points), rtol=1e-7)
    np.testing.assert_allclose(law.cdf(points), levels, rtol=1e-7)
    np.testing.assert_allclose(law.sf(points), 1 - levels, rtol=1e-6)
    np.testing.assert_allclose([law.ppf(levels), law.isf(1 - levels)], [points, points], rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose([law.mean(), law.std()], [truth.mean(), truth.std()], rtol=1e-7, atol=1e-9)
    assert float(law.expression.subs(law.symbol, points[2])) == pytest.approx(truth.pdf(points[2]), rel=1e-7)


@pytest.mark.parametrize("law", [from_pdf("x*exp(-x)"), Weibull(2, 8), sw.Distribution.from_scipy(stats.rice(1))])
def test_edges_nan_and_pickling(law):
    np.testing.assert_array_equal(law.cdf([-1, np.nan, np.inf]), [0, np.nan, 1])
    np.testing.assert_array_equal(law.pdf([-1, np.nan, np.inf]), [0, np.nan, 0])
    np.testing.assert_array_equal(law.ppf([0, 1, 2, np.nan]), [0, np.inf, np.nan, np.nan])
    expression = law.expression  # what it caches must not hinder pickling
    twin = pickle.loads(pickle.dumps(law))
    assert twin.cdf(2.0) == law.cdf(2.0) and str(twin.expression) == str(expression)


@given(st.floats(0.5, 6), st.floats(0.01, 1000))
def test_quadrature_agrees_with_scipy_at_any_scale(shape, scale):
    law, levels = from_pdf(f"x**{shape - 1}*exp(-(x/{scale})**{shape})"), np.array([1e-9, 0.2, 0.99])
    np.testing.assert_allclose(law.ppf(levels), stats.weibull_min(shape, scale=scale).ppf(levels), rtol=1e-6)


@pytest.mark.parametrize(
    ("pdf", "support", "message"),
    [
        ("sin(x)", (0, 5), "negative at x = 3.1"),
        ("-exp(-x)", None, "negative"),
        ("1/(1+x)", None, "not integrable: its tail"),
        ("exp(-x)/x", None, "not integrable: it grows like 1/x"),
        ("1/(x-3)**2", (0, 5), "not integrable.* at 3"),
        ("1/sin(x)**2", (1, 5), "not integrable.* at 3.14"),
        ("sqrt(x)*exp(-x**2)", LINE, "not real"),
        ("0", (0, 1), "zero everywhere"),
        ("x", (3, 1), "from low to high"),
        ("a*b", None, "which of a, b"),
        ("x*expp(-x)", None, "Did you mean 'exp'"),
        ("2x", None, "cannot read the formula"),
        ("__import__('os').getcwd()", None, "not allowed"),
        ("x.real", None, "not allowed"),
        ("9**9**9", None, "power may be at most"),
        ("gamma(10**8)*x", None, "outside 1e-300"),
        ("exp(" * 60 + "x" + ")" * 60, None, "nests more than"),
        ("x+" * 6000 + "x", None, "10,000 characters"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_no_density_is_refused_by_name(pdf, support, message):
    with pytest.raises(sw.InputError, match=message):
        from_pdf(pdf, support=support)


def test_symbolic_parameters_wait_for_numbers():
    k = sympy.Symbol("k", positive=True)
    for law in (Weibull(k, 8), from_pdf("x**(k-1)*exp(-(x/8)**k)")):
        with pytest.raises(sw.InputError, match="no value for k"):
            law.mean()
        assert law.subs({"k": 2}).mean() == pytest.approx(4 * np.sqrt(np.pi))


def test_bad_parameters_are_named():
    with pytest.raises(sw.InputError, match="scale of Weibull must be above 0"):
        Weibull(2, -1)
    with pytest.raises(sw.InputError, match="frozen continuous"):
        sw.Distribution.from_scipy(stats.poisson(2))
