"""One step under error control: it is tried, judged, and kept in the lanes where it passes.

This file is never imported: `codegen` appends its text to that of `step_error.py`. Errors are judged against the
path's own recent changes, so neither the unit of a state nor its offset matters.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from stochwind._jit.compiling import inlined
from stochwind._jit.lanes import Lanes, Mask, Rows, anywhere, larger, scratch, smaller, spread, where
from stochwind.sde.stepping.milstein import HOLDS, MIRRORS, ROOT_NOISE

if TYPE_CHECKING:
    from stochwind.sde.stepping.step_error import (
        CURVED,
        PROBE,
        TERMS,
        VARYING_NOISE,
        add_diffusion_error,
        allow_for_fast_noise,
        bridge_error,
        changed_root,
        diffusion,
        drift_error,
        probe,
        reduce_to_states,
        settle,
        strays,
    )
    from stochwind.sde.stepping.stepper import (
        BOUNDED,
        ENTRIES,
        NOISES,
        RESPONSES,
        STATES,
        UNKNOWNS,
        explicit_half,
        linearise,
        newton,
        pull,
        reflect,
        respond,
        shock,
    )

    BOUNDS = 0
    BOUND_KINDS: tuple[int, ...] = ()  # the lower and then the upper one of each state; 0 where there is none
    limits: Callable[..., None] = print  # those bounds

# The rows that a path carries from step to step, after its unknowns.
CHANGE = UNKNOWNS  # the recent mean square of each unknown's change in a step
JITTER = CHANGE + UNKNOWNS  # the like for the scale against which random errors are judged
OWED = JITTER + STATES  # how far each state was held back at a bound
LONGEST = OWED + STATES  # the longest step to try
EASY = LONGEST + 1  # how many steps in a row would have passed at twice their length
FLAGS = EASY + 1  # two rows, for this output: the tolerance was missed; a constraint changed its root
MOST_TAKEN = FLAGS + 2  # the most steps in any one output
ROWS = MOST_TAKEN + 1


@inlined
def attempt(
    t: float,
    end: float,
    h: float,
    left: float,
    dt: float,
    tolerance: float,
    dw: Rows,
    trying: Mask,
    forced: Mask,
    v: Rows,
    data: np.ndarray,
) -> Mask:
    """Try a step in some lanes, and tell which took it. Those that are `forced` take it anyway, and are flagged."""
    before, after, found, new = scratch(UNKNOWNS), scratch(STATES), scratch(UNKNOWNS), scratch(UNKNOWNS)
    jacobian, slopes, response, known = scratch(ENTRIES), scratch(ENTRIES), scratch(RESPONSES), scratch(STATES)
    linearise(spread(t), v, data, before, jacobian)
    if RESPONSES:
        pull(spread(t), v, data, response)
        respond(jacobian, response)
    shock(spread(t), v, data, spread(h), dw, response, known)
    if BOUNDED:
        silence_at_bounds(v, data, known)
    explicit_half(h, v, before, known)
    for i in range(UNKNOWNS):
        new[i] = where(trying, v[i], np.nan)  # Newton's method spends no time on NaN
    newton(spread(end), 0.5 * h, known, new, data)

    reduce_to_states(jacobian, slopes)
    fastest = spread(0.0)
    for i in range(STATES):
        after[i] = (new[i] - known[i]) * (2.0 / h)
        fastest = larger(-slopes[i * STATES + i], fastest)
    stiff = trying & (fastest * h > 1.0)
    passed = trying
    if CURVED:
        probe(t + PROBE * (end - t), v, new, jacobian, data, found)
        passed &= ~strays(v, new, found, v + CHANGE)
    suspect = trying & forced & ~passed
    steady, random, variance, more = scratch(STATES), scratch(STATES), scratch(STATES), scratch(STATES)
    terms, owed = scratch(TERMS), scratch(STATES)
    drift_error(h, before, after, found, slopes, stiff, steady)
    diffusion(spread(t), v, data, terms)
    bridge_error(h, terms, slopes, stiff, variance, random)
    for i in range(STATES):
        more[i] = spread(0.0)
    if NOISES and anywhere(stiff | (fastest * left > 1.0)):
        allow_for_fast_noise(h, left, dt, tolerance, slopes, stiff, variance, random, more)
    excused = spread(0.0) > 0.0
    if BOUNDED:
        coarse, excused = meet_bounds(h, dt, tolerance, v, new, after, variance, data, owed)
        passed &= ~coarse
        excused &= fastest * h < tolerance
        if UNKNOWNS > STATES:
            settle(end, new, data)
    if VARYING_NOISE:
        add_diffusion_error(t, end, h, dw, response, v, new, data, random)

    jitter, square, easy = scratch(STATES), tolerance * tolerance, passed
    for i in range(STATES):
        change = (new[i] - v[i]) * (new[i] - v[i])
        # Random errors add up as squares over the steps of an output, while a smooth change adds up in full.
        jitter[i] = variance[i] + min(dt / h, 16.0) * smaller(before[i] * before[i] * (h * h), change)
        least = more[i] + 1e-20 * v[i] * v[i] + 1e-28
        for_steady = square * (0.25 * square * larger(v[CHANGE + i], change) + 0.25 * variance[i]) + least
        for_random = square * larger(v[JITTER + i], jitter[i]) + least
        passed &= (change < np.inf) & (excused | ((steady[i] <= for_steady) & (random[i] <= for_random)))
        easy &= excused | ((steady[i] <= 0.03 * for_steady) & (random[i] <= 0.2 * for_random))

    taken = passed | (trying & forced)
    if anywhere(trying & ~passed):
        seed_scales(trying & ~taken, v, new)
        if UNKNOWNS > STATES and anywhere(suspect):
            v[FLAGS + 1] = where(suspect & changed_root(t, v, new, data), 1.0, v[FLAGS + 1])
        located = suspect & (spread(h) < 1e-9 * dt)  # a jump of the constraints that is pinned down is no error
        v[FLAGS] = where(taken & ~passed & ~located, 1.0, v[FLAGS])
    choose_length(h, trying, taken, easy, v)
    for i in range(UNKNOWNS):
        v[CHANGE + i] = where(taken, 0.8 * v[CHANGE + i] + 0.2 * (new[i] - v[i]) * (new[i] - v[i]), v[CHANGE + i])
        v[i] = where(taken, new[i], v[i])
    for i in range(STATES):
        v[JITTER + i] = where(taken, 0.8 * v[JITTER + i] + 0.2 * jitter[i], v[JITTER + i])
        if BOUNDED:
            v[OWED + i] = where(taken, owed[i], v[OWED + i])
    return taken


@inlined
def choose_length(h: float, trying: Mask, taken: Mask, easy: Mask, v: Rows) -> None:
    """Halve the step after a failure, and double it after three easy ones in a row."""
    v[EASY] = where(trying, where(taken & easy, v[EASY] + 1.0, 0.0), v[EASY])
    grown = where(taken & (v[EASY] >= 3.0), larger(v[LONGEST], 2.0 * h), v[LONGEST])
    v[LONGEST] = where(trying & ~taken, 0.5 * h, grown)


@inlined
def seed_scales(failed: Mask, v: Rows, new: Rows) -> None:
    """Give an unknown that starts from rest a scale, a small share of its change in the step that failed."""
    for i in range(UNKNOWNS):
        change = abs(new[i] - v[i])
        scale: Lanes = 1e-3 * where(v[i] == 0.0, change, smaller(abs(v[i]), change))
        fresh = failed & (v[CHANGE + i] == 0.0) & (scale < np.inf)
        v[CHANGE + i] = where(fresh, scale * scale, v[CHANGE + i])
        if i < STATES:
            v[JITTER + i] = where(fresh, larger(v[JITTER + i], 16.0 * scale * scale), v[JITTER + i])


@inlined
def silence_at_bounds(v: Rows, data: np.ndarray, shocks: Rows) -> None:
    """Take Milstein's term, too, from a state that stands on a bound where its noise vanishes."""
    bounds = scratch(BOUNDS)
    limits(spread(0.0), v, data, bounds)
    for k in range(BOUNDS):
        if BOUND_KINDS[k] == HOLDS or BOUND_KINDS[k] == ROOT_NOISE:
            shocks[k // 2] = where(v[k // 2] == bounds[k], 0.0, shocks[k // 2])


@inlined
def meet_bounds(
    h: float, dt: float, tolerance: float, v: Rows, new: Rows, drift: Rows, variance: Rows, data: np.ndarray, owed: Rows
) -> tuple[Mask, Mask]:
    """Bring the states inside their bounds. Tell where the step is too long for that, and where it is short enough.

    Where the noise vanishes at a bound, a reflection would add to the mean. The state is held there instead, until
    its drift has made up for the overshoot. Next to a root like √x no step meets a relative tolerance, so a short one
    is excused.
    """
    bounds = scratch(BOUNDS)
    limits(spread(0.0), v, data, bounds)
    coarse = excused = spread(0.0) > 0.0
    for i in range(STATES):
        new[i] += v[OWED + i]
        owed[i] = spread(0.0)
    for k in range(BOUNDS):
        i, inward = k // 2, -1.0 if k % 2 else 1.0
        if BOUND_KINDS[k]:
            gap, crossed = v[i] - bounds[k], inward * (new[i] - bounds[k]) < 0.0
            near = crossed | (gap * gap < 4.0 * variance[i])
            if h > tolerance * dt:
                coarse |= near
            if BOUND_KINDS[k] == MIRRORS:
                pressed = drift[i] * drift[i] * (h * h) > 100.0 * tolerance * tolerance * variance[i]
                coarse |= near & pressed & (variance[i] > 0.0)
            else:
                if BOUND_KINDS[k] == ROOT_NOISE:
                    owed[i] = where(crossed & (inward * drift[i] > 0.0), new[i] - bounds[k], owed[i])
                    if h <= 0.125 * tolerance * dt:
                        excused |= gap * gap <= 100.0 * variance[i]
                new[i] = where(crossed, bounds[k], new[i])
    reflect(new, data)
    return coarse, excused
