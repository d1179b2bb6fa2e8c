"""The winds of a case file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from stochwind._core.tables import as_file, as_table
from stochwind.cases.schema import weather as schema
from stochwind.cases.schema.table import Table, marks_of
from stochwind.distributions.saving import distribution_from_data
from stochwind.errors import located
from stochwind.io.wind import read_wind, read_winds
from stochwind.weather.loading import is_saved_model, load_model
from stochwind.weather.sea import SeaModel
from stochwind.weather.wind.hurst.model import HurstWind
from stochwind.weather.wind.model import WindModel
from stochwind.weather.wind.registry import fit_wind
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


def build_wind(table: Table, folder: Path) -> WindModel | SeaModel:
    """Build the model that a table [wind.NAME] describes."""
    match table:
        case schema.FileWind():
            return _from_file(table, as_file("file", table.file, folder))
        case schema.PresetWind():
            return HurstWind.preset(table.preset, **table.given("preset"))
        case schema.SitesWind():
            winds = build_each("site", table.site, lambda site: build_wind(site.wind, folder))
            places = {name: site.coordinates for name, site in table.site.items() if site.coordinates is not None}
            # It refuses a sea among the sites.
            return correlate(winds, coordinates=places or None, **table.given("site"))  # type: ignore[arg-type]
    # An unknown key may be the misspelt mark of another kind of wind.
    law = distribution_from_data(table.given(), (*schema.DistributionWind.model_fields, *marks_of(schema.WINDS)))
    return SDEWind(law, **as_table(table.given(among=schema.DistributionWind), required=("decay_per_h",)))


def _from_file(table: schema.FileWind, path: Path) -> WindModel | SeaModel:
    """Load a saved model, or fit one to measurements."""
    if is_saved_model(path):
        model = load_model(path)
        as_table(table.given(), ("file",) if model.sites or isinstance(model, SeaModel) else ("file", "height_m"))
        return model if table.height_m is None else replace(model, height_m=table.height_m)  # type: ignore[type-var]
    reading = table.given(among=schema.WindReading)
    speeds = read_wind(path, **reading) if table.sites is None else read_winds(path, table.sites, **reading)
    return fit_wind(speeds, **table.given(among=schema.WindFitting))
