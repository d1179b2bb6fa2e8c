"""Every entry of scipy's own table of distributions gives code that runs and matches quadrature."""

import os
import random

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.stats._distr_params import distcont
from sympy.core.function import AppliedUndef

import stochwind as sw

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]

WITHOUT_MEAN = {"alpha", "cauchy", "foldcauchy", "halfcauchy", "kappa3", "landau", "levy", "levy_l", "skewcauchy"}
NOT_ELEMENTARY = {
    *("dpareto_lognorm", "ksone", "kstwo", "kstwobign", "landau", "levy_stable", "ncf", "nct"),
    *("studentized_range", "tukeylambda"),
}
ENTRIES = distcont if os.environ.get("STOCHWIND_ALL_SCIPY") else random.Random(1).sample(distcont, 25)


@pytest.mark.parametrize(("name", "shapes"), ENTRIES, ids=[name for name, _ in ENTRIES])
def test_code_matches_quadrature(name, shapes):
    frozen = getattr(stats, name)(*shapes, loc=1.5, scale=2.5)
    law = sw.Distribution.from_scipy(frozen)
    assert law.expression.has(AppliedUndef) == (name in NOT_ELEMENTARY)
    points = law.ppf([0.1, 0.45, 0.9])
    formula = [float(law.expression.subs(law.symbol, point).evalf()) for point in points]
    np.testing.assert_allclose(formula, frozen.pdf(points), rtol=1e-4)
    if name in WITHOUT_MEAN:
        with pytest.raises(sw.InputError, match="finite mean"):
            sw.derive_sde(law, 0.05)
        return
    code = {}
    exec(sw.derive_sde(law, 0.05).python(), code)
    mean = points[0] + code["drift"](points[0]) / 0.05
    assert mean == pytest.approx(law.mean(), rel=1e-4, abs=1e-4)
    # The flux b² p / 2 changes by the integral of a p. That it vanishes at the ends is tested on the lower side.
    fluxes = code["diffusion"](points) ** 2 * frozen.pdf(points) / 2
    ends = [law.support()[0], *points]
    first = 1 if name in ("levy_stable", "studentized_range") else 0  # scipy would take minutes over their tails
    for index in range(first, 3):
        change = integrate.quad(lambda z: 0.05 * (mean - z) * frozen.pdf(z), *ends[index : index + 2], epsrel=1e-6)[0]
        assert fluxes[index] - np.r_[0, fluxes][index] == pytest.approx(change, abs=1e-4 * fluxes.max())
