"""Running statistics of load-flow results, so that the results themselves need not be kept."""

import numpy as np

from stochwind._jit.compiling import inlined, kernel
from stochwind._jit.lanes import WIDTH, larger, rows, smaller, spread, sqrt, where
from stochwind.study.limits import SLACK, Limits

# The figures that a path has for each row. A step that diverged is in no figure but the runs.
LOWEST, HIGHEST, TOTAL, BELOW, ABOVE, RUN, LONGEST, LOWEST_AT, HIGHEST_AT = range(9)
# Quantiles come from histograms whose bins are even in the square root, over these ranges; the end bins take the rest.
_VOLTAGE_RANGE, _LOADING_RANGE = (0.75, 1.25), (0.0, 400.0)


def new_figures(limits: Limits) -> np.ndarray:
    figures = np.zeros((9, len(limits.lower)))
    figures[LOWEST], figures[HIGHEST] = np.inf, -np.inf
    return figures


def new_histogram(limits: Limits) -> np.ndarray:
    """(row, bin), and a last bin for NaN. Large networks get coarser bins, to save memory."""
    count = len(limits.lower)
    return np.zeros((count, 1 + (2048 if count < 2000 else 512)), dtype=np.uint32)


def _grid(limits: Limits, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """For each row: the root at which its bins start, and their width."""
    is_bus = np.arange(len(limits.lower)) < limits.buses
    first, last = np.sqrt(np.where(is_bus[:, None], _VOLTAGE_RANGE, _LOADING_RANGE)).T
    return first.copy(), (last - first) / bins


class Counter:
    """Adds chunks of a `result_array` to a path's figures and to a histogram."""

    def __init__(self, limits: Limits, histogram: np.ndarray) -> None:
        first, width = _grid(limits, histogram.shape[1] - 1)
        self._settings = np.c_[limits.lower - SLACK, limits.upper + SLACK, first, 1 / width]
        self._histogram = histogram

    def add(self, results: np.ndarray, converged: np.ndarray, first: int, figures: np.ndarray) -> int:
        """Returns at how many steps something was outside its limits, or the load flow diverged."""
        steps, outside = len(converged), np.zeros(len(converged) + WIDTH)
        results[:, steps : steps + WIDTH] = np.nan
        _count_up(results, converged, first, self._settings, figures, self._histogram, outside, np.empty(len(outside)))
        return int(np.count_nonzero((outside[:steps] > 0) | ~converged))


def quantiles(
    histogram: np.ndarray, limits: Limits, lowest: np.ndarray, highest: np.ndarray, levels: np.ndarray
) -> np.ndarray:
    """(row, level), to within a bin: 0.0003 pu, and 0.2 percentage points at full loading."""
    first, width = _grid(limits, histogram.shape[1] - 1)
    result = np.full((len(histogram), len(levels)), np.nan)
    for row in np.flatnonzero(lowest <= highest):
        edges = np.clip((first[row] + width[row] * np.arange(histogram.shape[1])) ** 2, lowest[row], highest[row])
        edges[[0, -1]] = lowest[row], highest[row]
        counts = np.r_[0, np.cumsum(histogram[row, :-1], dtype=float)]
        result[row] = np.interp(levels * counts[-1], counts, edges)
    return result


@kernel
def _count_up(
    results: np.ndarray,
    converged: np.ndarray,
    first: int,
    settings: np.ndarray,
    figures: np.ndarray,
    histogram: np.ndarray,
    outside: np.ndarray,
    places: np.ndarray,
) -> None:
    steps = len(converged)
    bins = histogram.shape[1] - 1
    flags = rows(outside)
    all_converged = converged.all()
    for row in range(len(settings)):
        values = rows(results) + row * (results.shape[1] // WIDTH)
        lower, upper, origin, scale = settings[row]
        lowest = spread(np.inf)
        highest = spread(-np.inf)
        total = spread(0)
        below = spread(0)
        above = spread(0)
        for block in range(-(-steps // WIDTH)):
            value = values[block]
            lowest, highest = smaller(value, lowest), larger(value, highest)
            total += where(value == value, value, 0.0)
            under = where(value < lower, 1.0, 0.0)
            over = where(value > upper, 1.0, 0.0)
            below, above = below + under, above + over
            flags[block] += under + over
            rows(places)[block] = where(
                value == value, smaller(larger((sqrt(value) - origin) * scale, 0.0), bins - 1), bins
            )
        for step in range(steps):
            histogram[row, np.uint32(np.int32(places[step]))] += 1
        least, most, passed = np.inf, -np.inf, 0.0
        for lane in range(WIDTH):
            least = min(least, lowest[lane])
            most = max(most, highest[lane])
            passed = passed + below[lane] + above[lane]
            figures[TOTAL, row] += total[lane]
            figures[BELOW, row] += below[lane]
            figures[ABOVE, row] += above[lane]
        if least < figures[LOWEST, row]:
            figures[LOWEST, row], figures[LOWEST_AT, row] = least, first + _place_of(least, results, row)
        if most > figures[HIGHEST, row]:
            figures[HIGHEST, row], figures[HIGHEST_AT, row] = most, first + _place_of(most, results, row)
        run = int(figures[RUN, row]) if passed or not all_converged else 0
        longest = int(figures[LONGEST, row])
        for step in range(steps if passed or not all_converged else 0):
            run = (run + 1) * ((results[row, step] < lower) | (results[row, step] > upper) | (not converged[step]))
            longest = max(longest, run)
        figures[RUN, row], figures[LONGEST, row] = run, longest


@inlined
def _place_of(value: float, results: np.ndarray, row: int) -> int:
    step = 0
    while results[row, step] != value:
        step += 1
    return step
