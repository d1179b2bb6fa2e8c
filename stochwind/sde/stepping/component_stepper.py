"""The step of `stepper.py`, cut into the phases in which a larger system takes it: see `component.py`.

This file is never imported: `codegen` appends its text to that of `stepper.py`. `work` holds the states, what is known
of the step, and then Newton's residual and Jacobian.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from numba import carray

from stochwind._jit.lanes import rows, scratch, spread, where
from stochwind.sde.stepping.component import BEGIN, CORRECT, REDUCE

if TYPE_CHECKING:
    from stochwind.sde.stepping.stepper import (
        ENTRIES,
        NOISES,
        STATES,
        UNKNOWNS,
        eliminate,
        explicit_half,
        implicit_half,
        linearise,
        observe,
        shock,
        substitute,
    )


def visit(phase: int, time: float, h: float, numbers: Any, memory: Any, shared: Any, source: Any, target: Any) -> None:
    data = carray(numbers, 1)
    work = rows(carray(memory, 1))
    port = rows(carray(shared, 1))
    given, result = rows(carray(source, 1)), rows(carray(target, 1))
    known = work + STATES
    value = work + 2 * STATES
    jacobian = work + (2 * STATES + UNKNOWNS)
    t, v, ports = spread(time), scratch(UNKNOWNS), UNKNOWNS - STATES
    for i in range(STATES):
        v[i] = work[i]
    for i in range(ports):
        v[STATES + i] = port[i]
    if phase == BEGIN:
        dw = scratch(NOISES)
        for j in range(NOISES):
            dw[j] = given[j] * np.sqrt(h)
        linearise(t, v, data, value, scratch(ENTRIES))
        shock(t, v, data, spread(h), dw, dw, known)
        explicit_half(h, v, value, known)
        for i in range(STATES):
            work[i] = known[i] + (0.5 * h * value[i] if h else spread(0.0))  # Euler's step is the first guess
    elif phase == REDUCE:
        linearise(t, v, data, value, jacobian)
        implicit_half(0.5 * h, known, v, value, jacobian)
        eliminate(jacobian, value, UNKNOWNS, STATES)
        for i in range(ports):
            result[i] -= value[STATES + i]
            for k in range(ports):
                result[ports + i * ports + k] -= jacobian[(STATES + i) * UNKNOWNS + STATES + k]
    elif phase == CORRECT:
        for i in range(ports):
            value[STATES + i] = given[i]
        substitute(jacobian, value, UNKNOWNS, STATES)
        for i in range(STATES):
            work[i] = where(result[0] > 0.0, v[i] - result[0] * value[i], v[i])
            result[1] += value[i] * value[i] / (1.0 + v[i] * v[i])
    else:
        observe(t, v, data, result)
