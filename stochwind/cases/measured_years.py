"""The key `measured_years`: a case's study once more, on the records that its weather was fitted to."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pandapower import pandapowerNet

from stochwind._core.timeline import DEFAULT_START, Timeline
from stochwind.cases.schema.study import StudyDocument
from stochwind.cases.schema.weather import Sea
from stochwind.cases.waves import read_sea, sea_files
from stochwind.cases.winds import recorded_wind
from stochwind.errors import InputError
from stochwind.plants.farm import Farm
from stochwind.study.study import run_study
from stochwind.weather.loading import is_saved_model
from stochwind.weather.measured.sea import MeasuredSea
from stochwind.weather.measured.wind import MeasuredWind

_OF_THE_SYNTHETIC_RUN = ("paths", "precision", "folder", "outputs", "farm_series")


def measured_farms(farms: Sequence[Farm], document: StudyDocument, folder: Path) -> tuple[Farm, ...]:
    """Put each farm whose weather was fitted to a record on that record. The others keep theirs."""
    if any(farm.weather.followed for farm in farms):
        raise InputError("measured_years cannot go with a wind that follows a series, since other years would not")
    tables = {**document.wind, **document.sea}
    records = {name: record for name, table in tables.items() if (record := _record(table, folder)) is not None}
    changes: list[dict[str, Any]] = [
        {key: records[name] for key, name in table.given().items() if key in ("wind", "sea") and name in records}
        for table in document.farm
    ]
    if not any(changes):
        raise InputError("measured_years needs a farm whose wind or sea is fitted to a file of measurements")
    return tuple(replace(farm, **change) for farm, change in zip(farms, changes, strict=True))


def _record(table: object, folder: Path) -> MeasuredWind | MeasuredSea | None:
    if isinstance(table, Sea):
        return None if is_saved_model(sea_files(table, folder)[0]) else MeasuredSea(read_sea(table, folder))
    return recorded_wind(table, folder)


def run_measured_years(net: pandapowerNet, farms: Sequence[Farm], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Study each measured year once. Return what the report shows of them, as attributes for the synthetic result."""
    arguments = {name: value for name, value in arguments.items() if name not in _OF_THE_SYNTHETIC_RUN}
    timeline = Timeline.of(arguments.get("start", DEFAULT_START), arguments["steps"], arguments.get("step", "1h"))
    records = [farm.weather for farm in farms if isinstance(farm.weather, MeasuredWind | MeasuredSea)]
    years = min((record._replay.first_years(timeline) for record in records), key=len)
    result = run_study(net, farms, **arguments, paths=max(len(years), 1), farm_series=False)
    return {
        "measured_years": np.array(years),
        "measured_outside_hours_per_year": result.outside_hours_per_year.to_numpy(),
        "measured_energy_mwh_per_year": result.farm_energy_mwh_per_year.sum("farm").to_numpy(),
        "measured_assumptions": result.assumptions,
    }
