"""The values that vary from step to step: which cells of the net they are, and users' profiles of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stochwind import checks
from stochwind.errors import InputError, listed


@dataclass(frozen=True)
class Input:
    """Some rows of one column of an element table. Arrays of inputs are (cell, time), in these cells' order."""

    table: str
    column: str
    elements: pd.Index


def spans(inputs: list[Input]) -> list[slice]:
    ends = np.cumsum([0, *(len(entry.elements) for entry in inputs)]).tolist()
    return list(map(slice, ends, ends[1:]))


def read_inputs(net: Any, inputs: list[Input]) -> np.ndarray:
    return np.concatenate([net[entry.table].loc[entry.elements, entry.column].to_numpy(float) for entry in inputs])


def write_inputs(net: Any, inputs: list[Input], values: np.ndarray) -> None:
    for entry, span in zip(inputs, spans(inputs), strict=True):
        table = net[entry.table]
        column = table[entry.column].to_numpy(bool if table[entry.column].dtype == bool else float, copy=True)
        column[table.index.get_indexer(entry.elements)] = values[span]
        table[entry.column] = column


@dataclass(frozen=True)
class Profiles:
    inputs: list[Input]
    arrays: list[np.ndarray]  # (time, element), as the user holds them
    times: pd.Index

    def values(self, steps: slice | np.ndarray) -> np.ndarray:
        return np.concatenate([array[steps].T for array in self.arrays])


def check_profiles(net: Any, profiles: Any) -> Profiles:
    example = "{('sgen', 'p_mw'): frame}"
    if not isinstance(profiles, Mapping) or not profiles:
        raise InputError(f"profiles must be a dict like {example}, with a row of each frame for each time step")
    tables = [
        name for name, table in net.items() if isinstance(table, pd.DataFrame) and not name.startswith(("_", "res"))
    ]
    inputs, arrays, times = [], [], None
    for key, frame in profiles.items():
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"the key {key!r} of profiles must be (table, column), as in {example}")
        table = net[checks.choice("table", key[0], tables)]
        checks.choice(f"column of net.{key[0]}", key[1], table.columns)
        if not isinstance(frame, pd.DataFrame) or not len(frame):
            raise InputError(f"the profile {key} must be a DataFrame of time by element index, with at least one row")
        if frame.columns.has_duplicates:
            raise InputError(f"the profile {key} has {listed(frame.columns[frame.columns.duplicated()])} twice")
        if len(missing := frame.columns[~frame.columns.isin(table.index)]):
            raise InputError(
                f"the profile {key} has the columns {listed(map(repr, missing.tolist()))}, which net.{key[0]} lacks. "
                f"Name each by its element's index, a whole number: {listed(table.index) or 'there is none'}"
            )
        times = frame.index if times is None else times
        if not frame.index.equals(times):
            raise InputError(
                f"the profile {key} has other time steps ({len(frame)}, from {frame.index[0]}) than the first profile "
                f"({len(times)}, from {times[0]}). Give them one index"
            )
        try:
            arrays.append(frame.to_numpy(float))
        except (TypeError, ValueError) as error:
            raise InputError(f"the profile {key} must hold only numbers: {error}") from None
        inputs.append(Input(*key, frame.columns))
    return Profiles(inputs, arrays, times)
