"""Symbolic results say where they hold, and read as a paper would print them."""

import numpy as np
import pytest
import sympy

import stochwind as sw
from stochwind.cli import main

from_pdf, GEV = sw.Distribution.from_pdf, sw.distributions.GEV
alpha = sympy.Symbol("alpha", positive=True)
xi, s, m = sympy.symbols("xi s m", real=True)
LINE = ("-inf", "inf")
GEV_TEXT = "(1+xi*(x-mu)/s)**(-1/xi-1)*exp(-(1+xi*(x-mu)/s)**(-1/xi))"


def code(sde):
    names = {}
    exec(sde.python(), names)
    return names


@pytest.mark.parametrize(
    ("pdf", "support", "mean", "values"),
    [
        ("k/c*(x/c)**(k-1)*exp(-(x/c)**k)", None, "c*gamma(1 + 1/k)", {"k": 1.7, "c": 6}),
        ("x**(2*m-1)*exp(-m*x**2/w)", None, "sqrt(w)*gamma(m + 1/2)/(sqrt(m)*gamma(m))", {"m": 1.3, "w": 60}),
        ("t**2/(1+t)*(1+x)*exp(-t*x)", None, "(t + 2)/(t*(t + 1))", {"t": 0.3}),
        ("x**(-3/2)*exp(-c*(x-m)**2/(2*m**2*x))", None, "m", {"m": 7, "c": 25}),
        ("x**(c-1)*(1+x**c)**(-k-1)", None, "k*beta(k - 1/c, 1 + 1/c)", {"c": 2.5, "k": 1.2}),
        ("exp(-(x-m)/b-exp(-(x-m)/b))", LINE, "EulerGamma*b + m", {"b": 2, "m": -1}),
        (GEV_TEXT, ("mu-s/xi", "inf"), "mu - s/xi + s*gamma(1 - xi)/xi", {"xi": 0.1, "s": 2.5, "mu": -6}),
        (GEV_TEXT, ("-inf", "mu-s/xi"), "mu - s/xi + s*gamma(1 - xi)/xi", {"xi": -0.1, "s": 2.5, "mu": 6}),
    ],
)
def test_closed_forms_are_short_and_match_quadrature(pdf, support, mean, values):
    law = from_pdf(pdf, "x", support)
    sde, numeric = sw.derive_sde(law, alpha), law.subs(values)
    assert not sde.diffusion.has(sympy.Integral)
    assert len(str(sde.drift)) <= len(f"-alpha*(x - ({mean}))") + 4
    x, functions = numeric.ppf([0.1, 0.5, 0.9]), code(sde)
    flux = numeric._table.below(x, lambda z: 0.05 * (numeric.mean() - z))
    np.testing.assert_allclose(functions["drift"](x, alpha=0.05, **values), 0.05 * (numeric.mean() - x), rtol=1e-7)
    np.testing.assert_allclose(functions["diffusion"](x, alpha=0.05, **values) ** 2, 2 * flux / numeric.pdf(x), 1e-7)


def test_lindleys_square_is_a_ratio_of_polynomials():
    sde = sw.derive_sde(from_pdf("t**2/(1+t)*(1+x)*exp(-t*x)"), alpha)
    x, (t,) = sde.symbol, sde.law.free_symbols
    assert sde.diffusion**2 == 2 * alpha * x * (t * x + t + x + 2) / (t * (t + 1) * (x + 1))


def test_conditions_are_stated_and_checked():
    sde = sw.derive_sde(GEV(m, s, xi), 0.05)
    assert set(map(str, sde.conditions)) == {"s > 0", "xi > 0", "xi < 1"}
    assert "Valid where s > 0, xi > 0, xi < 1" in repr(sde) and r"\xi < 1" in sde.latex()
    with pytest.warns(RuntimeWarning, match="valid only for s > 0, xi > 0"):
        assert np.isnan(code(sde)["drift"](5.0, m=6, s=2.5, xi=-0.1))
    right = 0.05 * (GEV(6, 2.5, -0.1).mean() - 5)
    assert code(sde.subs({m: 6, s: 2.5, xi: -0.1}))["drift"](5.0) == pytest.approx(right)
    bounded = sw.derive_sde(GEV(m, s, sympy.Symbol("xi", negative=True)), 0.05)
    assert code(bounded)["drift"](5.0, m=6, s=2.5, xi=-0.1) == pytest.approx(right)


def test_signs_choose_the_formula(capsys):
    assert "m >= 0" in repr(sw.derive_sde(from_pdf("exp(-Abs(x-m)/s)"), 0.05))
    sde = sw.derive_sde(from_pdf("exp(-Abs(x-m)/s)", signs={"m": "negative"}), 0.05)
    assert code(sde)["drift"](5.0, m=-2, s=3) == pytest.approx(-0.1)
    with pytest.raises(sw.InputError, match="m is declared negative"):
        sde.subs({"m": 2})
    with pytest.raises(sw.InputError, match="unknown sign"):
        from_pdf("exp(-x/s)", signs={"s": "+"})
    main(["derive", "exp(-Abs(x-m)/s)", "--negative", "m"])
    assert "m < 0" in capsys.readouterr().out


def test_a_density_may_need_a_negative_parameter():
    sde = sw.derive_sde(from_pdf("exp(a*x+b*x**2)"), 0.05)
    assert "b < 0" in map(str, sde.conditions)


def test_a_decay_may_not_be_named_like_a_parameter():
    with pytest.raises(sw.InputError, match="different symbols named alpha"):
        sw.derive_sde(from_pdf("x**(alpha-1)*exp(-x)"), alpha)
