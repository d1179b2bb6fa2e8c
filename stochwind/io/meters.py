"""A farm's metered output from a user's file: the power or the energy of the whole farm, or of each turbine."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from stochwind._core import checks
from stochwind._core.records import step_of
from stochwind._core.timeline import HOUR
from stochwind.errors import InputError, Note, argument, listed, located, notify, placed
from stochwind.io.parsing.names import words
from stochwind.io.parsing.power_units import POWER_UNITS, without_ratings
from stochwind.io.profiles import read_columns

_UNITS = [*POWER_UNITS, *(f"{unit}h" for unit in POWER_UNITS)]
_SPELLINGS = {unit.lower(): unit for unit in _UNITS}
_USUAL_PEAKS = (0.3, 1.15)  # shares of the rating between which a farm's highest output lies


def read_meter(
    path: Path, rated_mw: float, columns: Sequence[str] | None = None, unit: str | None = None, **reading: Any
) -> pd.Series:
    """Read the mean power in MW, by time. Several `columns` are summed. `reading` is for `read_profiles`."""
    table = read_columns(path, columns, **reading, is_power=False).rename(columns=str)
    with located(path.name):
        if columns is None and table.shape[1] > 1:
            table = table[[_only_output(list(table))]]
        total = table.sum(axis=1, skipna=False)
        step_h = (step_of(table.index) or HOUR) / HOUR
        in_mw = {name: total * POWER_UNITS[name.removesuffix("h")] / (step_h if "h" in name else 1) for name in _UNITS}
        if unit is not None:
            return in_mw[checks.choice("unit", _SPELLINGS.get(str(unit).lower(), unit), _UNITS)]
        if len(stated := {_stated_unit(name) for name in table} - {None}) > 1:
            raise InputError(f"its columns have different units: {listed(table)}")
        if stated:
            return in_mw[str(stated.pop())]
        fitting = [
            name for name in POWER_UNITS if _USUAL_PEAKS[0] < in_mw[name].quantile(0.999) / rated_mw < _USUAL_PEAKS[1]
        ]
        if not fitting:
            raise InputError(
                f"its values name no unit, and reach {total.max():g} for a farm of {rated_mw:g} MW: give "
                f"{argument('unit')} as one of {listed(_UNITS)}"
            )
    notify(
        placed(
            path.name,
            Note(f"its values name no unit and were taken as {fitting[0]}", f"give {argument('unit')} if not"),
        )
    )
    return in_mw[fitting[0]]


def _stated_unit(name: str) -> str | None:
    return next((_SPELLINGS[word] for word in words(without_ratings(name)).split() if word in _SPELLINGS), None)


def _only_output(names: list[str]) -> str:
    """Find the one column whose name has a unit of power or energy."""
    if len(found := [name for name in names if _stated_unit(name)]) != 1:
        raise InputError(
            f"several columns could be the farm's output: choose with {argument('columns')} from "
            f"{listed(map(repr, found or names), 25)}. Those that you name are summed"
        )
    return found[0]
