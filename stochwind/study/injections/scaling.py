"""What noise, shapes and ratings share: they multiply a column of some elements, on top of any profile."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from stochwind._core import checks
from stochwind.grid.inputs import Input
from stochwind.study.injections.base import Injection, PathGroup
from stochwind.study.injections.farms import FARM_P
from stochwind.study.layout import Layout

SCALED_TABLES = ("load", "sgen", "storage", "gen")


def check_elements(elements: Sequence[int] | None) -> tuple[int, ...] | None:
    if elements is None:
        return None
    return tuple(dict.fromkeys(checks.whole("an element", one, at_least=0) for one in np.ravel(elements).tolist()))


class ScalingFactor(Injection):
    """It multiplies the scalings that an earlier injection sets, and owns those that none does."""

    column: ClassVar[str] = "scaling"

    @property
    @abstractmethod
    def name(self) -> str:
        """Its name in the layout."""

    @property
    @abstractmethod
    def table(self) -> str: ...

    @abstractmethod
    def chosen(self, net: pandapowerNet) -> pd.Index:
        """The elements that the user asked for."""

    def elements(self, net: pandapowerNet, layout: Layout) -> pd.Index:
        farms = layout.elements(FARM_P) if self.table == "sgen" else []
        return self.chosen(net).difference(farms, sort=False)

    def rows(self, group: PathGroup) -> np.ndarray:
        """The rows of all the cells that it multiplies."""
        return group.layout.find(self.table, self.column, self.elements(group.net, group.layout))

    def own_scalings(self, group: PathGroup) -> np.ndarray:
        """The net's values of the cells that it owns, as a column."""
        return group.net[self.table][self.column].loc[group.layout.elements(self.name)].to_numpy(float)[:, None]

    def declare(self, net: pandapowerNet, layout: Layout) -> None:
        table, column, elements = self.table, self.column, self.elements(net, layout)
        layout.add(self.name, Input(table, column, elements[layout.find(table, column, elements) < 0]))
