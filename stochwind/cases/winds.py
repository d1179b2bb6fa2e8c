"""The winds of a case file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from stochwind._core import checks
from stochwind._core.tables import as_file, as_table, field_names
from stochwind.cases.schema import weather as schema
from stochwind.cases.schema.table import Table, marks_of
from stochwind.distributions.saving import distribution_from_data
from stochwind.errors import InputError, located
from stochwind.io.profiles import read_profiles
from stochwind.io.wind import read_wind, read_winds
from stochwind.io.wind_climate import is_wind_climate, read_wind_climate
from stochwind.weather.base import WAVE_HEIGHT, Weather
from stochwind.weather.loading import is_saved_model, load_model
from stochwind.weather.measured.wind import MeasuredWind
from stochwind.weather.wind.hurst.model import HurstWind
from stochwind.weather.wind.model import WindModel
from stochwind.weather.wind.registry import MODELS, fit_wind
from stochwind.weather.wind.sde import SDEWind
from stochwind.weather.wind.sites.correlate import correlate

Declared = TypeVar("Declared")
Built = TypeVar("Built")


def build_each(kind: str, tables: Mapping[str, Declared], build: Callable[[Declared], Built]) -> dict[str, Built]:
    """Build what each table [kind.NAME] describes. An error names its table."""
    built = {}
    for name, table in tables.items():
        with located(f"[{kind}.{name}]"):
            built[name] = build(table)
    return built


def build_wind(table: Table | schema.FollowingWind, folder: Path) -> Weather:
    """Build the model that a table [wind.NAME] describes."""
    match table:
        case schema.FollowingWind():
            wind = build_wind(table.wind, folder)
            with located("following"):
                return _following(wind, table.following, folder)
        case schema.FileWind():
            return _from_file(table, as_file("file", table.file, folder), folder)
        case schema.PresetWind():
            return HurstWind.preset(table.preset, **table.given("preset"))
        case schema.SitesWind():
            winds = build_each("site", table.site, lambda site: build_wind(site.wind, folder))
            places = {name: site.coordinates for name, site in table.site.items() if site.coordinates is not None}
            # It refuses a sea among the sites.
            return correlate(winds, coordinates=places or None, **table.given("site"))  # type: ignore[arg-type]
    # An unknown key may be the misspelt mark of another kind of wind.
    law = distribution_from_data(table.given(), (*schema.DistributionWind.model_fields, *marks_of(schema.WINDS)))
    return SDEWind(law, **table.given(among=schema.DistributionWind))


def _from_file(table: schema.FileWind, path: Path, folder: Path) -> Weather:
    """Load a saved model, fit one to measurements or to a frequency table, or replay the measurements."""
    if is_saved_model(path):
        model = load_model(path)
        has_height = "height_m" in field_names(type(model)) and not model.sites
        as_table(table.given(), ("file", "height_m") if has_height else ("file",))
        return model if table.height_m is None else replace(model, height_m=table.height_m)  # type: ignore[type-var]
    if is_wind_climate(path):
        return _from_climate(table, path)
    if table.decay_per_h is not None:
        raise InputError("decay_per_h is for a distribution or a WAsP table: measurements show their own")
    if table.model is not None:
        checks.choice("model", table.model, [*MODELS, MeasuredWind.name])
    # The longitude is that of the place to read, and the Hurst model's too.
    is_hurst = table.model == HurstWind.name
    fitting = table.given(*() if is_hurst else ("longitude",), among=schema.WindFitting)
    if table.model == MeasuredWind.name:
        as_table(fitting, ("model",))
        return MeasuredWind(read_speeds(table, path))
    if table.reference is not None:
        with located("reference"):
            fitting["reference"] = read_record(table.reference, folder)
    return fit_wind(read_speeds(table, path, has_place=table.latitude is not None or not is_hurst), **fitting)


def read_record(given: object, folder: Path) -> pd.Series:
    """Read speeds that are given by their file's name or by a table."""
    table = schema.Reference.read(given if isinstance(given, dict) else {"file": given})
    return read_wind(as_file("file", table.file, folder), **table.given("file"))


def recorded_wind(table: object, folder: Path) -> MeasuredWind | None:
    """Give the measurements that a table [wind.NAME] makes its wind from, if it does."""
    if isinstance(table, schema.FileWind):
        path = as_file("file", table.file, folder)
        return None if is_saved_model(path) or is_wind_climate(path) else MeasuredWind(read_speeds(table, path))
    if isinstance(table, schema.SitesWind):
        sites = {name: recorded_wind(site.wind, folder) for name, site in table.site.items()}
        if len(winds := {name: wind for name, wind in sites.items() if wind is not None}) == len(sites):
            heights: Any = {name: wind.height_m for name, wind in winds.items()}
            return MeasuredWind(pd.DataFrame({name: wind.speeds for name, wind in winds.items()}), heights)
    return None


def read_speeds(
    table: schema.FileWind | schema.Following, path: Path, *, has_place: bool = True
) -> pd.Series | pd.DataFrame:
    """Read one site's speeds; or those of several, which are columns of a table or places of a grid."""
    reading = table.given(*() if has_place else ("longitude",), among=schema.WindReading)
    if table.sites is None and not isinstance(table.latitude, list):
        return read_wind(path, **reading)
    if table.latitude is None:
        return read_winds(path, table.sites, **reading)
    return read_winds(path, reading.pop("column", None), sites=table.sites, **reading)


def _from_climate(table: schema.FileWind, path: Path) -> SDEWind:
    """Make the SDE for a frequency table's distribution. The table has no times, so the case gives the decay."""
    given = as_table(
        table.given("file"), ("decay_per_h", "law", "method", "height_m", "roughness_m"), required=("decay_per_h",)
    )
    reading = {key: given.pop(key) for key in ("law", "height_m", "roughness_m") if key in given}
    climate = read_wind_climate(path, **reading)
    return SDEWind(climate.distribution, height_m=climate.height_m, **given)


def _following(wind: Weather, table: schema.Following, folder: Path) -> WindModel:
    """Tie a wind to the speeds or the power in a file."""
    if WAVE_HEIGHT in wind.variables or not isinstance(wind, WindModel):
        raise InputError("a sea cannot follow measurements")
    if bool(wind.sites) != (table.sites is not None):
        raise InputError("list the measured columns as sites if, and only if, the wind has several sites")
    path = as_file("file", table.file, folder)
    if not table.power:
        return wind.following(read_speeds(table, path), table.correlation)
    as_table(table.given(), ("file", "correlation", "power", "column", "decimal", *schema.FileOptions.model_fields))
    powers = read_profiles(path, decimal=table.decimal, **table.given(among=schema.FileOptions)).rename(columns=str)
    chosen = powers if table.column is None else powers[checks.choice("column", str(table.column), list(powers))]
    return wind.following(chosen, table.correlation)
