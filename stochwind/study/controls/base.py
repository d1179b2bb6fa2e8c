"""The seam for anything that operates the net."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Protocol

import numpy as np
from pandapower import pandapowerNet

from stochwind.study.chunk import Chunk
from stochwind.study.layout import Layout

if TYPE_CHECKING:
    from stochwind.study.plan import Plan


class SolveAgain(Protocol):
    def __call__(self, changed: np.ndarray | None = None) -> None:
        """Solve the chunk again, from the tap positions with which it began. Only the steps `changed` may have."""


class Operator:
    """A control at work on one group of paths. Each path's chunks come in order of time, so it may carry state."""

    def schedule(self, chunk: Chunk) -> None:
        """Change the inputs before they are first solved."""

    def act(self, chunk: Chunk, solve_again: SolveAgain) -> None:
        """Look at a solved chunk. After any change to its inputs, call `solve_again`."""


class Control(ABC):
    """A frozen dataclass that says how the net is operated. Controls act in the scenario's order."""

    @property
    def has_memory(self) -> bool:
        """Whether a step depends on those before it."""
        return True

    def declare(self, net: pandapowerNet, layout: Layout) -> None:  # noqa: B027 (some change only others' cells)
        """Add its elements to the study's copy of the net, and its cells, which start at the net's values."""

    @abstractmethod
    def start(self, plan: "Plan", paths: range) -> Operator:
        """Set up an operator. Look elements up here: the operator itself runs beside other threads."""
