"""Predicting an outage's effect at all steps of a stretch from exact load flows at a few.

Most rows stay far from their limits and their records whatever the outage adds to them, which the range of its effect
at the exact steps shows. The others get a regression, which is evaluated in the blocks of steps where they come near.
After an outage, a branch's P and Q are nearly linear in its own P and Q before it, and in those of the branch that
went out. A first regression gives these, and so the apparent power. A second corrects the loading, or gives a voltage.
"""

from typing import NamedTuple

import numpy as np

from stochwind._jit.compiling import inlined, kernel, part
from stochwind._jit.lanes import WIDTH, Lanes, anywhere, larger, rows, smaller, spread, sqrt, where
from stochwind.grid.outages.assessment import HIGH, LOW, Bounds, Failure
from stochwind.grid.outages.regression import FEATURES, least_squares

# A regression is trusted to this many times its worst error at the exact steps, plus this share of the effect's range.
_ERROR_FACTOR, _RANGE_SHARE = 3.0, 0.01
# Without one, the effect is taken to stay within its range at the exact steps, widened by this share on either side.
_WIDENING = 1.0
_P, _Q, _VALUE = range(3)  # the regressions


class Stretch(NamedTuple):
    """The intact net through a stretch of time. Its first rows are the watched ones; P and Q of branches follow."""

    values: np.ndarray  # a `result_array`, whose last block is filled up with the last step
    steps: int
    span: np.ndarray  # (side, watched row): the least and the greatest value
    block_span: np.ndarray  # (side, watched row, block)
    p_row: np.ndarray  # of each watched row, or its own if it has none
    q_row: np.ndarray
    tolerance: np.ndarray  # of each watched row: by how much its worst value may be missed
    exact_steps: np.ndarray
    exact_values: np.ndarray  # (row, exact step)


class Prediction(NamedTuple):
    """What is predicted of one outage. Each row that has a regression takes the next slot."""

    slot: np.ndarray  # (watched row), or -1
    margin: np.ndarray  # (slot)
    near: np.ndarray  # (slot, block): where it has a `value`
    value: np.ndarray  # (slot, step), laid out like the stretch's values
    doubtful: np.ndarray  # (step): above 0 where a load flow must tell
    design: np.ndarray  # (feature or target, exact step), to work in
    matrix: np.ndarray  # to work in
    weights: np.ndarray  # (regression, feature or constant), to work in


@kernel
def predict(
    stretch: Stretch, after: np.ndarray, flow: np.ndarray, bounds: Bounds, worst: np.ndarray, out: Prediction
) -> None:
    """`after` holds the results at the exact steps, `flow` the P and Q of what goes out, and `worst` the records."""
    slot, exact_blocks = 0, len(stretch.exact_steps) // WIDTH
    out.doubtful[:] = 0.0
    for row in range(len(bounds.lower)):
        own, before = rows(after) + row * (after.shape[1] // WIDTH), rows(stretch.exact_values) + row * exact_blocks
        lowest, highest = spread(np.inf), spread(-np.inf)
        for block in range(exact_blocks):
            lowest, highest = smaller(own[block] - before[block], lowest), larger(own[block] - before[block], highest)
        least, most = _least(lowest), -_least(-highest)
        # A row with no supply gets NaN, which passes no test.
        low, high = (
            (least - _WIDENING * (most - least), most + _WIDENING * (most - least))
            if least <= most
            else (np.nan, np.nan)
        )
        out.slot[row] = -1
        floor, ceiling = _records(stretch, row, bounds, worst)
        floor, ceiling = max(floor, bounds.lower[row]) - low, min(ceiling, bounds.upper[row]) - high
        if stretch.span[LOW, row] < floor or stretch.span[HIGH, row] > ceiling:
            for block in range(out.near.shape[1]):
                out.near[slot, block] = (stretch.block_span[LOW, row, block] < floor) | (
                    stretch.block_span[HIGH, row, block] > ceiling
                )
            error = _regress(stretch, after, flow, row, out)
            out.slot[row], out.margin[slot] = slot, _ERROR_FACTOR * error + _RANGE_SHARE * (most - least) + 1e-8
            _evaluate(stretch, flow, row, bounds, worst, out)
            slot += 1


@kernel
def holds(
    stretch: Stretch, prediction: Prediction, steps: np.ndarray, after: np.ndarray, bounds: Bounds, worst: np.ndarray
) -> bool:
    """Tell whether the results `after` at these steps bear the prediction out, wherever it could have mattered."""
    for row in range(len(bounds.lower)):
        slot, tolerance = prediction.slot[row], stretch.tolerance[row]
        floor, ceiling = _records(stretch, row, bounds, worst)
        floor, ceiling = max(floor, bounds.lower[row]), min(ceiling, bounds.upper[row])
        for place, step in enumerate(steps):
            value = after[row, place]
            if slot >= 0 and prediction.near[slot, step // WIDTH]:
                miss = abs(value - prediction.value[slot, step])
                if miss > prediction.margin[slot] + tolerance and 2 * miss > min(value - floor, ceiling - value):
                    return False
            elif value < floor or value > ceiling:
                return False
    return True


@kernel
def add_sure_violations(
    prediction: Prediction,
    left: np.ndarray,
    steps: np.ndarray,
    bounds: Bounds,
    by_row_and_step: np.ndarray,
    failure: Failure,
) -> None:
    """Count the violations that are predicted at the steps `left` unsolved. `steps` are their places in the counts."""
    for row in range(len(bounds.lower)):
        slot, lower, upper = prediction.slot[row], bounds.lower[row], bounds.upper[row]
        values = rows(prediction.value) + slot * (prediction.value.shape[1] // WIDTH)
        for block in range(prediction.near.shape[1] if slot >= 0 else 0):
            if prediction.near[slot, block] and anywhere((values[block] < lower) | (values[block] > upper)):
                for step in range(block * WIDTH, min((block + 1) * WIDTH, len(left))):
                    if left[step] and not lower <= prediction.value[slot, step] <= upper:
                        by_row_and_step[row, steps[step]] = failure.violating[steps[step]] = True
                        failure.steps_by_row[row] += 1


@inlined
def _least(lanes: Lanes) -> float:
    least = np.inf
    for lane in range(WIDTH):
        least = min(least, lanes[lane])
    return least


@inlined
def _records(stretch: Stretch, row: int, bounds: Bounds, worst: np.ndarray) -> tuple[float, float]:
    """Give the values that would set a record. Only a row with a lower limit, a voltage, has a low one."""
    floor = worst[LOW, row] - stretch.tolerance[row] if bounds.lower[row] > -np.inf else -np.inf
    return floor, worst[HIGH, row] + stretch.tolerance[row]


@part
def _regress(stretch: Stretch, after: np.ndarray, flow: np.ndarray, row: int, out: Prediction) -> float:
    """Find the weights, and return the worst error at the exact steps."""
    before, design, weights, count = stretch.exact_values, out.design, out.weights, len(stretch.exact_steps)
    p_row, q_row, blocks = stretch.p_row[row], stretch.q_row[row], count // WIDTH
    for place, step in enumerate(stretch.exact_steps):
        p, q = flow[0, step], flow[1, step]
        design[0, place], design[1, place], design[2, place] = p, q, p * p + q * q
        design[3, place], design[4, place], design[5, place] = before[p_row, place], before[q_row, place], 0.0
    for regression in (_P, _Q):
        for place in range(count):
            design[FEATURES, place] = after[q_row if regression == _Q else p_row, place]
        least_squares(design, count, out.matrix, weights, regression)
    features, own = rows(design), rows(before) + row * blocks
    for block in range(blocks):
        p_own, q_own = features[3 * blocks + block], features[4 * blocks + block]
        features[5 * blocks + block] = _apparent_after(weights, features[block], features[blocks + block], p_own, q_own)
        features[3 * blocks + block], features[4 * blocks + block] = own[block], sqrt(p_own * p_own + q_own * q_own)
    for place in range(count):
        design[FEATURES, place] = after[row, place]
    least_squares(design, count, out.matrix, weights, _VALUE)
    error = 0.0
    for place in range(count):
        miss = weights[_VALUE, FEATURES] - after[row, place]
        for feature in range(FEATURES):
            miss += weights[_VALUE, feature] * design[feature, place]
        error = max(error, abs(miss)) if miss == miss else np.inf
    return error


@inlined
def _linear(weights: np.ndarray, fit: int, p: Lanes, q: Lanes, a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    of_flow = weights[fit, 0] * p + weights[fit, 1] * q + weights[fit, 2] * (p * p + q * q)
    return weights[fit, FEATURES] + of_flow + weights[fit, 3] * a + weights[fit, 4] * b + weights[fit, 5] * c


@inlined
def _apparent_after(weights: np.ndarray, p_out: Lanes, q_out: Lanes, p_own: Lanes, q_own: Lanes) -> Lanes:
    p = _linear(weights, _P, p_out, q_out, p_own, q_own, spread(0.0))
    q = _linear(weights, _Q, p_out, q_out, p_own, q_own, spread(0.0))
    return sqrt(p * p + q * q)


@part
def _evaluate(stretch: Stretch, flow: np.ndarray, row: int, bounds: Bounds, worst: np.ndarray, out: Prediction) -> None:
    """Predict a row where it is near, and mark the steps at which it may be either side of a limit, or set a record."""
    slot, stride, intact = out.slot[row], stretch.values.shape[1] // WIDTH, rows(stretch.values)
    own, p_own, q_own = (
        intact + row * stride,
        intact + stretch.p_row[row] * stride,
        intact + stretch.q_row[row] * stride,
    )
    p_out, q_out, value = rows(flow), rows(flow) + stride, rows(out.value) + slot * stride
    lowest, highest = spread(np.inf), spread(-np.inf)
    for block in range(out.near.shape[1]):
        if out.near[slot, block]:
            p, q = p_own[block], q_own[block]
            after = _apparent_after(out.weights, p_out[block], q_out[block], p, q)
            value[block] = _linear(
                out.weights, _VALUE, p_out[block], q_out[block], own[block], sqrt(p * p + q * q), after
            )
            lowest, highest = smaller(value[block], lowest), larger(value[block], highest)
    least, most = _least(lowest), -_least(-highest)
    margin, lower, upper = out.margin[slot], bounds.lower[row], bounds.upper[row]
    floor, ceiling = _records(stretch, row, bounds, worst)
    # The step with the worst prediction is solved, and vouches for a record within the margin of that.
    want_least, want_most = least - margin < floor, most + margin > ceiling
    low = min(floor, least + margin - stretch.tolerance[row]) + margin if want_least else -np.inf
    high = max(ceiling, most - margin + stretch.tolerance[row]) - margin
    doubtful = rows(out.doubtful)
    for block in range(out.near.shape[1]):
        if out.near[slot, block]:
            at = value[block]
            clear = (abs(at - lower) > margin) & (abs(at - upper) > margin) & (at >= low) & (at <= high)
            if want_least and anywhere(at == least):
                clear, want_least = clear & ~(at == least), False
            if want_most and anywhere(at == most):
                clear, want_most = clear & ~(at == most), False
            doubtful[block] += where(clear, 0.0, 1.0)
