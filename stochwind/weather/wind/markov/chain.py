"""What the Markov chains share: speeds as states, counted transitions, and the walk through them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.records import Record
from stochwind._jit.compiling import kernel
from stochwind._jit.streams import uniforms
from stochwind.errors import InputError

MOST_STATES = 200


def unrounded(record: Record) -> np.ndarray:
    """Spread rounded speeds over their intervals, or else some states would catch more of the steps than others."""
    jitter = np.random.default_rng(0).uniform(-0.5, 0.5, len(record.values))
    return np.abs(record.values + jitter * record.resolution)


def count_transitions(speeds: np.ndarray, width: float, order: int, phases: np.ndarray | None = None) -> np.ndarray:
    """Make a row for each run of order + 1 states that occurs: its phase if any, the states, and how often."""
    states = speeds // checks.positive("state_width", width)
    if np.nanmax(states) >= MOST_STATES:
        raise InputError(f"a state_width of {width:g} m/s gives more than the limit of {MOST_STATES} states")
    columns = [states[k : len(states) - order + k] for k in range(order + 1)]
    runs = np.array(columns if phases is None else [phases[:-order], *columns])
    runs = runs[:, ~np.isnan(runs).any(axis=0)].astype(int)
    if runs.shape[1] < 50:
        raise InputError(
            f"the record has only {runs.shape[1]} runs of {order + 1} values without a gap; a chain needs 50"
        )
    shape = runs.max(axis=1) + 1
    codes, counts = np.unique(np.ravel_multi_index(tuple(runs), shape), return_counts=True)
    return np.column_stack([*np.unravel_index(codes, shape), counts])


def check_transitions(model: Any, columns: int, phases: int | None = None) -> None:
    """Check a model's `state_width` and `transitions`, and store the latter as tuples of whole numbers."""
    checks.number_field(model, "state_width", above=0)
    rows = checks.array_field(model, "transitions", None, columns, at_least=0)
    limits = [phases or MOST_STATES, *[MOST_STATES] * (columns - 2), 1e12]
    if (rows % 1).any() or (rows >= limits).any() or not rows[:, -1].all():
        raise InputError(f"transitions must be rows of whole numbers: states under {MOST_STATES}, then a count above 0")
    object.__setattr__(model, "transitions", tuple(map(tuple, rows.astype(int).tolist())))


def as_counts(transitions: ArrayLike, phases: int | None = None) -> np.ndarray:
    """Turn the rows of `count_transitions` into an array with an axis for the phase, if any, and for each state."""
    rows = np.array(transitions)
    states = rows[:, phases is not None : -1]
    counts = np.zeros((*([phases] if phases else []), *[states.max() + 1] * states.shape[1]))
    np.add.at(counts, tuple(rows[:, :-1].T), rows[:, -1])
    return counts


def probabilities(counts: np.ndarray) -> np.ndarray:
    """Scale rows to sum to 1. One never seen takes its state's row from all phases, or else the nearest state's."""
    pooled = counts.reshape(-1, *counts.shape[-2:]).sum(axis=0)
    seen = np.flatnonzero(pooled.any(axis=1))
    pooled = pooled[seen[np.abs(seen - np.arange(len(pooled))[:, None]).argmin(axis=1)]]
    filled = np.where(counts.any(axis=-1, keepdims=True), counts, pooled)
    return filled / filled.sum(axis=-1, keepdims=True)


@dataclass
class ChainWalk:
    """A source of paths through cumulative[context, state, next state].

    The context is the phase, or else the state before.
    """

    cumulative: np.ndarray
    width: float
    keys: np.ndarray
    start: np.ndarray  # how often each (state before, state) occurs at the outset

    def __post_init__(self) -> None:
        self.taken = 0
        cumulative = np.cumsum(self.start) / self.start.sum()
        self.pairs = np.array(
            np.unravel_index(np.searchsorted(cumulative, uniforms(self.keys, 0, 1)[0]), self.start.shape)
        )

    def fill(self, out: np.ndarray, phases: np.ndarray | None = None) -> None:
        contexts = np.full(out.shape[1], -1 if len(self.cumulative) > 1 else 0) if phases is None else phases
        draws = uniforms(self.keys, 1 + 2 * self.taken, 2 * out.shape[1])
        _walk(self.cumulative, contexts, draws, self.pairs, self.width, out)
        self.taken += out.shape[1]


@kernel
def _walk(
    cumulative: np.ndarray, contexts: np.ndarray, draws: np.ndarray, pairs: np.ndarray, width: float, out: np.ndarray
) -> None:
    for time in range(out.shape[1]):
        for path in range(out.shape[0]):
            before, state = pairs[0, path], pairs[1, path]
            out[path, time] = (state + draws[2 * time, path]) * width
            context = before if contexts[time] < 0 else contexts[time]
            draw = draws[2 * time + 1, path]
            following = 0
            for candidate in range(cumulative.shape[2] - 1):  # counting vectorises; a search would mispredict
                following += cumulative[context, state, candidate] < draw
            pairs[0, path], pairs[1, path] = state, following
