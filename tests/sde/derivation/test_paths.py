import pickle

import numpy as np
import pytest
from marks import slow
from scipy import stats

import stochwind as sw
from stochwind.distributions import Beta, Weibull

MALIN_HEAD, DECAY = Weibull(2.2596, 8.6055), 0.0504
METHODS = ("translation", "linear_drift", "constant_diffusion")
from_pdf = sw.Distribution.from_pdf


def correlation(paths, lag):
    """Over all pairs `lag` apart, with a standard error from batches of paths."""
    batches = [np.corrcoef(part[:, :-lag].ravel(), part[:, lag:].ravel())[0, 1] for part in np.split(paths, 20)]
    return np.mean(batches), stats.sem(batches)


@pytest.mark.parametrize(
    ("method", "exact"), list(zip(METHODS, [(0.2947, 0.0876), (0.2983, 0.0890), (0.319, 0.105)], strict=True))
)
@pytest.mark.parametrize("paths", [10_000, slow(200_000)])
def test_the_papers_experiment(method, exact, paths):
    speeds = sw.derive_sde(MALIN_HEAD, DECAY, method).simulate(steps=121, dt=1.0, paths=paths, seed=1).to_numpy()
    assert speeds.min() > 0
    assert stats.kstest(speeds[:, -1], MALIN_HEAD.cdf).pvalue > 1e-3
    assert speeds[:, -1].mean() == pytest.approx(7.6224, abs=4 * 3.5708 / np.sqrt(paths))
    for lag, value in zip((24, 48), exact, strict=True):
        found, error = correlation(speeds, lag)
        assert found == pytest.approx(value, abs=4 * error + 5e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "law",
    [
        Weibull(0.8, 8),
        *(slow(Weibull(shape, 8)) for shape in (1, 1.5, 4)),
        Beta(0.5, 0.5),
        slow(from_pdf("exp(-(x-4)**2/2) + 0.6*exp(-(x-12)**2/8)")),
        from_pdf("1 if x < 3 else 4", support=(0, 8)),
        slow(sw.Distribution.from_scipy(stats.t(4))),
    ],
    ids=repr,
)
def test_no_bias_even_at_the_boundary(law, method):
    paths = sw.derive_sde(law, 0.1, method).simulate(steps=6, dt=4.0, paths=100_000, seed=2).to_numpy()
    lower, upper = law.support()
    assert lower <= paths.min() and paths.max() <= upper
    levels = law.cdf(paths[:, -1])
    assert stats.kstest(levels, "uniform").pvalue > 1e-4
    for tail in (levels, 1 - levels):
        assert stats.binomtest(int((tail < 1e-3).sum()), len(tail), 1e-3).pvalue > 1e-4


@pytest.mark.parametrize("law", [Weibull(0.8, 8), from_pdf("exp(-(x-4)**2/2) + 0.6*exp(-(x-12)**2/8)")], ids=repr)
@pytest.mark.parametrize("dt", [1 / 3600, 1.0, 24.0])
def test_any_step_keeps_the_exponential_autocorrelation(law, dt):
    paths = sw.derive_sde(law, DECAY).simulate(steps=30, dt=dt, paths=20_000, seed=3).to_numpy()
    # Half the mean square change is 1 - autocorrelation, and stays measurable at the shortest step.
    lost = np.diff(paths) ** 2 / (2 * law.var())
    error = stats.sem(lost.mean(axis=1))
    assert lost.mean() == pytest.approx(-np.expm1(-DECAY * dt), abs=4 * error + 0.02 * lost.mean())


def test_from_an_initial_value_the_mean_relaxes_exponentially():
    paths = sw.derive_sde(MALIN_HEAD, DECAY).simulate(25, 1.0, 40_000, seed=4, initial=15.0)
    expected = MALIN_HEAD.mean() + (15 - MALIN_HEAD.mean()) * np.exp(-DECAY * paths.time)
    assert (paths[:, 0] == 15).all()
    np.testing.assert_allclose(paths.mean("path"), expected, atol=4 * MALIN_HEAD.std() / 200)


def test_paths_follow_the_derived_equation_itself():
    """The latent coordinate against the printed drift and diffusion, stepped as they stand on the same noise."""
    sde = sw.derive_sde(Weibull(3.5, 8), DECAY)
    direct = sw.SDAE({sde.symbol: sde.drift}, {sde.symbol: sde.diffusion})
    ours = sde.simulate(200, 0.1, 16, seed=5, initial=7.0)
    np.testing.assert_allclose(ours, direct.simulate({sde.symbol: 7.0}, 200, 0.1, 16, seed=5, substeps=1).x, atol=0.03)


def test_a_path_depends_on_its_seed_and_number_alone():
    sde = sw.derive_sde(MALIN_HEAD, DECAY)
    many = sde.simulate(20_000, 1.0, 40, seed=7, threads=3)
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(sde)).simulate(50, 1.0, 8, seed=7, threads=1), many[:8, :50]
    )
    assert not np.allclose(sde.simulate(50, 1.0, 1, seed=8), many[:1, :50])
    unseeded = sde.simulate(5, 1.0)
    assert unseeded.identical(sde.simulate(5, 1.0, seed=unseeded.seed))


def test_a_new_fit_compiles_nothing():
    first, second = (sw.derive_sde(Weibull(shape, 8), 0.05)._process.latent(1.0).program for shape in (1.9, 2.1))
    assert first.module is second.module


def test_what_cannot_fit_in_memory_is_refused():
    with pytest.raises(sw.InputError, match="GB"):
        sw.derive_sde(MALIN_HEAD, DECAY).simulate(10**8, 1.0, 10**6)
