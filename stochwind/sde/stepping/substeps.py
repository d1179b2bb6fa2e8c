"""How finely a general system must be stepped: a short trial run compares steps with steps a third their size."""

import numpy as np

from stochwind._jit.lanes import WIDTH
from stochwind.errors import notify
from stochwind.sde.stepping.batch import Batch, stream_draws
from stochwind.sde.stepping.codegen import Program

_TRIAL_STEPS = 48
_CANDIDATES = [2**power for power in range(11)]
# Errors allowed in one output step, as shares of its change. Without noise they add up, so less is allowed.
_NOISY_TOLERANCE, _QUIET_TOLERANCE = 1e-2, 5e-4


def choose_substeps(program: Program, state: np.ndarray, start: float, dt: float, steps: int) -> int:
    """Find the fewest sub-steps that are accurate from `state`. The trial has its own seed, so it is repeatable."""
    for substeps in _CANDIDATES:
        error = _relative_error(program, state, start, dt, min(steps, _TRIAL_STEPS), substeps)
        if error <= 1:
            return substeps
    if np.isfinite(error):
        notify(f"{substeps} sub-steps leave {error:.1f} times the usual error: shorten dt, or give more substeps=")
    return substeps


def _relative_error(program: Program, state: np.ndarray, start: float, dt: float, steps: int, substeps: int) -> float:
    noises, states = program.module.NOISES, program.module.STATES
    source = stream_draws(0, range(WIDTH))
    out = np.empty((program.module.OUTPUTS, WIDTH, 1))
    count = 3 * substeps * noises

    def stepped(origin: np.ndarray, step: int, draws: np.ndarray, parts: int) -> np.ndarray:
        batch = Batch(program, lambda *_: draws, dt, parts, start + step * dt)
        batch.state[:] = origin
        batch.advance(out)
        return batch.state

    # Squared errors and squared changes, with noise and without.
    sums = np.zeros((2, 2, states))
    for step in range(steps):
        noise = source(step * count, count)
        for kind, draws in ((1, np.zeros_like(noise)), (0, noise)):
            merged = draws.reshape(substeps, 3, noises, WIDTH).sum(axis=1).reshape(-1, WIDTH) / np.sqrt(3)
            coarse = stepped(state, step, merged, substeps)
            fine = stepped(state, step, draws, 3 * substeps)
            lost = ~np.isfinite(coarse[0] + fine[0]) & np.isfinite(state[0])
            # Paths that are lost even with fine steps have left the equations' domain; the real run reports them.
            if lost.any() and substeps < 32:
                return np.inf
            with np.errstate(over="ignore", invalid="ignore"):
                sums[kind] += np.nansum([(coarse - fine)[:states] ** 2, (fine - state)[:states] ** 2], axis=2)
        state = fine
    noisy_change = sums[0, 1] + 1e-24 * np.nansum(state[:states] ** 2, axis=1) + 1e-300
    with np.errstate(over="ignore", invalid="ignore"):
        errors = np.sqrt(sums[:, 0] / [noisy_change, np.maximum(noisy_change, sums[1, 1])])
    # Noises that do not commute cap the order of single paths at ½, though their statistics converge as usual.
    noisy = _NOISY_TOLERANCE if program.commutative else 5 * _NOISY_TOLERANCE
    return float(np.nan_to_num(errors / [[noisy], [_QUIET_TOLERANCE]]).max())
