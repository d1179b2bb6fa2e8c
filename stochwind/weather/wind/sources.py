"""What gives a wind model's speeds, and taking only some of them."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

_AT_ONCE = 8192


class Source(Protocol):
    """Some paths of a wind model, on their way through time."""

    def fill(self, out: np.ndarray) -> None:
        """Write the next speeds to out[path, time], with site last if any, however time is cut into calls."""


@dataclass
class Strided:
    """A source that keeps one value in `stride`, and works in pieces that stay in the processor's cache."""

    source: Source
    stride: int

    def fill(self, out: np.ndarray) -> None:
        columns = max(1, _AT_ONCE // self.stride)
        for first in range(0, out.shape[1], columns):
            part = out[:, first : first + columns]
            fine = np.empty((len(part), part.shape[1] * self.stride, *part.shape[2:]))
            self.source.fill(fine)
            part[...] = fine[:, :: self.stride]
