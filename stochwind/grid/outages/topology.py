"""Profiles that switch elements in and out: each state of them is a net of its own."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

import numpy as np
from pandapower import pandapowerNet

from stochwind.grid.inputs import Input, spans, write_inputs
from stochwind.grid.runpp import working_copy

# Setting a state up costs about five of pandapower's load flows, and its solver is kept in memory.
MOST_STATES = 256

Built = TypeVar("Built")


def is_switching(entry: Input) -> bool:
    return (entry.column == "in_service" and entry.table != "controller") or (entry.table, entry.column) == (
        "switch",
        "closed",
    )


def switched_elements(inputs: list[Input]) -> set[tuple[str, int]]:
    return {(entry.table, element) for entry in inputs if is_switching(entry) for element in entry.elements}


class Topologies(Generic[Built]):
    """Sorts steps by their state, and keeps what `build` makes of the net in each. `inputs` are the other inputs."""

    def __init__(self, net: pandapowerNet, inputs: list[Input], build: Callable[[pandapowerNet], Built]) -> None:
        switching = np.zeros(sum(len(entry.elements) for entry in inputs), dtype=bool)
        for entry, rows in zip(inputs, spans(inputs), strict=True):
            switching[rows] = is_switching(entry)
        self.inputs = [entry for entry in inputs if not is_switching(entry)]
        self.rows = np.flatnonzero(~switching)
        self._switched = [entry for entry in inputs if is_switching(entry)]
        self._switching_rows = np.flatnonzero(switching)
        self.switches = bool(self._switched)
        self._net = net
        self._build = build
        self._built: OrderedDict[bytes, Built] = OrderedDict()
        self._lock = threading.Lock()

    def groups(self, inputs: np.ndarray) -> Iterator[tuple[Built, np.ndarray]]:
        """Yield each state's steps, in rising order. A step at which a switching input is NaN is in no group."""
        states, state_of_step = self._states(inputs)
        for number, state in enumerate(states):
            yield self._of(state), np.flatnonzero(state_of_step == number)

    def runs(self, inputs: np.ndarray) -> Iterator[tuple[Built, np.ndarray]]:
        """Yield the same in order of time, a run of consecutive steps at once."""
        states, state_of_step = self._states(inputs)
        for steps in np.split(np.arange(inputs.shape[1]), np.flatnonzero(np.diff(state_of_step)) + 1):
            if state_of_step[steps[0]] >= 0:
                yield self._of(states[state_of_step[steps[0]]]), steps

    def commonest(self, inputs: np.ndarray) -> pandapowerNet:
        """Give the net in the state that most of these steps have."""
        states, state_of_step = self._states(inputs)
        return (
            self._net_in(states[np.bincount(state_of_step[state_of_step >= 0]).argmax()]) if len(states) else self._net
        )

    def count_states(self, inputs: np.ndarray) -> int:
        return len(self._states(inputs)[0])

    def _states(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The distinct states as (state, switching input), and the number of each step's state, or -1."""
        values = inputs[self._switching_rows]
        if not len(values):
            return np.empty((min(inputs.shape[1], 1), 0), dtype=bool), np.zeros(inputs.shape[1], dtype=int)
        known = ~np.isnan(values).any(axis=0)
        closed = (values != 0)[:, known]
        # Switching is rare, so only the first step of each run is sorted.
        changes = np.r_[True, (closed[:, 1:] != closed[:, :-1]).any(axis=0)][: closed.shape[1]]
        states, state_of_run = np.unique(closed[:, changes].T, axis=0, return_inverse=True)
        state_of_step = np.full(len(known), -1)
        state_of_step[known] = state_of_run.ravel()[np.cumsum(changes) - 1]
        return states, state_of_step

    def _net_in(self, state: np.ndarray) -> pandapowerNet:
        write_inputs(net := working_copy(self._net), self._switched, state)
        return net

    def _of(self, state: np.ndarray) -> Built:
        key = state.tobytes()
        with self._lock:
            if key not in self._built:
                self._built[key] = self._build(self._net_in(state))
                if len(self._built) > MOST_STATES:
                    self._built.popitem(last=False)
            self._built.move_to_end(key)
            return self._built[key]
