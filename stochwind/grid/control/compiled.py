"""What controllers do, as plain data."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd


class UnsupportedError(Exception):
    """The fast load flow cannot do this exactly. The message ends a sentence that begins with "because"."""


class Rule(NamedTuple):
    """How a tap or a shunt moves while the voltage is outside a band, and it is not at its last position."""

    lower_pu: float
    upper_pu: float
    least: float
    most: float
    lowering: float  # 1 if a higher position lowers the voltage, or else -1
    gain: float  # the move while the voltage is too high; with a `target_pu`, the move for each pu above that
    target_pu: float = np.nan
    resets: bool = False  # to position 0, at each time step


class Regulator(NamedTuple):
    """A tap changer or a switched shunt. Those of one controller all move as long as any of them must."""

    controller: int
    table: str
    element: int
    bus: int
    rule: Rule


class Inverters(NamedTuple):
    """Static generators whose Q moves, in damped steps, to a function of their P times one of their voltage."""

    controller: int
    elements: pd.Index
    buses: np.ndarray
    q_mvar: np.ndarray  # before the first step
    of_power: Callable[[np.ndarray], np.ndarray]  # from P in MW as (element, step), to an array that broadcasts to it
    of_voltage: np.ndarray  # rows of (vm_pu, factor), with straight lines between them
    is_cos_phi: bool  # whether those factors are power factors, from 0 to 2, that stand for their tan φ
    damping: float
    tolerance_mvar: float


@dataclass
class Compiled:
    regulators: list[Regulator] = field(default_factory=list)
    curves: dict[int, np.ndarray] = field(default_factory=dict)  # Q(V) by sgen, which is solved with the network
    inverters: list[Inverters] = field(default_factory=list)

    @property
    def sgens(self) -> list[int]:
        """The static generators whose Q is controlled."""
        return [*self.curves, *(element for group in self.inverters for element in group.elements)]
