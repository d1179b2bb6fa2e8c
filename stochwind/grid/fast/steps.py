"""The way through the steps of a load flow: shared factors, Newton's method, reactive limits and taps."""

from typing import NamedTuple

import numpy as np

from stochwind._jit.compiling import inlined, kernel, part
from stochwind._jit.lanes import WIDTH, Lanes, Mask, Rows, anywhere, larger, rows, shifted, smaller, spread, where
from stochwind.grid.fast.kernels import (
    Model,
    assemble,
    begin,
    current,
    factorise,
    move_to_corner,
    share_slack,
    sweep_down,
    sweep_up,
)
from stochwind.grid.fast.pattern import Pattern
from stochwind.grid.fast.readout_kernel import Readout, read_out
from stochwind.grid.fast.taps import MOST_TAP_MOVES, Taps, lanes_at_rest, move_taps

SHARED_ITERATIONS, NEWTON_ITERATIONS, WHOLE_STEPS = 20, 40, 5


class Work(NamedTuple):
    v: np.ndarray
    x: np.ndarray
    power: np.ndarray
    factors: np.ndarray
    is_pq: np.ndarray  # in each lane, once generators have met their limits
    held_q: np.ndarray  # the Q at which those are held


@kernel
def solve_steps(
    model: Model,
    pattern: Pattern,
    readout: Readout,
    taps: Taps,
    guess: np.ndarray,
    factors: np.ndarray,
    inputs: np.ndarray,
    steps: int,
    work: Work,
    out: np.ndarray,
    first: int,
    converged: np.ndarray,
) -> None:
    """Solve inputs[input, step] into out[row, first + step]. Each array has a spare block of lanes at its end.

    Lanes are solved at the present tap positions. If a tap must move at one of them, those from there on are redone.
    """
    v, power, step, moves = rows(work.v), rows(work.power), 0, 0
    while step < steps:
        solved = solve_block(
            model, pattern, guess, factors, shifted(rows(inputs), step), inputs.shape[1] // WIDTH, work
        )
        count = lanes_at_rest(taps, solved, v, min(WIDTH, steps - step))
        hunting = count == 0 and moves >= MOST_TAP_MOVES
        if hunting:
            solved, count = solved & ~solved, 1
        if count:
            shifted(rows(converged), step)[0] = where(solved, 1.0, 0.0)
            read_out(readout, taps, solved, v, power, shifted(rows(out), first + step), out.shape[1] // WIDTH)
            moves = 0
        if count < min(WIDTH, steps - step) and not hunting:
            move_taps(taps, v, count)
            moves += 1
        step += count


@inlined
def solve_block(
    model: Model, pattern: Pattern, guess: np.ndarray, factors: np.ndarray, inputs: Rows, stride: int, work: Work
) -> Mask:
    """First with the shared `factors`, if there are any; then Newton's method for the lanes that need it."""
    v, x, power = rows(work.v), rows(work.x), rows(work.power)
    solved, slack = spread(0.0) < 0.0, spread(0.0)
    begin(model, guess, inputs, stride, ~solved, v, power)
    for _ in range(SHARED_ITERATIONS if len(factors) else 0):
        balanced, slack = share_slack(model, ~solved, slack, v, power)
        solved |= sweep_down(model, pattern, factors, model.is_pq, v, power, x) & balanced
        if not anywhere(~solved):
            break
        sweep_up(pattern, factors, ~solved, v, x)
    if anywhere(~solved) or len(model.limited_node):
        begin(model, guess, inputs, stride, ~solved, v, power)
        solved, slack = solve_by_newton(model, pattern, solved, where(solved, slack, 0.0), work)
    for index in range(len(model.sharing_node)):  # results count the shared power as the generators' own
        power[2 * np.int64(model.sharing_node[index])] -= model.slack_share[index] * slack
    return solved


@part
def solve_by_newton(model: Model, pattern: Pattern, solved: Mask, slack: Lanes, work: Work) -> tuple[Mask, Lanes]:
    """Each lane with its own Jacobian. As in pandapower, generators past a limit are held there, and all is redone."""
    v = rows(work.v)
    x = rows(work.x)
    power = rows(work.power)
    factors = rows(work.factors)
    is_pq, held = rows(work.is_pq), rows(work.held_q)
    for i in range(len(model.is_pq)):
        is_pq[i], held[i] = model.is_pq[i], 0.0
    active = ~solved
    while True:
        for iteration in range(NEWTON_ITERATIONS + 4 * len(model.droops)):
            if not anywhere(active):
                break
            balanced, slack = share_slack(model, active, slack, v, power)
            assemble(model, pattern, is_pq, v, power, factors)
            factorise(pattern, factors)
            solved |= sweep_down(model, pattern, factors, is_pq, v, power, x) & balanced & active
            active &= ~solved & (x[0] == x[0])
            if iteration < WHOLE_STEPS or not len(model.droops):
                sweep_up(pattern, factors, active, v, x)
            else:
                sweep_up(pattern, factors, active & ~active, v, x)
                move_to_corner(model, active, v, x)
        active = solved & ~solved
        for index in range(len(model.limited_node)):
            node = np.int64(model.limited_node[index])
            real, imag = current(model.admittance, node, v)
            given = v[2 * node + 1] * real - v[2 * node] * imag - power[2 * node + 1]
            allowed = smaller(larger(given, model.q_limits[index, 0]), model.q_limits[index, 1])
            past = solved & (is_pq[node] == 0.0) & ~(allowed == given)
            is_pq[node], held[node] = where(past, 1.0, is_pq[node]), where(past, allowed, held[node])
            power[2 * node + 1] += where(past, allowed, 0.0)
            active |= past
        if not anywhere(active):
            break
        solved &= ~active
    for index in range(len(model.limited_node)):
        node = np.int64(model.limited_node[index])
        power[2 * node + 1] -= held[node]
    return solved, slack
