"""The turbines and farms of a case file."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from stochwind._core import checks
from stochwind._core.tables import as_file, as_table
from stochwind.cases.schema import plants as schema
from stochwind.cases.schema.document import Document
from stochwind.cases.schema.study import StudyDocument
from stochwind.cases.schema.table import Table
from stochwind.cases.waves import build_converter, build_sea
from stochwind.cases.winds import build_each, build_wind, read_record, recorded_wind
from stochwind.errors import InputError, located
from stochwind.io.meters import read_meter
from stochwind.io.wind import read_winds
from stochwind.plants.calibration.fit import fit_farm
from stochwind.plants.calibration.metering import FITTED
from stochwind.plants.farm import Farm
from stochwind.plants.shear.fit import fit_shear
from stochwind.plants.shear.models import HourlyShear, Shear, StabilityShear
from stochwind.plants.turbine import Turbine
from stochwind.plants.wave_farm import WaveFarm
from stochwind.plants.wind_farm import WindFarm


def build_farms(tables: Sequence[schema.Farm], document: Document, folder: Path) -> tuple[Farm, ...]:
    """Build the farms from the parts that they name. Those that name one wind or sea see the same weather."""
    parts = _parts(document, folder)
    farms: list[Farm] = []
    for number, table in enumerate(tables, 1):
        with located(f"[[farm]] number {number}"):
            arguments = table.given("dynamics", "follows", "correlation", "meter")
            for key, named in parts.items():
                if key in arguments:
                    arguments[key] = named[checks.choice(key, arguments[key], named)]
            if "shear" in arguments:
                with located("shear"):
                    arguments["shear"] = _shear(arguments["shear"], folder)
            if not isinstance(table, schema.WindFarm):
                farms.append(WaveFarm(**arguments))
            elif table.meter is None:
                farms.append(WindFarm(**arguments))
            else:
                farms.append(_fitted_to_meter(WindFarm(**arguments), table, document, folder))
    return tuple(farms)


def _parts(document: Document, folder: Path) -> dict[str, Mapping[str, object]]:
    """Build, for each key by which a farm names a part, the parts that it may name."""
    winds = build_each("wind", document.wind, lambda table: build_wind(table, folder))
    turbines = build_each("turbine", document.turbine, lambda table: _turbine(table, folder))
    if not isinstance(document, StudyDocument):
        return {"wind": winds, "turbine": turbines}
    seas = build_each("sea", document.sea, lambda table: build_sea(table, folder))
    converters = build_each("converter", document.converter, lambda table: build_converter(table, folder))
    if twice := winds.keys() & seas.keys():
        raise InputError(f"a wind and a sea are both named {min(twice)!r}, but a farm may take either as its wind")
    return {"wind": {**winds, **seas}, "turbine": turbines, "sea": seas, "converter": converters}


def _fitted_to_meter(farm: WindFarm, table: schema.WindFarm, document: Document, folder: Path) -> WindFarm:
    """Fit a farm whose table has a meter. By default its speeds are those that the farm's wind is made from."""
    if stated := [key for key in FITTED if key in table.given()]:
        raise InputError(f"the meter sets {stated[0]}: leave out one of the two")
    with located("meter"):
        meter = schema.Meter.read(table.meter if isinstance(table.meter, dict) else {"file": table.meter})
        metered_mw = read_meter(as_file("file", meter.file, folder), farm.rated_mw, **meter.given("file", "speeds"))
        if meter.speeds is None:
            speeds = _own_speeds(farm, document.wind.get(table.wind), folder)
        else:
            with located("speeds"):
                speeds = read_record(meter.speeds, folder)
    return fit_farm(farm, speeds, metered_mw)


def _own_speeds(farm: WindFarm, wind_table: object, folder: Path) -> pd.Series:
    if (record := recorded_wind(getattr(wind_table, "wind", wind_table), folder)) is None:
        raise InputError(
            "the farm's wind is not made from measurements: give speeds, a file of the wind in those times"
        )
    return record.speeds if farm.site is None else record.speeds[farm.site]


def _shear(table: Table, folder: Path) -> Shear:
    match table:
        case schema.MastShear():
            columns = None if table.heights_m is None else list(as_table(table.heights_m))
            reading = table.given("file", "heights_m", "keep_faults")
            speeds = read_winds(as_file("file", table.file, folder), columns, **reading)
            return fit_shear(speeds, table.heights_m, keep_faults=bool(table.keep_faults))
        case schema.HourlyShear():
            return HourlyShear(table.exponents)
    return StabilityShear(**table.given())


def _turbine(table: Table, folder: Path) -> Turbine:
    match table:
        case schema.LibraryTurbine():
            return Turbine.from_library(table.library, **table.given("library"))
        case schema.FarmCurveTurbine():
            arguments = table.given("farm_curve")
            if isinstance(table.wind_rose, str):
                arguments["wind_rose"] = as_file("wind_rose", table.wind_rose, folder)
            return Turbine.from_farm_curve(as_file("farm_curve", table.farm_curve, folder), **arguments)
        case schema.FileTurbine():
            return Turbine.from_file(as_file("file", table.file, folder), **table.given("file"))
        case schema.CurveTurbine():
            return Turbine.from_curve(**table.given())
    return Turbine.betz(**table.given())
