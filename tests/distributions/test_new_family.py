"""The recipe for a new distribution, as the docstring of `Family` gives it."""

import inspect
import textwrap
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import stochwind as sw
from stochwind.distributions.families import family
from stochwind.distributions.saving import distribution_from_data, distribution_to_data


@pytest.fixture
def maxwell():
    recipe = inspect.getdoc(family.Family).split("::\n")[1].rsplit("\n\n", 1)[0]
    names = vars(family) | {"dataclass": dataclass}
    exec(textwrap.dedent(recipe), names)
    yield names["Maxwell"]
    del family.FAMILIES["maxwell"]


def test_the_recipe_gives_numbers_fits_files_and_an_sde(maxwell):
    ours, truth = maxwell(4), stats.maxwell(scale=4)
    x = np.array([0.5, 4, 9, 20])
    np.testing.assert_allclose([ours.pdf(x), ours.cdf(x)], [truth.pdf(x), truth.cdf(x)], rtol=1e-8)
    assert distribution_from_data(distribution_to_data(ours)) == ours

    speeds = truth.rvs(500, random_state=1)
    assert sw.fit_distribution(speeds, "maxwell").scale == pytest.approx(np.sqrt(np.mean(speeds**2) / 3), rel=1e-4)

    sde = sw.derive_sde(ours, 0.5)
    assert float(sde.drift.subs(sde.symbol, 0)) == pytest.approx(0.5 * truth.mean())
