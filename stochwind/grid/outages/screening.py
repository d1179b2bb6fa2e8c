"""Screening: solving an outage only at the steps where a prediction leaves the answer open."""

import numpy as np

from stochwind._jit.compiling import kernel
from stochwind._jit.lanes import WIDTH, lane_array
from stochwind.grid.outages.assessment import HIGH, LOW, Assessment
from stochwind.grid.outages.flows import StretchFlows
from stochwind.grid.outages.prediction import Prediction, Stretch, add_sure_violations, holds, predict
from stochwind.grid.outages.regression import FEATURES

_EXACT_STEPS = 4 * WIDTH  # of each stretch, for every outage
FEWEST_STEPS = 3 * _EXACT_STEPS  # of a stretch that is worth screening
_EXTREME_STEPS = 40  # of the exact ones; the others are spread evenly
# By how much a worst value may be missed, in pu and in percentage points.
VOLTAGE_TOLERANCE, LOADING_TOLERANCE = 1e-4, 0.1
# An outage that takes a voltage so far down, and to so low a value, may be near a collapse, which no regression sees.
_DEEP_SAG_PU, _LOW_PU = 0.05, 0.85


class Screen:
    """Screens the outages of one stretch, and takes them into an assessment.

    Each is solved at the same few steps, which hold the intact net's extremes. What these predict is then tried at the
    doubtful steps, and at the extremes of the outaged branch's own flow. If it fails there, all steps are solved.
    """

    def __init__(self, flows: StretchFlows, steps: np.ndarray, assessment: Assessment) -> None:
        """`steps` are the places of the stretch's steps in the assessment."""
        self._flows, self._steps, self._assessment = flows, steps, assessment
        intact, count, watched = flows.intact, len(steps), flows.flows.watched_rows
        blocks, stride = -(-count // WIDTH), intact.shape[1] // WIDTH
        intact[:, count : blocks * WIDTH] = intact[:, count - 1 : count]
        block_span, self._extremes_at = np.empty((2, len(intact), blocks)), np.empty((2, len(intact)), dtype=np.int64)
        _find_spans(intact, block_span, self._extremes_at)
        span = np.take_along_axis(intact, self._extremes_at.T, axis=1).T
        exact_steps = _telling_steps(self._extremes_at[:, span[HIGH] - span[LOW] > 1e-6].ravel(), count)
        own_rows = np.arange(watched)
        self._stretch = Stretch(
            values=intact,
            steps=count,
            span=np.ascontiguousarray(span),
            block_span=block_span,
            p_row=np.where(flows.flows.p_row < 0, own_rows, flows.flows.p_row),
            q_row=np.where(flows.flows.q_row < 0, own_rows, flows.flows.q_row),
            tolerance=np.where(own_rows < flows.flows.buses, VOLTAGE_TOLERANCE, LOADING_TOLERANCE),
            exact_steps=exact_steps,
            exact_values=np.ascontiguousarray(intact[:, exact_steps]),
        )
        flows.keep_ready(exact_steps)
        self._flow = lane_array(2, stride).reshape(2, -1)
        self._prediction = Prediction(
            slot=np.empty(watched, dtype=np.int64),
            margin=np.empty(watched),
            near=np.empty((watched, blocks), dtype=bool),
            value=np.empty((watched, intact.shape[1])),
            doubtful=np.empty(intact.shape[1]),
            design=np.empty((FEATURES + 1, _EXACT_STEPS)),
            matrix=np.empty((FEATURES + 1, FEATURES + 1)),
            weights=np.empty((3, FEATURES + 1)),
        )

    def assess(self, outage: int, out_rows: list[int]) -> np.ndarray:
        """Take in one outage, of the branches at these watched rows. Returns the steps that are still to be solved."""
        stretch, prediction, assessment = self._stretch, self._prediction, self._assessment
        left = np.ones(stretch.steps, dtype=bool)
        left[stretch.exact_steps] = False
        after, converged = self._flows.solve(outage, stretch.exact_steps, with_powers=True)
        assessment.take_in(outage, self._steps[stretch.exact_steps], after, converged)
        vm_pu = after[: self._flows.flows.buses, :_EXACT_STEPS]
        if (
            not converged.all()
            or ((vm_pu < _LOW_PU) & (stretch.exact_values[: len(vm_pu)] - vm_pu > _DEEP_SAG_PU)).any()
        ):
            return np.flatnonzero(left)
        flow_rows = [stretch.p_row[out_rows], stretch.q_row[out_rows]]
        for flow, flow_row in zip(self._flow, flow_rows, strict=True):
            np.nansum(stretch.values[flow_row], axis=0, out=flow)
        records = assessment.extremes.value.copy()
        predict(stretch, after, self._flow, assessment.bounds, records, prediction)
        doubtful = prediction.doubtful[: stretch.steps] > 0
        doubtful[self._extremes_at[:, np.concatenate(flow_rows)]] = True
        for steps in self._flows.pieces(np.flatnonzero(doubtful & left)):
            left[steps] = False
            after, converged = self._flows.solve(outage, steps)
            assessment.take_in(outage, self._steps[steps], after, converged)
            if not converged.all() or not holds(stretch, prediction, steps, after, assessment.bounds, records):
                return np.flatnonzero(left)
        failure = assessment.failure_of(outage)
        add_sure_violations(prediction, left, self._steps, assessment.bounds, assessment.violating, failure)
        assessment.keep(outage, failure)
        return np.empty(0, dtype=np.int64)


def _telling_steps(extremes_at: np.ndarray, count: int) -> np.ndarray:
    """Choose the steps that hold the most extremes, and fill up with steps that fall at all hours of the day."""
    votes = np.bincount(extremes_at, minlength=count)
    extreme = np.argsort(-votes, kind="stable")[: min(_EXTREME_STEPS, np.count_nonzero(votes))]
    spread = (np.arange(1, 2 * _EXACT_STEPS) * (5**0.5 - 1) / 2 % 1 * count).astype(np.int64)
    return np.sort(list(dict.fromkeys([*extreme, *spread]))[:_EXACT_STEPS])


@kernel
def _find_spans(values: np.ndarray, block_span: np.ndarray, extremes_at: np.ndarray) -> None:
    """Find each row's least and greatest value in each block, as (side, row, block), and the first step of each."""
    for row in range(len(values)):
        least_at = most_at = 0
        for block in range(block_span.shape[2]):
            least = most = values[row, block * WIDTH]
            for step in range(block * WIDTH, (block + 1) * WIDTH):
                least, most = min(least, values[row, step]), max(most, values[row, step])
            block_span[LOW, row, block], block_span[HIGH, row, block] = least, most
            least_at = block if least < block_span[LOW, row, least_at] else least_at
            most_at = block if most > block_span[HIGH, row, most_at] else most_at
        extremes_at[LOW, row] = least_at * WIDTH + values[row, least_at * WIDTH : (least_at + 1) * WIDTH].argmin()
        extremes_at[HIGH, row] = most_at * WIDTH + values[row, most_at * WIDTH : (most_at + 1) * WIDTH].argmax()
