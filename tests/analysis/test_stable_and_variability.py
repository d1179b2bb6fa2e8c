import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stochwind as sw

TIMES = pd.date_range("2030", periods=2 * 8760, freq="h")
DAY = np.cos(2 * np.pi * (TIMES.hour - 12) / 24)


@pytest.mark.parametrize(("alpha", "beta"), [(0.7, -0.4), (1.3, 0.5), (1.7, 0.0)])
def test_a_stable_walk_gives_its_parameters(alpha, beta):
    steps = stats.levy_stable(alpha, beta, loc=0.5, scale=2).rvs(50_000, random_state=1)
    fit = sw.analysis.stable_increments(steps.cumsum())
    # About four standard errors each.
    assert (abs(fit - [alpha, beta, 0.5, 2]) < [0.03, 0.09, 0.3, 0.08]).all()


def test_gaussian_changes_have_index_two_across_gaps_and_lags():
    walk = pd.Series(np.random.default_rng(1).normal(size=len(TIMES)).cumsum(), TIMES)
    fit = sw.analysis.stable_increments(walk[TIMES.day % 3 > 0], lag=2)
    assert fit.alpha > 1.96 and fit.scale == pytest.approx(1, abs=0.04)  # the variance is 2 scale²


def test_changes_that_fit_no_stable_distribution_are_refused():
    with pytest.raises(sw.InputError, match="are equal"):
        sw.analysis.stable_increments(np.arange(2000) // 10)
    with pytest.raises(sw.InputError, match="at least 100"):
        sw.analysis.stable_increments(np.arange(50) ** 2)


@pytest.mark.parametrize("every", [1, 3])
def test_the_ratios_of_known_cycles(every):
    speeds = pd.Series((5 + DAY) * np.where(TIMES.month == 2, 1.4, 1), TIMES)[::every]
    assert sw.analysis.variability_ratios(speeds).to_dict() == pytest.approx({"daily": 1.5, "seasonal": 1.4})
    assert np.isnan(sw.analysis.variability_ratios(speeds[:1000]).seasonal)
    assert np.isnan(sw.analysis.variability_ratios(speeds.resample("D").mean()).daily)


def test_the_correlation_is_the_cosine_of_the_delay():
    speeds = pd.Series(5 + DAY, TIMES)
    warmth = pd.Series(np.cos(2 * np.pi * (TIMES.hour - 14) / 24) - TIMES.month, TIMES)[TIMES.month != 5]
    by_month = sw.analysis.temperature_correlation(speeds, warmth.tz_localize("UTC").tz_convert("Asia/Tokyo"))
    np.testing.assert_allclose(by_month, np.where(by_month.index == 5, np.nan, np.cos(np.pi / 6)))
    with pytest.raises(sw.InputError, match="share times"):
        sw.analysis.temperature_correlation(speeds[:100], warmth[200:])
