"""How much load and generation stands at some buses, for any values of the inputs."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from stochwind.grid.inputs import Input, spans

# The table, the columns whose product is an element's power in MW, and 1 if that is drawn or -1 if it is given.
_POWERS = (
    *((table, ("p_mw", "scaling"), 1) for table in ("load", "storage")),
    *((table, ("p_mw", "scaling"), -1) for table in ("sgen", "gen")),
    *((table, (column,), 1) for table in ("ward", "xward") for column in ("ps_mw", "pz_mw")),
    *(("asymmetric_load", (f"p_{phase}_mw", "scaling"), 1) for phase in "abc"),
    *(("asymmetric_sgen", (f"p_{phase}_mw", "scaling"), -1) for phase in "abc"),
    ("motor", ("pn_mech_mw", "loading_percent", "scaling"), 1),
)


@dataclass(frozen=True, eq=False)
class Supply:
    """The set points of a net's loads and generators as arrays. An element that is out of service has no power."""

    buses: np.ndarray  # (element): places in net.bus
    names: list[tuple[str, int]]  # (element): its table and index
    fixed: np.ndarray  # (element): the product of the factors that do not vary
    varying: list[tuple[np.ndarray, np.ndarray]]  # elements, and the rows of the inputs that multiply them

    @classmethod
    def of(cls, net: Any, inputs: list[Input]) -> Self:
        buses, fixed, varying, first = [np.empty(0, int)], [np.empty(0)], [], 0
        names: list[tuple[str, int]] = []
        for name, columns, sign in _POWERS:
            if not len(table := net.get(name, ())):
                continue
            product = sign / table.efficiency_percent.to_numpy(float) if name == "motor" else np.full(len(table), sign)
            for column in (*columns, "in_service"):
                factor = table[column].to_numpy(float, copy=True)
                for entry, span in zip(inputs, spans(inputs), strict=True):
                    if (entry.table, entry.column) == (name, column):
                        places = table.index.get_indexer(entry.elements)
                        factor[places] = 1.0
                        varying.append((first + places, np.arange(span.start, span.stop)))
                product = product * factor
            buses.append(net.bus.index.get_indexer(table.bus))
            fixed.append(np.nan_to_num(product))
            names += [(name, index) for index in table.index.tolist()]
            first += len(table)
        return cls(np.concatenate(buses), names, np.concatenate(fixed), varying)

    def at(self, chosen: np.ndarray, inputs: np.ndarray, also: Collection[tuple[str, int]] = ()) -> np.ndarray:
        """Give the MW of load and of generation, as (2, step), at the buses that `chosen[bus, step]` marks.

        `inputs` is (cell, step), and `chosen` may have one column for all steps. An element counts by the sign of its
        power, so a storage is load while it charges. The elements that are `also` named count wherever they stand.
        """
        named = np.array([name in also for name in self.names], dtype=bool) if also else np.zeros(len(self.buses), bool)
        counts = chosen[self.buses].any(axis=1) | named
        row_of = np.cumsum(counts) - 1
        drawn_mw = np.repeat(self.fixed[counts, None], inputs.shape[1], axis=1)
        for elements, rows in self.varying:
            own = counts[elements]
            drawn_mw[row_of[elements[own]]] *= inputs[rows[own]]
        drawn_mw = np.where(chosen[self.buses[counts]] | named[counts, None], drawn_mw, 0.0)
        return np.array([np.maximum(drawn_mw, 0).sum(axis=0), np.maximum(-drawn_mw, 0).sum(axis=0)])
