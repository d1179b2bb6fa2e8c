"""The seas and wave converters of a case file."""

from pathlib import Path

import pandas as pd

from stochwind._core import checks
from stochwind._core.tables import as_file, as_table
from stochwind.cases.schema.plants import MatrixConverter
from stochwind.cases.schema.table import Table
from stochwind.cases.schema.weather import Sea, SeaFitting, SeaReading
from stochwind.errors import InputError
from stochwind.io.waves import read_waves
from stochwind.plants.converter import WaveConverter
from stochwind.weather.loading import is_saved_model, load_model
from stochwind.weather.measured.sea import MeasuredSea
from stochwind.weather.sea import SeaModel, fit_sea


def build_sea(table: Sea, folder: Path) -> SeaModel | MeasuredSea:
    """Load a saved model, fit one to the measurements in one or more files, or replay them."""
    paths = sea_files(table, folder)
    if len(paths) == 1 and is_saved_model(paths[0]):
        as_table(table.given(), ("file",))
        if not isinstance(model := load_model(paths[0]), SeaModel | MeasuredSea):
            raise InputError(
                f"{paths[0].name} is a model of wind alone: name it under [wind], and give the farm fetch_km"
            )
        return model
    if table.model is not None and checks.choice("model", table.model, ("multiscale", "measured")) == "measured":
        as_table(table.given(), ("file", "model", *SeaReading.model_fields))
        return MeasuredSea(read_sea(table, folder))
    return fit_sea(read_sea(table, folder), **table.given(among=SeaFitting))


def sea_files(table: Sea, folder: Path) -> list[Path]:
    """List the one or more files that the table names."""
    return [as_file("file", name, folder) for name in (table.file if isinstance(table.file, list) else [table.file])]


def read_sea(table: Sea, folder: Path) -> pd.DataFrame:
    """Read the table's measurements."""
    return read_waves(sea_files(table, folder), **table.given(among=SeaReading))


def build_converter(table: Table, folder: Path) -> WaveConverter:
    """Build the converter that a table [converter.NAME] describes."""
    if isinstance(table, MatrixConverter):
        return WaveConverter.from_matrix(as_file("matrix", table.matrix, folder), **table.given("matrix"))
    return WaveConverter.from_capture_width(**table.given())
