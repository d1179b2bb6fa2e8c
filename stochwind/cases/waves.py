"""The seas and wave converters of a case file."""

from pathlib import Path
from typing import Any

from stochwind._core.tables import as_file, as_table, call, keys_of
from stochwind.errors import InputError
from stochwind.io.measurements import FILE_OPTIONS
from stochwind.io.waves import read_waves
from stochwind.plants.converter import WaveConverter
from stochwind.weather.saving import is_saved_model, load_model
from stochwind.weather.sea import SeaModel, fit_sea

_FITTING = ("step", "anchored")


def read_sea(table: dict[str, Any], folder: Path) -> SeaModel:
    """A saved model, or measurements in one or more files to fit one to."""
    reading = [*keys_of(read_waves)[1:-1], *FILE_OPTIONS]
    as_table(table, ["file", *reading, *_FITTING], required=("file",))
    names = table["file"] if isinstance(table["file"], list) else [table["file"]]
    paths = [as_file("file", name, folder) for name in names]
    if len(paths) == 1 and is_saved_model(paths[0]):
        as_table(table, ("file",))
        if not isinstance(model := load_model(paths[0]), SeaModel):
            raise InputError(
                f"{paths[0].name} is a model of wind alone: name it under [wind], and give the farm fetch_km"
            )
        return model
    sea = read_waves(paths, **{key: table[key] for key in reading if key in table})
    return fit_sea(sea, **{key: table[key] for key in _FITTING if key in table})


def read_converter(table: dict[str, Any], folder: Path) -> WaveConverter:
    if "matrix" in table:
        return call(WaveConverter.from_matrix, table | {"matrix": as_file("matrix", table["matrix"], folder)})
    return call(WaveConverter.from_capture_width, table, besides=("matrix",))
