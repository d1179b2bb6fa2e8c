"""What the outages of a stretch of time come to, taken in one outage after another."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from stochwind._jit.compiling import kernel
from stochwind._jit.lanes import WIDTH, lane_array, larger, rows, shifted, smaller, spread

LOW, HIGH = 0, 1  # the two sides of `Extremes`
# A value must be worse by more than the load flow's own error to take a record from an earlier outage.
_TIE = 1e-7


class Bounds(NamedTuple):
    """The values beyond which each watched row is in violation."""

    lower: np.ndarray
    upper: np.ndarray


class Extremes(NamedTuple):
    """Each row's least and greatest value after any outage so far, as (side, row)."""

    value: np.ndarray
    outage: np.ndarray  # -1 for none
    step: np.ndarray

    @classmethod
    def empty(cls, *shape: int) -> Self:
        """Make them for so many rows, perhaps after other axes."""
        *outer, count = shape
        value = np.full((*outer, 2, count), np.inf) * [[1], [-1]]
        return cls(value, np.full(value.shape, -1), np.zeros(value.shape, dtype=np.int64))


class Failure(NamedTuple):
    """What one outage does in a stretch of time, if it does anything wrong."""

    violating: np.ndarray  # (step): an element is beyond its limits, or the load flow diverged
    diverged: np.ndarray  # (step)
    steps_by_row: np.ndarray  # how often each row is beyond its limits


@dataclass(eq=False)
class Assessment:
    """The outages of one stretch. Only those that fail or cut something off take any memory of their own."""

    bounds: Bounds
    extremes: Extremes
    first_step: int
    violating: np.ndarray  # (row, step): after some outage
    lowest: np.ndarray  # (row, step) over the outages, or no rows if the series are not wanted
    highest: np.ndarray
    failures: dict[int, Failure] = field(default_factory=dict)  # by outage
    lost_load_mw: dict[int, np.ndarray] = field(default_factory=dict)  # by outage: (step)
    lost_generation_mw: dict[int, np.ndarray] = field(default_factory=dict)
    load_flows: int = 0  # that were solved

    @classmethod
    def empty(cls, bounds: Bounds, extremes: Extremes, steps: range, *, series: bool) -> Self:
        count = len(bounds.lower)
        blocks = len(steps) // WIDTH + 2
        lowest, highest = lane_array(2, count * series, blocks).reshape(2, count * series, blocks * WIDTH)
        lowest[:], highest[:] = np.inf, -np.inf
        return cls(bounds, extremes, steps.start, np.zeros((count, len(steps)), dtype=bool), lowest, highest)

    @property
    def steps(self) -> int:
        return self.violating.shape[1]

    def take_in(self, outage: int, steps: np.ndarray, values: np.ndarray, converged: np.ndarray) -> None:
        """Add the load flows of one outage at some `steps`, in rising order. `values` is their `result_array`."""
        count = len(steps)
        self.load_flows += count
        values[: len(self.bounds.lower), count : count + WIDTH] = np.nan
        violating, steps_by_row = ~converged, np.zeros(len(self.bounds.lower), dtype=np.int64)
        _scan(
            values, steps, self.first_step, outage, self.bounds, self.extremes, self.violating, violating, steps_by_row
        )
        if len(self.lowest):
            _update_series(values, steps, self.lowest, self.highest)
        if violating.any():
            failure = self.failures[outage] = self.failure_of(outage)
            failure.violating[steps] = violating
            failure.diverged[steps] = ~converged
            failure.steps_by_row[:] += steps_by_row

    def take_in_divergence(self, outage: int, steps: np.ndarray) -> None:
        failure = self.failures[outage] = self.failure_of(outage)
        failure.violating[steps] = failure.diverged[steps] = True

    def failure_of(self, outage: int) -> Failure:
        """Give what the outage has done wrong so far. After adding to it, call `keep`."""
        if outage in self.failures:
            return self.failures[outage]
        violating, diverged = np.zeros((2, self.steps), dtype=bool)
        return Failure(violating, diverged, np.zeros(len(self.bounds.lower), dtype=np.int64))

    def keep(self, outage: int, failure: Failure) -> None:
        if failure.violating.any():
            self.failures[outage] = failure

    def insecure(self) -> np.ndarray:
        """Tell at which steps some outage violates a limit, or diverges."""
        return np.any([np.zeros(self.steps, dtype=bool), *(own.violating for own in self.failures.values())], axis=0)

    def series(self, side: int, row_slice: slice) -> np.ndarray:
        """The worst values as (step, element), with NaN where no outage gave the element a value."""
        values = (self.highest if side == HIGH else self.lowest)[row_slice, : self.steps].T
        return np.where(np.isinf(values) & ((values < 0) == (side == HIGH)), np.nan, values)


@kernel
def _scan(
    values: np.ndarray,
    steps: np.ndarray,
    first_step: int,
    outage: int,
    bounds: Bounds,
    extremes: Extremes,
    by_row_and_step: np.ndarray,
    violating: np.ndarray,
    steps_by_row: np.ndarray,
) -> None:
    """Most rows set no record and pass no limit, which their least and greatest value show at the speed of lanes."""
    for row in range(len(bounds.lower)):
        blocks = rows(values) + row * (values.shape[1] // WIDTH)
        lowest, highest = spread(np.inf), spread(-np.inf)
        for block in range(-(-len(steps) // WIDTH)):
            lowest, highest = smaller(blocks[block], lowest), larger(blocks[block], highest)
        least, most = np.inf, -np.inf
        for lane in range(WIDTH):
            least, most = min(least, lowest[lane]), max(most, highest[lane])
        for side in range(2):
            value = most if side == HIGH else least
            if (value - extremes.value[side, row]) * (1 if side == HIGH else -1) > _TIE:
                place = 0
                while values[row, place] != value:
                    place += 1
                extremes.value[side, row], extremes.outage[side, row] = value, outage
                extremes.step[side, row] = first_step + steps[place]
        lower, upper = bounds.lower[row], bounds.upper[row]
        for place in range(len(steps) if least < lower or most > upper else 0):
            if values[row, place] < lower or values[row, place] > upper:
                by_row_and_step[row, steps[place]] = violating[place] = True
                steps_by_row[row] += 1


@kernel
def _update_series(values: np.ndarray, steps: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> None:
    consecutive = steps[-1] - steps[0] == len(steps) - 1
    for row in range(len(lowest)):
        blocks = rows(values) + row * (values.shape[1] // WIDTH)
        low = shifted(rows(lowest), row * lowest.shape[1] + steps[0])
        high = shifted(rows(highest), row * highest.shape[1] + steps[0])
        for block in range(-(-len(steps) // WIDTH) if consecutive else 0):
            low[block], high[block] = smaller(blocks[block], low[block]), larger(blocks[block], high[block])
        for place in range(0 if consecutive else len(steps)):
            value, step = values[row, place], steps[place]
            lowest[row, step] = value if value < lowest[row, step] else lowest[row, step]
            highest[row, step] = value if value > highest[row, step] else highest[row, step]
