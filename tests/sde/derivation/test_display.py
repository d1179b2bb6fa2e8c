"""The equations as they are printed and exported."""

import mpmath
import numpy as np
import pytest
import sympy

import stochwind as sw


def test_special_functions_keep_their_brackets():
    sde = sw.derive_sde(sw.distributions.SkewT(5, 3, 2, 4), 0.1)
    exec(sde.python(), functions := {})
    assert functions["diffusion"](8.0) == pytest.approx(float(sde.diffusion.subs(sde.symbol, 8).evalf()))
    law = sw.Distribution.from_pdf("exp(-1/uppergamma(2.5, x))", support=(0, 5))
    exact = [mpmath.exp(-1 / mpmath.gammainc(2.5, x)) for x in (1, 3)]
    assert law.pdf(3) / law.pdf(1) == pytest.approx(float(exact[1] / exact[0]))


@pytest.mark.parametrize(
    ("pdf", "upper", "points"),
    [
        ("x^6*(1+x)*(1-x)^8", 1, [0.002, 0.4, 0.99, 0.995]),
        ("x^6*(1.5+x)*(1-x)^8", 1, [0.002, 0.4, 0.99, 0.995]),
        ("x^20*exp(-x^2)", sympy.oo, [0.2, 0.6, 3, 9]),
        ("x^3*(1+sin(x)^2)*exp(-x^2)", sympy.oo, [0.01, 1, 7]),
    ],
)
def test_exported_code_is_right_far_into_the_tails(pdf, upper, points):
    law = sw.Distribution.from_pdf(pdf, support=(0, upper))
    exec(sw.derive_sde(law, 0.5).python(), functions := {})
    p = sympy.lambdify(law.symbol, law.formula, "mpmath")
    with mpmath.workdps(50):
        ends = [0, 1] if upper == 1 else [0, 2, 4, 8, 30]
        mean = mpmath.quad(lambda z: z * p(z), ends) / mpmath.quad(p, ends)
        fluxes = [mpmath.quad(lambda z: (mean - z) * p(z), [0, x / 2, x]) / p(mpmath.mpf(x)) for x in points]
    np.testing.assert_allclose(functions["diffusion"](np.array(points)) ** 2, np.array(fluxes, float), rtol=1e-5)
