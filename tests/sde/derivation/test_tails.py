"""Paths that start in a storm or a calm."""

import numpy as np
import pytest
from scipy import stats

import stochwind as sw
from stochwind.errors import Notice

laws = sw.distributions
WEIBULL = laws.Weibull(3.5, 7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "start"),
    [
        (WEIBULL, 25),
        (laws.Weibull(2.26, 8.6), 0),
        (laws.Weibull(2.26, 8.6), 0.7),
        (laws.Beta(2.3, 4.1, 30), 30),
        (laws.Lognormal(1.8, 0.3), 90),
        (laws.Normal(8, 2), -16),
        (sw.Distribution.from_pdf("x**2*exp(-x/2)"), 150),
    ],
)
def test_the_mean_decays_exponentially_from_any_start(law, start):
    paths = sw.derive_sde(law, 0.05).simulate(11, 1.0, 8000, seed=1, initial=start).values[:, [1, 10]]
    right = law.mean() + (start - law.mean()) * np.exp(-0.05 * np.array([1, 10]))
    np.testing.assert_array_less(np.abs(paths.mean(0) - right), 4 * stats.sem(paths) + 0.003 * law.std())


@pytest.mark.parametrize("method", ["translation", "constant_diffusion"])
def test_the_other_methods_start_from_a_tail_too(method):
    paths = sw.derive_sde(laws.Normal(8, 2), 0.05, method).simulate(2, 1.0, 2000, seed=1, initial=32).values[:, 1]
    assert stats.kstest(paths, stats.norm(8 + 24 * np.exp(-0.05), 2 * np.sqrt(1 - np.exp(-0.1))).cdf).pvalue > 1e-3


def test_a_path_depends_on_its_own_start_alone_and_ends_stationary():
    sde = sw.derive_sde(WEIBULL, 1.0)
    mixed = sde.simulate(20, 1.0, 2000, seed=1, initial=np.resize([25.0, 6.0], 2000)).values
    np.testing.assert_array_equal(mixed[:20:2], sde.simulate(20, 1.0, 20, seed=1, initial=25).values[::2])
    np.testing.assert_array_equal(mixed[1:20:2], sde.simulate(20, 1.0, 20, seed=1, initial=6).values[1::2])
    assert stats.kstest(mixed[::2, -1], WEIBULL.cdf).pvalue > 1e-3


def test_a_start_beyond_all_reach_gets_a_notice():
    with pytest.warns(Notice, match="the start 60 is too rare"):
        sw.derive_sde(WEIBULL, 0.05).simulate(2, 1.0, initial=60)
