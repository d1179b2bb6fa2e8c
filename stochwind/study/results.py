"""Results on disk, as NetCDF."""

from os import PathLike
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
import pandas as pd
import xarray as xr

from stochwind.errors import InputError, located
from stochwind.files import as_path, replacing
from stochwind.formats import RESULTS_VERSION, require_readable
from stochwind.memory import require_memory
from stochwind.timeline import Timeline


def save_results(result: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write those of a study, a load flow or a dynamic run. An earlier file is replaced only by a complete one."""
    if not isinstance(result, xr.Dataset | xr.DataArray):
        raise InputError(f"result must be an xarray Dataset, as run_study returns, not a {type(result).__name__}")
    with replacing(as_path(path)) as draft:
        stamped = result.assign_attrs({"format_version": RESULTS_VERSION} | result.attrs)
        stamped.to_netcdf(draft, engine="h5netcdf")


def load_results(path: str | PathLike[str]) -> xr.Dataset:
    """Read results whole. `xarray.open_dataset` reads them too, lazily."""
    with open_results(as_path(path)) as result:
        require_memory(f"{path}", result.nbytes, "Open it with xarray.open_dataset")
        return result.load()


def open_results(path: Path) -> xr.Dataset:
    try:
        with h5netcdf.File(path) as raw:
            attrs = dict(raw.attrs)
            is_load_flow = "converged" in raw
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path} as results: {error}") from None
    with located(path):
        if "format_version" not in attrs and not is_load_flow:  # a load flow's may lack one
            raise InputError("it holds no results of stochwind")
        require_readable(attrs.get("format_version", 1), RESULTS_VERSION)
        decoder = _time_decoder(attrs)
    return xr.open_dataset(path, engine="h5netcdf", decode_times=decoder, decode_timedelta=False, cache=False)


def _time_decoder(attrs: dict[str, Any]) -> xr.coders.CFDatetimeCoder:
    """Nanoseconds end in 2262, which a long run may pass."""
    if not {"start", "steps", "step_h"} <= attrs.keys():
        return xr.coders.CFDatetimeCoder()
    timeline = Timeline.of(attrs["start"], attrs["steps"], pd.Timedelta(hours=float(attrs["step_h"])))
    unit: Any = np.datetime_data(timeline.times(0, 1).dtype)[0]
    return xr.coders.CFDatetimeCoder(time_unit=unit)
