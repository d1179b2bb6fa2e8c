"""Running statistics of load-flow results, so that the results themselves need not be kept."""

from dataclasses import dataclass

import numpy as np

from stochwind.compiling import kernel
from stochwind.lanes import WIDTH, larger, rows, smaller, spread, where
from stochwind.study.limits import Limits

# A generator that holds its bus exactly at a limit is within it, whatever the last digits say.
_SLACK = 1e-6


@dataclass
class Tally:
    """For each row of the results, over the steps that converged."""

    lowest: np.ndarray
    highest: np.ndarray
    total: np.ndarray
    below: np.ndarray  # counts of steps
    above: np.ndarray

    @classmethod
    def empty(cls, count: int) -> "Tally":
        return cls(np.full(count, np.inf), np.full(count, -np.inf), *np.zeros((3, count)))

    def add(self, other: "Tally") -> None:
        np.minimum(self.lowest, other.lowest, out=self.lowest)
        np.maximum(self.highest, other.highest, out=self.highest)
        self.total += other.total
        self.below += other.below
        self.above += other.above


def count_up(results: np.ndarray, steps: int, limits: Limits) -> tuple[Tally, np.ndarray]:
    """The tally of the first rows of a `result_array`, and at which steps any is outside its limits."""
    blocks = -(-steps // WIDTH)
    results[:, steps : blocks * WIDTH] = np.nan
    figures, outside = np.empty((5, len(limits.lower))), np.zeros(blocks * WIDTH)
    _count_up(results, blocks, limits.lower - _SLACK, limits.upper + _SLACK, figures, outside)
    return Tally(*figures), outside[:steps] > 0


@kernel
def _count_up(
    results: np.ndarray, blocks: int, lower: np.ndarray, upper: np.ndarray, figures: np.ndarray, outside: np.ndarray
) -> None:
    flags = rows(outside)
    for row in range(len(lower)):
        values = rows(results) + row * (results.shape[1] // WIDTH)
        lowest, highest, total, below, above = spread(np.inf), spread(-np.inf), spread(0), spread(0), spread(0)
        for block in range(blocks):
            value = values[block]
            lowest, highest = smaller(value, lowest), larger(value, highest)
            total += where(value == value, value, 0.0)
            under, over = where(value < lower[row], 1.0, 0.0), where(value > upper[row], 1.0, 0.0)
            below, above = below + under, above + over
            flags[block] += under + over
        least, most, summed, unders, overs = np.inf, -np.inf, 0.0, 0.0, 0.0
        for lane in range(WIDTH):
            least, most = min(least, lowest[lane]), max(most, highest[lane])
            summed, unders, overs = summed + total[lane], unders + below[lane], overs + above[lane]
        figures[0, row], figures[1, row], figures[2, row], figures[3, row], figures[4, row] = (
            least,
            most,
            summed,
            unders,
            overs,
        )
