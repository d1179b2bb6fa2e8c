"""The times and places of one NetCDF file, and a variable's values at one of those places."""

import math
import re
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from stochwind._core import checks
from stochwind._core.records import MOST_STEPS
from stochwind.errors import InputError, argument, listed
from stochwind.io.binary.places import Place, nearest
from stochwind.io.parsing.names import is_station_name
from stochwind.io.parsing.numbers import text_of

_LATITUDES = ("latitude", "lat", "xlat", "nav_lat", "xlat_m", "metadeploylatitude")
_LONGITUDES = ("longitude", "lon", "xlon", "xlong", "nav_lon", "xlong_m", "metadeploylongitude")
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


def require_few(count: int, what: str) -> None:
    """Refuse an array that a small file may declare, but that memory could not hold."""
    if count > MOST_STEPS:
        raise InputError(f"it has more than the limit of {MOST_STEPS:,} {what}")


class Cube:
    """An open NetCDF file. Once values are read, `point` is where they are from."""

    def __init__(self, dataset: xr.Dataset, place: Place | None, station: object, notes: list[str]) -> None:
        dataset = _at_station(_with_counted_times(dataset), station)
        self.dataset, self.place, self.notes = dataset, place, notes
        self.point: Place | None = None
        self.latitude, self.longitude = self._named(_LATITUDES), self._named(_LONGITUDES)
        clocks = [
            str(key) for key, variable in dataset.variables.items() if variable.ndim == 1 and _counts_time(variable)
        ]
        if not clocks:
            raise InputError("this NetCDF or HDF5 file has no times, with units like 'hours since 2020-01-01'")
        preferred = {"valid_time": 0, "time": 1, "wavetime": 2}
        self.time = dataset[min(clocks, key=lambda key: preferred.get(key.lower(), len(preferred)))]
        self.steps = self.time.size

    def is_series(self, key: str) -> bool:
        """Tell whether a variable holds numbers by time, other than the coordinates and their bounds."""
        variable = self.dataset.variables[key]
        is_time = _counts_time(variable) or key == self.time.attrs.get("bounds")
        is_place = key.lower() in (*_LATITUDES, *_LONGITUDES)
        return self.time.dims[0] in variable.dims and variable.dtype.kind in "iuf" and not (is_time or is_place)

    def dims_of(self, key: str) -> set[str]:
        """Give a variable's dimensions of time and place."""
        axes = [axis for axis in (self.time, self.latitude, self.longitude) if axis is not None]
        return {str(dim) for axis in axes for dim in axis.dims if dim in self.dataset[key].dims}

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """The times, in UTC without a zone attached."""
        if (calendar := str(self.time.attrs.get("calendar", "standard")).lower()) not in _CALENDARS:
            raise InputError(
                f"its calendar, {calendar!r}, is a climate model's", advice="Convert it with xarray's convert_calendar"
            )
        counts = xr.Variable("time", _loaded(self.time), self.time.attrs)
        decoded = xr.coders.CFDatetimeCoder(use_cftime=False).decode(counts)
        return pd.DatetimeIndex(decoded.to_numpy()).as_unit("ns").round("ms")

    def values(self, key: str, level: dict[str, int]) -> np.ndarray:
        """Read a variable at the place and level, by time and by whatever dimensions are left."""
        variable = self.dataset[key].isel(level)
        series = variable.isel(self._position(variable))
        values = _loaded(series.transpose(self.time.dims[0], ...)).reshape(self.steps, -1)
        values[np.abs(values) > 1e30] = np.nan  # the fill value of a file that states none
        if self.steps and np.isnan(values).all() and series.ndim < variable.ndim and "flag_values" not in series.attrs:
            self._refuse_empty(variable)
        return values

    def _named(self, names: tuple[str, ...]) -> xr.DataArray | None:
        """Find a coordinate by its name, or else by its standard name."""
        keys = {str(key).lower(): key for key in self.dataset.variables}
        standard = (key for key in keys.values() if self.dataset[key].attrs.get("standard_name") == names[0])
        key = next((keys[name] for name in names if name in keys), None) or next(standard, None)
        return None if key is None else self.dataset[key]

    def _points(self, variable: xr.DataArray) -> tuple[tuple[str, ...], np.ndarray, np.ndarray]:
        """Give the dimensions of a variable's places, and the latitude and longitude of each."""
        assert self.latitude is not None and self.longitude is not None
        # A buoy's position, or a weather model's grid, may be given again for every time.
        axes = [
            axis.isel({dim: 0 for dim in axis.dims if dim not in variable.dims or dim in self.time.dims})
            for axis in (self.latitude, self.longitude)
        ]
        require_few(math.prod({**axes[0].sizes, **axes[1].sizes}.values()), "grid points")
        north, east = xr.broadcast(*(xr.DataArray(xr.Variable(axis.dims, _loaded(axis))) for axis in axes))
        return tuple(map(str, north.dims)), north.to_numpy(), east.to_numpy()

    def _position(self, variable: xr.DataArray) -> dict[str, int]:
        if self.latitude is None or self.longitude is None:
            if self.place is not None:
                self.notes.append(f"the file states no place, so {argument('latitude')} was not checked against it")
            return {}
        dims, north, east = self._points(variable)
        if self.place is None and north.size > 1 and len(names := _stations(self.dataset)[1]) > 1:
            raise InputError(
                f"it holds several stations: choose with {argument('station')} from {listed(names, 25)}, or a place "
                f"with {argument('latitude')} and {argument('longitude')}"
            )
        best, self.point = nearest(north.ravel(), east.ravel(), self.place, self.notes)
        return dict(zip(dims, map(int, np.unravel_index(best, north.shape)), strict=True))

    def _refuse_empty(self, variable: xr.DataArray) -> None:
        """Refuse a point that has no values though others have, as one on land in a model of the sea."""
        dims, north, east = self._points(variable)
        first = _loaded(variable.isel({dim: 0 for dim in variable.dims if dim not in dims}).transpose(*dims))
        if self.point is not None and np.isfinite(first).any():
            distances = np.where(np.isfinite(first), self.point.distance_km(north, east), np.inf)
            other = Place(float(north.flat[distances.argmin()]), float(east.flat[distances.argmin()]))
            raise InputError(
                f"{variable.name} has no values at {self.point}, which may be on land",
                advice=f"The nearest point that has is {other}, {distances.min():.0f} km away",
            )


def _counts_time(variable: xr.Variable | xr.DataArray) -> bool:
    return " since " in str(variable.attrs.get("units", ""))


def _with_counted_times(dataset: xr.Dataset) -> xr.Dataset:
    """Turn times that are text, as WRF writes them, into CF's counts. A file that has such counts keeps them."""
    if any(_counts_time(variable) for variable in dataset.variables.values()):
        return dataset
    for key, variable in dataset.variables.items():
        if variable.ndim == 1 and variable.dtype.kind in "SUO" and re.search("time|date", str(key).lower()):
            require_few(variable.size, "steps")
            texts = [text_of(text).strip().replace("_", " ") for text in variable.to_numpy()]
            times = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
            if times.isna().any():
                raise InputError(f"{key} has {texts[times.isna().argmax()][:40]!r}, which is not like 2020-01-31 13:00")
            counts = xr.Variable(variable.dims, times.as_unit("s").asi8, {"units": "seconds since 1970-01-01"})
            return dataset.drop_vars([key]).assign_coords({key: counts})
    return dataset


def _stations(dataset: xr.Dataset) -> tuple[str, list[str]]:
    """Give the dimension of the stations, and their names: those that CF's role marks, or else any so named."""
    variables = {str(key): variable for key, variable in dataset.variables.items() if variable.ndim <= 1}
    marked = [key for key, variable in variables.items() if variable.attrs.get("cf_role") == "timeseries_id"]
    named = sorted(filter(is_station_name, variables), key=lambda key: variables[key].dtype.kind in "iuf")
    if not (keys := marked + named):
        return "", []
    require_few(variables[keys[0]].size, "stations")
    names = [text_of(name).strip().removesuffix(".0") for name in variables[keys[0]].to_numpy().ravel()]
    return "".join(map(str, variables[keys[0]].dims)), names


def _at_station(dataset: xr.Dataset, station: object) -> xr.Dataset:
    if station is None:
        return dataset
    dim, names = _stations(dataset)
    if not names:
        raise InputError(f"{argument('station', station)} is given, but the file names no stations")
    chosen = checks.choice("station", str(station), list(dict.fromkeys(names)))
    return dataset.isel({dim: np.flatnonzero(np.array(names) == chosen)}) if dim else dataset


def _loaded(array: xr.DataArray) -> np.ndarray:
    require_few(max(array.size, math.prod(array.encoding.get("chunksizes") or ()) // 2), "values in one piece")
    is_count = array.dtype.kind in "iu" and _counts_time(array)
    return array.to_numpy() if is_count else np.array(array.to_numpy(), dtype=float)
