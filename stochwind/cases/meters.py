"""The key `meter` of a farm, which fits the farm to its metered output."""

from pathlib import Path

import pandas as pd

from stochwind._core.tables import as_file
from stochwind.cases.schema.document import Document
from stochwind.cases.schema.plants import Meter
from stochwind.cases.schema.plants import WindFarm as FarmTable
from stochwind.cases.winds import read_record, recorded_wind
from stochwind.errors import InputError, located
from stochwind.io.meters import read_meter
from stochwind.plants.calibration import fit_farm
from stochwind.plants.wind_farm import WindFarm

_FITTED = ("speed_factor", "speed_spread", "availability")


def fitted_to_meter(farm: WindFarm, table: FarmTable, document: Document, folder: Path) -> WindFarm:
    """Fit a farm whose table has a meter. By default its speeds are those that the farm's wind is made from."""
    if stated := [key for key in _FITTED if key in table.given()]:
        raise InputError(f"the meter sets {stated[0]}: leave out one of the two")
    with located("meter"):
        meter = Meter.read(table.meter if isinstance(table.meter, dict) else {"file": table.meter})
        metered_mw = read_meter(as_file("file", meter.file, folder), farm.rated_mw, **meter.given("file", "speeds"))
        speeds = _own_speeds(farm, document.wind.get(table.wind), folder) if meter.speeds is None else None
        with located("speeds"):
            speeds = read_record(meter.speeds, folder) if speeds is None else speeds
    return fit_farm(farm, speeds, metered_mw)


def _own_speeds(farm: WindFarm, wind_table: object, folder: Path) -> pd.Series:
    if (record := recorded_wind(getattr(wind_table, "wind", wind_table), folder)) is None:
        raise InputError(
            "the farm's wind is not made from measurements: give speeds, a file of the wind in those times"
        )
    return record.speeds if farm.site is None else record.speeds[farm.site]
