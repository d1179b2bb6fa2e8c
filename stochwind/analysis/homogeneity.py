"""Do a chain's transitions depend on the time of day? After Xie, Liao, Tai and Hu, with their statistic corrected."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from stochwind._core import checks
from stochwind._core.records import format_duration, on_grid
from stochwind.analysis.values import even_values, is_timed
from stochwind.errors import InputError

_MOST_STATES = 200


class HomogeneityTest(NamedTuple):
    statistic: float  # the likelihood ratio
    degrees_of_freedom: float  # its mean under homogeneity
    pvalue: float


def homogeneity_test(
    series: Any, state_width: float = 1.0, period_h: int = 24, permutations: int = 200
) -> HomogeneityTest:
    """Test that the transitions between states of `state_width` are the same at every hour of the period.

    Most cells of the table of transitions are too sparse for the χ² law. So the statistic's mean and variance under
    homogeneity come from shuffling the hours among the transitions out of each state, and the p-value from the scaled
    χ² law with those moments. An array is taken to be hourly.
    """
    values = even_values(series, fewest=100)
    period = checks.whole("period_h", period_h, at_least=2)
    hours = np.arange(len(values))
    if is_timed(series):
        timeline = on_grid(series).timeline
        if timeline.hours > period / 2:
            raise InputError(
                f"a record with a step of {format_duration(timeline.step)} cannot show a period of {period} h"
            )
        hours = timeline.whole_hours(0, len(values))
    pairs = np.flatnonzero(~np.isnan(values[:-1] + values[1:]))
    states = np.floor(np.stack([values[pairs], values[pairs + 1]]) / checks.positive("state_width", state_width) + 1e-9)
    distinct, numbers = np.unique(states, return_inverse=True)
    if not 1 < (count := len(distinct)) <= _MOST_STATES:
        raise InputError(f"a state_width of {state_width:g} gives {count} states, not 2 to {_MOST_STATES}")
    origin, target = numbers.reshape(2, -1)
    table = np.zeros((count, period, count), dtype=int)
    np.add.at(table, (origin, hours[pairs] % period, target), 1)

    observed = 0.0
    shuffled = np.zeros(checks.whole("permutations", permutations, at_least=20))
    random = np.random.default_rng(0)
    for counts in table:
        counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
        if min(counts.shape) > 1:
            observed += float(_ratio(counts))
            shuffled += _ratio(
                stats.random_table.rvs(counts.sum(1), counts.sum(0), size=len(shuffled), random_state=random)
            )
    if not shuffled.var() > 0:
        return HomogeneityTest(observed, float(shuffled.mean()), 1.0)
    scale = shuffled.var(ddof=1) / (2 * shuffled.mean())
    return HomogeneityTest(
        observed, float(shuffled.mean()), float(stats.chi2.sf(observed / scale, shuffled.mean() / scale))
    )


def _ratio(counts: np.ndarray) -> np.ndarray:
    """2 Σ f ln(p at that hour / p overall), over the last two axes."""
    margins = counts.sum(-1, keepdims=True) * (counts.sum(-2, keepdims=True) / counts.sum((-1, -2), keepdims=True))
    return 2 * special.xlogy(counts, counts / margins).sum((-1, -2))
