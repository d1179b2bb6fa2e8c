"""The seam for anything that reacts to solved load flows."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol

from pandapower import pandapowerNet

from stochwind.study.chunk import Chunk
from stochwind.study.injections.base import PathGroup
from stochwind.study.layout import Layout


class Operator(Protocol):
    """A control at work on one group of paths. Each path's chunks come in order of time, so it may carry state."""

    def act(self, chunk: Chunk, solve_again: Callable[[], None]) -> None:
        """Look at a solved chunk. After any change to its inputs, call `solve_again`.

        That starts from the tap positions with which the chunk began, however often it is called.
        """


class Control(ABC):
    """A frozen dataclass that says how the net is operated. Controls act in the scenario's order."""

    def declare(self, net: pandapowerNet, layout: Layout) -> None:  # noqa: B027 (most change only others' cells)
        """Add any elements of its own to the study's copy of the net, and their cells, which start at 0."""

    @abstractmethod
    def start(self, group: PathGroup) -> Operator: ...
