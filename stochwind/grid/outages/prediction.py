"""Predicting an outage's effect at all steps of a stretch from exact load flows at a few.

After an outage, a branch's P and Q are nearly linear in its own P and Q before it, and in those of the branch that
went out. A first regression gives these, and so the apparent power. A second corrects the loading, or gives a voltage.
"""

import math
from typing import NamedTuple

import numpy as np

from stochwind._jit.compiling import inlined, kernel, part
from stochwind._jit.lanes import WIDTH, Lanes, Rows, anywhere, larger, rows, smaller, spread, sqrt, where
from stochwind.grid.outages.assessment import HIGH, LOW, Bounds

FEATURES = 6
# A prediction is trusted to this many times its worst error at the exact steps, plus this share of the effect's range.
_ERROR_FACTOR, _RANGE_SHARE = 3.0, 0.01
# Without a regression, the effect is taken to stay within its range at the exact steps, widened by this on either side.
_WIDENING = 1.0


class Stretch(NamedTuple):
    """The intact net through a stretch of time. Its first rows are the watched ones; P and Q of branches follow."""

    values: np.ndarray  # a `result_array`
    steps: int
    span: np.ndarray  # (side, watched row): the least and greatest value
    p_row: np.ndarray  # of each watched row, or -1 if it has none
    q_row: np.ndarray
    tolerance: np.ndarray  # of each watched row: how much of its worst value may be missed
    exact_steps: np.ndarray


class Prediction(NamedTuple):
    """Of one outage. The first `count` of `row` may come near a limit or a record, and have a `value` at each step."""

    row: np.ndarray
    value: np.ndarray  # (one of `row`, step), laid out like the stretch's values
    margin: np.ndarray
    effect: np.ndarray  # (side, watched row): the bounds of what the outage adds to each of the other rows
    doubtful: np.ndarray  # (step): above 0 where a load flow must tell
    design: np.ndarray  # (feature or target, exact step), to work in
    matrix: np.ndarray  # (feature, feature and target), to work in
    weights: np.ndarray  # (P, Q or value; feature and constant), to work in


@kernel
def predict(
    stretch: Stretch, after: np.ndarray, flow: np.ndarray, bounds: Bounds, worst: np.ndarray, out: Prediction
) -> int:
    """`after` holds the results at the exact steps, and `flow` the P and Q of what goes out. Returns the `count`."""
    count = 0
    out.doubtful[:] = 0.0
    for row in range(len(bounds.lower)):
        least, most = np.inf, -np.inf
        for place, step in enumerate(stretch.exact_steps):
            change = after[row, place] - stretch.values[row, step]
            least, most = min(least, change), max(most, change)
        if not least <= most:  # it has no supply
            out.effect[LOW, row], out.effect[HIGH, row] = -np.inf, np.inf
            continue
        low, high = least - _WIDENING * (most - least), most + _WIDENING * (most - least)
        out.effect[LOW, row], out.effect[HIGH, row] = low, high
        # Only rows with a lower limit, the voltages, have a least value that matters.
        floor = (
            max(bounds.lower[row], worst[LOW, row] - stretch.tolerance[row]) if bounds.lower[row] > -np.inf else -np.inf
        )
        ceiling = min(bounds.upper[row], worst[HIGH, row] + stretch.tolerance[row])
        if stretch.span[LOW, row] + low < floor or stretch.span[HIGH, row] + high > ceiling:
            error = _regress(stretch, after, flow, row, out, count)
            out.row[count], out.margin[count] = row, _ERROR_FACTOR * error + _RANGE_SHARE * (most - least) + 1e-8
            out.effect[LOW, row], out.effect[HIGH, row] = -np.inf, np.inf
            _doubt(stretch, row, bounds, worst, out, count)
            count += 1
    return count


@part
def _regress(stretch: Stretch, after: np.ndarray, flow: np.ndarray, row: int, out: Prediction, slot: int) -> float:
    """Fill one row of `out.value`, and return its worst error at the exact steps."""
    values, design, weights = stretch.values, out.design, out.weights
    p_row, q_row = stretch.p_row[row], stretch.q_row[row]
    if p_row < 0:  # its own value stands in
        p_row = q_row = row
    for target in range(2):
        for place, step in enumerate(stretch.exact_steps):
            p, q = flow[0, step], flow[1, step]
            design[0, place], design[1, place], design[2, place] = p, q, p * p + q * q
            design[3, place], design[4, place], design[5, place] = values[p_row, step], values[q_row, step], 0.0
            design[FEATURES, place] = after[q_row if target else p_row, place]
        _least_squares(design, len(stretch.exact_steps), out.matrix, weights, target)
    stride = values.shape[1] // WIDTH
    blocks = -(-stretch.steps // WIDTH)
    own, p_own, q_own = rows(values) + row * stride, rows(values) + p_row * stride, rows(values) + q_row * stride
    p_out, q_out, value = rows(flow), rows(flow) + stride, rows(out.value) + slot * stride
    for block in range(blocks):
        p_after = _linear(weights, 0, p_out[block], q_out[block], p_own[block], q_own[block], spread(0.0))
        q_after = _linear(weights, 1, p_out[block], q_out[block], p_own[block], q_own[block], spread(0.0))
        value[block] = sqrt(p_after * p_after + q_after * q_after)
    for place, step in enumerate(stretch.exact_steps):
        design[3, place], design[5, place] = values[row, step], out.value[slot, step]
        design[4, place] = math.hypot(values[p_row, step], values[q_row, step])
        design[FEATURES, place] = after[row, place]
    _least_squares(design, len(stretch.exact_steps), out.matrix, weights, 2)
    for block in range(blocks):
        apparent = sqrt(p_own[block] * p_own[block] + q_own[block] * q_own[block])
        value[block] = _linear(weights, 2, p_out[block], q_out[block], own[block], apparent, value[block])
    error = 0.0
    for place, step in enumerate(stretch.exact_steps):
        miss = abs(out.value[slot, step] - after[row, place])
        error = max(error, miss) if miss == miss else np.inf
    return error


@inlined
def _linear(weights: np.ndarray, fit: int, p: Lanes, q: Lanes, a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    of_flow = weights[fit, 0] * p + weights[fit, 1] * q + weights[fit, 2] * (p * p + q * q)
    return weights[fit, FEATURES] + of_flow + weights[fit, 3] * a + weights[fit, 4] * b + weights[fit, 5] * c


@part
def _least_squares(design: np.ndarray, count: int, matrix: np.ndarray, weights: np.ndarray, fit: int) -> None:
    """Regress the last row of `design` on the others and a constant. A feature that adds nothing gets no weight."""
    for i in range(FEATURES + 1):
        total = 0.0
        for place in range(count):
            total += design[i, place]
        weights[fit, i] = total / count  # the means, for now
    for i in range(FEATURES):
        for j in range(i, FEATURES + 1):
            total = 0.0
            for place in range(count):
                total += (design[i, place] - weights[fit, i]) * (design[j, place] - weights[fit, j])
            matrix[i, j] = total
        matrix[FEATURES, i] = 1e-10 * matrix[i, i] + 1e-14 * count * weights[fit, i] ** 2  # the least useful pivot
    for i in range(FEATURES):
        for k in range(i + 1, FEATURES if matrix[i, i] > matrix[FEATURES, i] else 0):
            for j in range(k, FEATURES + 1):
                matrix[k, j] -= matrix[i, k] / matrix[i, i] * matrix[i, j]
    for i in range(FEATURES - 1, -1, -1):
        total = matrix[i, FEATURES]
        for j in range(i + 1, FEATURES):
            total -= matrix[i, j] * weights[fit, j]
        weight = total / matrix[i, i] if matrix[i, i] > matrix[FEATURES, i] else 0.0
        weights[fit, FEATURES] -= weight * weights[fit, i]
        weights[fit, i] = weight


@part
def _doubt(stretch: Stretch, row: int, bounds: Bounds, worst: np.ndarray, out: Prediction, slot: int) -> None:
    """Mark the steps at which a row may be on either side of a limit, or may set a record."""
    value: Rows = rows(out.value) + slot * (out.value.shape[1] // WIDTH)
    margin, lower, upper = out.margin[slot], bounds.lower[row], bounds.upper[row]
    out.value[slot, stretch.steps : stretch.steps + WIDTH] = out.value[slot, 0]
    blocks = -(-stretch.steps // WIDTH)
    lowest, highest = spread(np.inf), spread(-np.inf)
    for block in range(blocks):
        lowest, highest = smaller(value[block], lowest), larger(value[block], highest)
    least, most = np.inf, -np.inf
    for lane in range(WIDTH):
        least, most = min(least, lowest[lane]), max(most, highest[lane])
    # The step with the worst prediction is solved, and that vouches for a record of at least this.
    high = max(worst[HIGH, row], most - margin) + stretch.tolerance[row] - margin
    low = min(worst[LOW, row], least + margin) - stretch.tolerance[row] + margin if lower > -np.inf else -np.inf
    doubtful = rows(out.doubtful)
    want_most = most + margin > worst[HIGH, row] + stretch.tolerance[row]
    want_least = lower > -np.inf and least - margin < worst[LOW, row] - stretch.tolerance[row]
    for block in range(blocks):
        own = value[block]
        clear = (abs(own - lower) > margin) & (abs(own - upper) > margin) & (own <= high) & (own >= low)
        if want_most and anywhere(own == most):
            clear, want_most = clear & ~(own == most), False
        if want_least and anywhere(own == least):
            clear, want_least = clear & ~(own == least), False
        doubtful[block] += where(clear, 0.0, 1.0)
