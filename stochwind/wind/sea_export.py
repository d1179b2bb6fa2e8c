"""Synthetic seas on disk."""

from pathlib import Path

import xarray as xr

from stochwind import __version__
from stochwind.files import replacing

_HEADINGS = {"hs_m": "Hs{} (m)", "te_s": "Te{} (s)", "wind_speed_m_s": "wind speed{} (m/s)"}


def write_sea(sea: xr.Dataset, path: Path) -> None:
    """NetCDF holds the dataset as it is. CSV has columns for each path, with a header that `read_waves` reads."""
    with replacing(path) as draft:
        if path.suffix.lower() == ".nc":
            sea.assign_attrs(source=f"synthetic sea from stochwind {__version__}").to_netcdf(draft, engine="h5netcdf")
            return
        columns = {}
        for number in range(sea.sizes["path"]):
            for name, values in sea.data_vars.items():
                detail = f" {values.height_m:g} m" if "height_m" in values.attrs else ""
                detail += f" path {number}" if sea.sizes["path"] > 1 else ""
                columns[f"synthetic {_HEADINGS[str(name)].format(detail)}"] = (
                    "time",
                    values[number].to_numpy().round(4),
                )
        xr.Dataset(columns, {"time": sea.time}).to_dataframe().to_csv(draft, index_label="time_utc")
