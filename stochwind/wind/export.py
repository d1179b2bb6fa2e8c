"""Synthetic wind on disk."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from stochwind import __version__
from stochwind.errors import InputError
from stochwind.files import as_cell, replacing

_ROWS_AT_ONCE = 100_000


def check_wind_file(path: Path) -> None:
    if not path.name.lower().endswith((".csv", ".csv.gz", ".nc")):
        raise InputError(f"{path} must end in .csv, .csv.gz or .nc")


def write_wind(speeds: xr.DataArray, path: Path) -> None:
    """NetCDF holds the array as it is. CSV has a column for each path and site, with a header for `read_wind`."""
    with replacing(path) as draft:
        if path.suffix.lower() == ".nc":
            source = {"source": f"synthetic wind from stochwind {__version__}"}
            speeds.assign_attrs(source).to_netcdf(draft, engine="h5netcdf")
            return
        height = f" {speeds.height_m:g} m" if "height_m" in speeds.attrs else ""
        sites = [f"{site} " for site in speeds.site.to_numpy()] if "site" in speeds.dims else [""]
        paths = [f" path {number}" for number in speeds.path.to_numpy()] if len(speeds) > 1 else [""]
        names = [as_cell(f"{site}synthetic wind speed{height}{path} (m/s)") for path in paths for site in sites]
        times = speeds.time.to_numpy()
        unit = "s" if (times[:2] == times[:2].astype("datetime64[s]")).all() else "us"
        for first in range(0, len(times), _ROWS_AT_ONCE):
            part = speeds[:, first : first + _ROWS_AT_ONCE].transpose("time", ...).to_numpy()
            stamps = pd.Index(np.datetime_as_string(times[first : first + len(part)], unit), name="time_utc")  # type: ignore[call-overload]
            frame = pd.DataFrame(part.reshape(len(part), -1).round(4), stamps, names)
            frame.to_csv(draft, mode="a", header=not first)
