"""A study's results on disk, as NetCDF."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from stochwind.errors import InputError
from stochwind.files import replacing
from stochwind.memory import require_memory
from stochwind.timeline import Timeline

FORMAT_VERSION = 1


def save_results(result: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write `result` so that an earlier file is replaced only by a complete one."""
    with replacing(Path(path)) as draft:
        result.to_netcdf(draft, engine="h5netcdf")


def load_results(path: str | PathLike[str]) -> xr.Dataset:
    """Read results whole. `xarray.open_dataset` reads them too, lazily."""
    with open_results(path) as result:
        require_memory(f"{path}", result.nbytes, "Open it with xarray.open_dataset")
        return result.load()


def open_results(path: str | PathLike[str]) -> xr.Dataset:
    try:
        result = xr.open_dataset(
            path, engine="h5netcdf", decode_times=_time_decoder(path), decode_timedelta=False, cache=False
        )
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path} as a study's results: {error}") from None
    version = result.attrs.get("format_version")
    if version is None or version > FORMAT_VERSION:
        result.close()
        why = "holds no results of stochwind" if version is None else "is from a newer stochwind; upgrade to read it"
        raise InputError(f"{path} {why}")
    return result


def _time_decoder(path: str | PathLike[str]) -> xr.coders.CFDatetimeCoder:
    """Nanoseconds end in 2262, which a long run may pass."""
    with xr.open_dataset(path, engine="h5netcdf", decode_times=False, decode_timedelta=False) as raw:
        if "steps" not in raw.attrs:
            return xr.coders.CFDatetimeCoder()
        timeline = Timeline.of(raw.start, int(raw.steps), pd.Timedelta(hours=float(raw.step_h)))
    return xr.coders.CFDatetimeCoder(time_unit=np.datetime_data(timeline.times(0, 1).dtype)[0])  # type: ignore[arg-type]
