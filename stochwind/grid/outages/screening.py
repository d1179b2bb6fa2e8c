"""Screening: solving an outage only at the steps where a prediction leaves the answer open."""

from collections.abc import Callable

import numpy as np

from stochwind._jit.lanes import WIDTH, lane_array
from stochwind.grid.outages.assessment import HIGH, LOW, Assessment
from stochwind.grid.outages.prediction import FEATURES, Prediction, Stretch, predict

EXACT_STEPS = 64  # of each stretch, for every outage
FEWEST_STEPS = 3 * EXACT_STEPS  # of a stretch that is worth screening
_EXTREME_STEPS = 40  # of those; the others are spread evenly
# By how much a worst value may be missed, in pu and in percentage points.
VOLTAGE_TOLERANCE, LOADING_TOLERANCE = 1e-5, 0.01
# An outage that lowers a voltage by this much may be near a collapse, which no regression foresees.
_DEEPEST_SAG_PU = 0.08

# Solves an outage at some steps of the stretch, and takes the results in. With a true flag it also gives P and Q.
# Returns the results and which converged.
SolveAt = Callable[[np.ndarray, bool], tuple[np.ndarray, np.ndarray]]


class Screen:
    """Screens the outages of one stretch.

    Each is solved at the same few steps, which hold the intact net's extremes. What these predict is then tried at the
    doubtful steps, and at the extremes of the outaged branch's own flow. If it fails anywhere, all steps are solved.
    """

    def __init__(self, intact: np.ndarray, steps: np.ndarray, buses: int, p_row: np.ndarray, q_row: np.ndarray) -> None:
        """`intact` is the `result_array` of these `steps` of an assessment."""
        count, watched = len(steps), len(p_row)
        values = intact[:, :count]
        least_at, most_at = values.argmin(axis=1), values.argmax(axis=1)
        least, most = (values[np.arange(len(values)), at] for at in (least_at, most_at))
        self._steps = steps
        self._buses = buses
        self._extremes_at = np.array([least_at, most_at])
        self.exact_steps = _telling_steps(self._extremes_at[:, most - least > 1e-6].ravel(), count)
        tolerance = np.where(np.arange(watched) < buses, VOLTAGE_TOLERANCE, LOADING_TOLERANCE)
        span = np.array([least[:watched], most[:watched]])
        self._stretch = Stretch(intact, count, span, p_row, q_row, tolerance, self.exact_steps)
        self._bus_before = values[:buses, self.exact_steps]
        blocks = intact.shape[1] // WIDTH
        self._flow = lane_array(2, blocks).reshape(2, -1)
        self._prediction = Prediction(
            row=np.empty(watched, dtype=np.int64),
            value=lane_array(watched, blocks).reshape(watched, -1),
            margin=np.empty(watched),
            effect=np.empty((2, watched)),
            doubtful=lane_array(blocks).reshape(-1),
            design=np.empty((FEATURES + 1, EXACT_STEPS)),
            matrix=np.empty((FEATURES + 1, FEATURES + 1)),
            weights=np.empty((3, FEATURES + 1)),
        )

    def assess(self, outage: int, out_rows: list[int], solve_at: SolveAt, assessment: Assessment) -> np.ndarray:
        """Take in one outage, of the branches at these watched rows. Returns the steps that are still to be solved."""
        stretch, prediction = self._stretch, self._prediction
        left = np.ones(stretch.steps, dtype=bool)
        left[self.exact_steps] = False
        after, converged = solve_at(self.exact_steps, True)
        sag = self._bus_before - after[: self._buses, : len(self.exact_steps)]
        if not converged.all() or (sag > _DEEPEST_SAG_PU).any():
            return np.flatnonzero(left)
        flow_rows = [stretch.p_row[out_rows], stretch.q_row[out_rows]]
        for flow, flow_row in zip(self._flow, flow_rows, strict=True):
            np.nan_to_num(stretch.values[flow_row].sum(axis=0, out=flow), copy=False)
        count = predict(stretch, after, self._flow, assessment.bounds, assessment.extremes.value, prediction)
        doubtful = prediction.doubtful[: stretch.steps] > 0
        doubtful[self._extremes_at[:, np.concatenate(flow_rows)]] = True
        steps = np.flatnonzero(doubtful & left)
        left[steps] = False
        if len(steps) and not self._holds(steps, count, solve_at):
            return np.flatnonzero(left)
        self._take_in_the_sure(outage, count, left, assessment)
        return np.empty(0, dtype=np.int64)

    def _holds(self, steps: np.ndarray, count: int, solve_at: SolveAt) -> bool:
        """Solve these steps, and tell whether every row stayed within what was predicted of it."""
        stretch, prediction = self._stretch, self._prediction
        after, converged = solve_at(steps, False)
        watched, predicted = len(stretch.tolerance), prediction.row[:count]
        miss = np.abs(after[predicted, : len(steps)] - prediction.value[:count, steps])
        effect = after[:watched, : len(steps)] - stretch.values[:watched, steps]
        beyond = np.maximum(prediction.effect[LOW] - effect.min(axis=1), effect.max(axis=1) - prediction.effect[HIGH])
        allowed = prediction.margin[:count] + stretch.tolerance[predicted]
        return bool(converged.all() and not (miss > allowed[:, None]).any() and not (beyond > stretch.tolerance).any())

    def _take_in_the_sure(self, outage: int, count: int, left: np.ndarray, assessment: Assessment) -> None:
        predicted, values = self._prediction.row[:count], self._prediction.value[:count, : len(left)]
        lower, upper = (bound[predicted] for bound in assessment.bounds)
        failing = np.flatnonzero((values.min(axis=1) < lower) | (values.max(axis=1) > upper))
        if len(failing):
            violating = np.zeros((len(failing), assessment.steps), dtype=bool)
            values = values[failing]
            violating[:, self._steps] = ((values < lower[failing, None]) | (values > upper[failing, None])) & left
            assessment.take_in_violations(outage, predicted[failing], violating)


def _telling_steps(extremes_at: np.ndarray, count: int) -> np.ndarray:
    """Choose the steps that hold the most extremes, and fill up with steps that fall at all hours of the day."""
    votes = np.bincount(extremes_at, minlength=count)
    extreme = np.argsort(-votes, kind="stable")[: min(_EXTREME_STEPS, np.count_nonzero(votes))]
    spread = (np.arange(1, 2 * EXACT_STEPS) * (5**0.5 - 1) / 2 % 1 * count).astype(np.int64)
    return np.sort(list(dict.fromkeys([*extreme, *spread]))[:EXACT_STEPS])
