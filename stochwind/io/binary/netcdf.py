"""NetCDF files as a table with a column for each variable and level. Only the columns that are read are loaded."""

import io
import itertools
import math
import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from stochwind._core.files import read_bytes
from stochwind.errors import InputError
from stochwind.io.binary.cube import Cube, require_few
from stochwind.io.binary.places import Place
from stochwind.io.parsing.names import is_flag_name, is_speed_name, second_component
from stochwind.io.parsing.table import Table
from stochwind.io.parsing.wave_names import height_rank, period_in

_MOST_COLUMNS = 5000
# Each time has its value in just one of these: ERA5's final and early releases, and the depths of a buoy's sensors.
_ALTERNATIVES = ("expver", "depth")
_STANDARD = re.compile(r"wind_speed|(east|north)ward_wind|sea_surface_wave_(significant_height|\w*period\w*)")
_WIND_OR_WAVES = re.compile(r"wind|wave|^air_(velocity|speed)")
_A_PART = re.compile(
    r"gust|(?<!and_)swell|wind_wave(?!s?_and)|direction|stress|shear|status_flag|standard_error|upward"
)
_NO_MEAN = re.compile(r"(?i)time: *(max|min|standard_dev|variance)")
_NO_SPEEDS = ("degree", "degrees", "deg", "degrees_true", "k", "degc", "pa", "hpa", "%", "kw", "w", "w m-2", "rpm")
_DENSITY = re.compile(r"variance_spectral_density$|spectral_wave_density|energy_?density|^(ef|e|s|spec(trum|tra)?)$")
_HEIGHT = re.compile(r"height|^(z|alt|altitude|agl)$")


@dataclass(frozen=True)
class _Column:
    cube: Cube
    variable: str
    level: dict[str, int]

    @property
    def attrs(self) -> dict:
        return self.cube.dataset.variables[self.variable].attrs


@dataclass(frozen=True)
class GridTable(Table):
    """Column 0 is the time. Another may come in pieces, from the several files of an archive."""

    pieces: dict[int, list[_Column]]

    @property
    def point(self) -> Place | None:
        """Where the values that were read are from."""
        return next((piece.cube.point for pieces in self.pieces.values() for piece in pieces if piece.cube.point), None)

    def is_foreign(self, column: int) -> bool:
        """Trust the standard name, and a unit that no speed has, before the variable's own name."""
        if not column:
            return False
        attrs, name = self.pieces[column][0].attrs, self.names[column]
        standard, unit = str(attrs.get("standard_name", "")), self.units[column].strip().lower()
        is_other = "_" in standard and (not _WIND_OR_WAVES.search(standard) or _A_PART.search(standard))
        is_no_mean = _NO_MEAN.search(str(attrs.get("cell_methods", "")))
        has_other_unit = unit in _NO_SPEEDS and height_rank(name) is None
        return bool(is_other or (is_speed_name(name) and (is_no_mean or has_other_unit)))

    def flag_of(self, column: int) -> int | None:
        """Follow `ancillary_variables` to the flags of the same level. Of several, the summary is the one."""
        if not column:
            return None
        own = self.pieces[column][0]
        named = re.findall(r"[^\s,]+", str(own.attrs.get("ancillary_variables", "")))
        flags = [
            number
            for name in sorted(named, key=lambda name: not re.search("agg|primary", name.lower()))
            for number, (piece, *_) in self.pieces.items()
            if piece.variable == name
            and piece.level.items() <= own.level.items()
            and ("flag_values" in piece.attrs or is_flag_name(name))
        ]
        return next(iter(flags), None)

    def read(self, columns: Iterable[int], names: Collection[int], stamps: Collection[int]) -> pd.DataFrame:
        with _refusing_damage():
            series = {column: _joined(self.pieces[column]) for column in sorted({*columns, *names} - {0})}
        frame = pd.concat(series, axis=1, sort=True).droplevel(1).rename_axis(0).reset_index()
        return frame.set_axis(frame.index + 1)


def open_grids(
    sources: list[Path | bytes], place: Place | None, station: object, notes: list[str], files: ExitStack
) -> GridTable:
    """Open NetCDF files, which stay open until `files` closes them."""
    found: dict[str, list[_Column]] = {}
    units = {}
    with _refusing_damage():
        for source in sources:
            cube = Cube(files.enter_context(_dataset(source)), place, station, notes)
            for name, column in _columns(cube):
                found.setdefault(name, []).append(column)
                units[name] = str(cube.dataset[column.variable].attrs.get("units", ""))[:50]
                if len(found) > _MOST_COLUMNS:
                    raise InputError(f"it has more than the limit of {_MOST_COLUMNS:,} variables and levels")
    if not found:
        raise InputError(
            "this NetCDF file has no variable that changes with time. Spectra must be by Hz, and not by direction"
        )
    sample = ["2000-01-01 00:00:01", *["0"] * len(found)]  # shows only what kind of value each column holds
    return GridTable(
        text="",
        delimiter=",",
        preamble="",
        names=["time", *found],
        units=["", *units.values()],
        sample=[sample],
        first_line=0,
        has_header=True,
        pieces=dict(enumerate(found.values(), 1)),
    )


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # xarray, scipy and HDF5 raise every kind
        raise InputError(f"the NetCDF file is damaged or cut short ({type(error).__name__}: {error})") from None


def _dataset(source: Path | bytes) -> xr.Dataset:
    """Open a file without reading any of its arrays."""
    is_classic = (source if isinstance(source, bytes) else read_bytes(source, first=3)).startswith(b"CDF")
    return xr.open_dataset(
        io.BytesIO(source) if isinstance(source, bytes) else source,
        engine="scipy" if is_classic else "h5netcdf",
        backend_kwargs=None if is_classic else {"phony_dims": "access"},
        decode_times=False,
        decode_timedelta=False,
        create_default_indexes=False,
        cache=False,
    )


def _columns(cube: Cube) -> Iterator[tuple[str, _Column]]:
    for key, variable in cube.dataset.data_vars.items():
        if not cube.is_series(str(key)):
            continue
        others = [str(dim) for dim in variable.dims if dim not in cube.dims_of(str(key))]
        levels = [dim for dim in others if dim.lower() not in _ALTERNATIVES]
        if math.prod(variable.sizes[dim] for dim in levels) > 200:  # a spectrum, or a field without coordinates
            continue
        # A single height may be a coordinate without a dimension.
        named = str(variable.encoding.get("coordinates", "")).split()
        single = [n for n in named if n in cube.dataset and _HEIGHT.search(n.lower()) and not cube.dataset[n].dims]
        name = _name(str(key), variable)
        if len(levels) == 1 and "freq" in levels[0].lower() and levels[0] in cube.dataset.variables:
            yield from _bands(cube, str(key), levels[0])
            continue
        for positions in itertools.product(*(range(variable.sizes[dim]) for dim in levels)):
            level = dict(zip(levels, positions, strict=True))
            labels = [_label(cube.dataset[dim], level.get(dim, 0)) for dim in levels + single[: not levels]]
            yield " ".join(filter(None, [name, *labels])), _Column(cube, str(key), level)


def _bands(cube: Cube, key: str, dim: str) -> Iterator[tuple[str, _Column]]:
    """Head each column of a spectrum by its frequency in Hz, as a table has it. Other values by frequency are none."""
    standard, frequencies = str(cube.dataset[key].attrs.get("standard_name", "")), cube.dataset[dim]
    is_density = _DENSITY.search(standard) or _DENSITY.search(key.lower())
    if is_density and "rad" not in str(frequencies.attrs.get("units", "")):
        for position, frequency in enumerate(frequencies.to_numpy()):
            yield f"{frequency:.6f}", _Column(cube, key, {dim: position})


def _name(key: str, variable: xr.DataArray) -> str:
    """Name a column after its variable, and after its standard name where only that tells what it is."""
    standard = str(variable.attrs.get("standard_name", ""))
    is_component = second_component(key) or second_component(key.lower().replace("v", "u", 1))
    is_known = is_component or is_speed_name(key) or height_rank(key) is not None or period_in(key)
    if is_known or not _STANDARD.fullmatch(standard):
        return key
    return standard if standard.endswith("ward_wind") else f"{key} ({standard})"


def _label(coordinate: xr.DataArray, position: int) -> str:
    name, unit = str(coordinate.name), str(coordinate.attrs.get("units", ""))
    value = coordinate.to_numpy().ravel()[position]
    is_height = _HEIGHT.search(name.lower()) or (name.lower().startswith("lev") and unit)
    if is_height and re.fullmatch(r"m?|met(er|re)s?", unit) and not isinstance(value, str | bytes):
        return f"{value:g} m"
    return "" if coordinate.size == 1 else f"{name} {value}"


def _joined(pieces: list[_Column]) -> pd.Series:
    """Read a column by (time, repeat), so that columns line up even where a time comes twice."""
    require_few(sum(piece.cube.steps for piece in pieces), "steps")
    series = pd.concat([_series(piece) for piece in pieces])
    repeats = np.zeros(len(series), int) if series.index.is_unique else series.groupby(level=0).cumcount()
    return series.set_axis(pd.MultiIndex.from_arrays([series.index, repeats]))


def _series(column: _Column) -> pd.Series:
    values = pd.DataFrame(column.cube.values(column.variable, column.level), column.cube.times)
    meanings = _flag_meanings(column.attrs)
    if values.shape[1] > 1:  # the flag that counts is that of the depth which has the value
        values = values.mask(values.isin([code for code, word in meanings.items() if "missing" in word])).bfill(axis=1)
    series = values[0].map(meanings) if meanings else values[0]
    return series[series.index.notna()]


def _flag_meanings(attrs: dict) -> dict[float, str]:
    codes, meanings = np.ravel(attrs.get("flag_values", ())), re.findall(r"[^\s,]+", attrs.get("flag_meanings", ""))
    are_usable = codes.dtype.kind in "iuf" and len(codes) == len(meanings)
    return dict(zip(codes.astype(float), meanings, strict=True)) if are_usable else {}
