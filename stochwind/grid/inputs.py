"""The values that vary from step to step: which cells of the net they are."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Input:
    """Some rows of one column of an element table. Arrays of inputs are (cell, time), in these cells' order."""

    table: str
    column: str
    elements: pd.Index


def spans(inputs: list[Input]) -> list[slice]:
    """Give the rows of each entry."""
    ends = list(accumulate((len(entry.elements) for entry in inputs), initial=0))
    return list(map(slice, ends, ends[1:]))


def read_inputs(net: Any, inputs: list[Input]) -> np.ndarray:
    return np.concatenate(
        [[], *(net[entry.table].loc[entry.elements, entry.column].to_numpy(float) for entry in inputs)]
    )


def write_inputs(net: Any, inputs: list[Input], values: np.ndarray) -> None:
    for entry, span in zip(inputs, spans(inputs), strict=True):
        table = net[entry.table]
        column = table[entry.column].to_numpy(bool if table[entry.column].dtype == bool else float, copy=True)
        column[table.index.get_indexer(entry.elements)] = values[span]
        table[entry.column] = column
