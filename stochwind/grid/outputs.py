"""The results that can be asked for, named <res table>_<column>, and where each stands in an array of them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandapower.network_structure import get_structure_dict

from stochwind._core import checks
from stochwind._jit.lanes import WIDTH, lane_array

LOSSES = "losses_mw"
POSITIONS = {"trafo": "tap_pos", "trafo3w": "tap_pos", "shunt": "step"}  # results too, since controllers move them
_LOSSY_TABLES = ("line", "trafo", "trafo3w", "impedance", "dcline", "line_dc", "tcsc")
_UNITS = {"pu": "pu", "degree": "degree", "mw": "MW", "mvar": "Mvar", "ka": "kA", "percent": "%", "ohm": "ohm"}
_NOT_LOAD_FLOW = ("_est", "_sc", "_3ph")


@dataclass(frozen=True)
class Output:
    """One result, and its `rows` in an array of shape (row, time)."""

    name: str
    table: str | None  # None for the total losses
    column: str
    elements: pd.Index
    rows: slice

    @property
    def units(self) -> str:
        return _UNITS.get(self.name.rpartition("_")[2], "1")

    @property
    def dims(self) -> tuple[str, ...]:
        return (self.table,) if self.table else ()

    @property
    def coords(self) -> dict[str, np.ndarray]:
        return {self.table: self.elements.to_numpy()} if self.table else {}

    def of(self, array: np.ndarray) -> np.ndarray:
        """A view of this result, with time first."""
        return array[self.rows].T if self.table else array[self.rows.start]


def check_outputs(net: Any, names: Iterable[str] | str) -> list[Output]:
    known: dict[str, tuple[str | None, str]] = {LOSSES: (None, "pl_mw")}
    for key, columns in get_structure_dict().items():
        table = key.removeprefix("_empty_").removeprefix("res_")
        if "res_" in key and table in net and not table.endswith(_NOT_LOAD_FLOW) and isinstance(columns, dict):
            known |= {f"{table}_{column}": (table, column) for column in columns}
    known |= {f"{table}_{column}": (table, column) for table, column in POSITIONS.items()}
    outputs, row = [], 0
    for name in dict.fromkeys(checks.choice("output", name, known) for name in checks.several("outputs", names)):
        table, column = known[name]
        elements = net[table].index if table else pd.RangeIndex(1)
        outputs.append(Output(name, table, column, elements, slice(row, row + len(elements))))
        row += len(elements)
    return outputs


def row_count(outputs: list[Output]) -> int:
    return outputs[-1].rows.stop if outputs else 0


def result_array(outputs: list[Output], steps: int) -> np.ndarray:
    """Room for results, (row, `steps` and a spare block). An odd count of blocks spreads rows over the cache."""
    blocks = (math.ceil(steps / WIDTH) + 1) | 1
    return lane_array(row_count(outputs), blocks).reshape(-1, blocks * WIDTH)


def _losses_mw(net: Any) -> float:
    losses = sum(net[f"res_{table}"].pl_mw.sum() for table in _LOSSY_TABLES if len(net.get(table, ())))
    if len(net.switch) and "p_from_mw" in net.res_switch:  # only those with an impedance have a power
        losses += np.nansum(net.res_switch.p_from_mw.to_numpy(float) + net.res_switch.p_to_mw.to_numpy(float))
    return float(losses)


def read_outputs(net: Any, outputs: list[Output]) -> np.ndarray:
    """The results of the last `runpp`."""
    values = np.empty(row_count(outputs))
    for output in outputs:
        if output.table is None:
            values[output.rows] = _losses_mw(net)
        elif len(output.elements):
            table = output.table if output.column == POSITIONS.get(output.table) else f"res_{output.table}"
            values[output.rows] = net[table][output.column].reindex(output.elements)
    return values
