"""What a study keeps of the paths that are done. It takes them in order, so its sums do not depend on the workers."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from stochwind._core.formats import CONFIDENCE
from stochwind.study import tally
from stochwind.study.engine.worker import CONVERGED, OUTSIDE, Batch
from stochwind.study.study import Study

_WEEK_H = 168


@dataclass
class Ledger:
    """Only arrays, so that it can be stored as it stands."""

    figures: np.ndarray  # as in `tally`, over all paths; a place counts the steps from the start of path 0
    histogram: np.ndarray
    outside: np.ndarray  # (2, row): over the paths, the sum of each one's share of steps outside, and of its square
    sums: np.ndarray  # as in `Batch`, with a row for each path that is done
    farm_sums: np.ndarray
    yearly_mw: np.ndarray

    def __post_init__(self) -> None:
        lacking = 3 - self.farm_sums.shape[1]  # a stored one may have no sums of the wind
        self.farm_sums = np.pad(self.farm_sums, ((0, 0), (0, lacking), (0, 0)), constant_values=np.nan)

    @classmethod
    def empty(cls, study: Study) -> "Ledger":
        figures = tally.new_figures(study.limits)
        histogram = tally.new_histogram(study.limits).astype(np.int64)
        return cls(
            figures,
            histogram,
            np.zeros((2, len(histogram))),
            np.empty((0, 3)),
            np.empty((0, 3, len(study.farms))),
            np.empty((0, len(study.farms))),
        )

    @property
    def paths(self) -> int:
        return len(self.sums)

    def add(self, batch: Batch, steps: int) -> None:
        own = self.figures
        for path, figures, sums in zip(batch.paths, batch.figures, batch.sums, strict=True):
            for extreme, place, sign in ((tally.LOWEST, tally.LOWEST_AT, -1), (tally.HIGHEST, tally.HIGHEST_AT, 1)):
                beyond = sign * figures[extreme] > sign * own[extreme]
                own[extreme, beyond] = figures[extreme, beyond]
                own[place, beyond] = path * steps + figures[place, beyond]
            own[[tally.TOTAL, tally.BELOW, tally.ABOVE]] += figures[[tally.TOTAL, tally.BELOW, tally.ABOVE]]
            own[tally.LONGEST] = np.maximum(own[tally.LONGEST], figures[tally.LONGEST])
            share = (figures[tally.BELOW] + figures[tally.ABOVE] + steps - sums[CONVERGED]) / steps
            self.outside += share, share**2
        self.yearly_mw = np.r_[self.yearly_mw, batch.yearly_mw]
        self.histogram += batch.histogram
        self.sums = np.r_[self.sums, batch.sums]
        self.farm_sums = np.r_[self.farm_sums, batch.farm_sums]

    def probabilities(self, study: Study) -> np.ndarray:
        """(estimate, low, high; row): of being outside the limits, for each watched row and last for any of them.

        Hours are not independent, but paths are. The spread between paths gives an effective number of trials, and
        that Clopper and Pearson's interval (Korn and Graubard). Where the paths show no spread, as when a limit was
        never passed, a week counts as one trial. One path gives no interval.
        """
        count, steps = self.paths, study.timeline.steps
        shares = self.sums[:, OUTSIDE] / steps
        mean, square = np.c_[self.outside, [shares.sum(), (shares**2).sum()]] / count
        mean = np.clip(mean, 0, 1)
        if count < 2:
            return np.array([mean, mean * np.nan, mean * np.nan])
        variance = (square - mean**2) / (count - 1)
        tail = (1 - CONFIDENCE) / 2
        weeks = count * np.clip(steps * study.timeline.hours / _WEEK_H, 1, steps)
        with np.errstate(divide="ignore", invalid="ignore"):
            trials = mean * (1 - mean) / variance * (stats.norm.isf(tail) / stats.t.isf(tail, count - 1)) ** 2
            trials = np.where(variance > 1e-12 * mean**2, np.minimum(trials, count * steps), weeks)
            low = np.where(mean > 0, stats.beta.ppf(tail, trials * mean, trials * (1 - mean) + 1), 0)
            high = np.where(mean < 1, stats.beta.isf(tail, trials * mean + 1, trials * (1 - mean)), 1)
        return np.array([mean, low, high])
