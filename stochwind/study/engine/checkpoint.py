"""Where a run keeps its series and its progress: in memory, or in a folder from which it can resume."""

import json
import math
import os
import shutil
import time
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
import xarray as xr

from stochwind import __version__
from stochwind._core.files import as_path, put_in_place, replacing, require_targets
from stochwind._core.memory import require_memory
from stochwind.errors import InputError, notify
from stochwind.study.engine.worker import Series, kept_series
from stochwind.study.ledger import Ledger
from stochwind.study.results import load_results, open_results
from stochwind.study.study import Study

RESULTS = "results.nc"
_UNFINISHED = "unfinished"
_LEDGER = "ledger.npz"
_SAVE_EVERY_S = 1.0
_COPIED_AT_ONCE, _LOADED_AT_MOST = 2**22, 2**26  # values, bytes


def series_bytes(study: Study, paths: int) -> int:
    row = sum(math.prod(series.shape) * np.dtype(series.dtype).itemsize for series in kept_series(study).values())
    return paths * study.timeline.steps * row


class InMemory:
    def __init__(self, study: Study, paths: range) -> None:
        way_out = "Stream them to disk with folder=, ask for fewer outputs, or set farm_series=False"
        require_memory("the series", series_bytes(study, len(paths)), way_out)
        self._study = study
        self._paths = paths
        self._series = kept_series(study)
        self.arrays: dict[str, np.ndarray] = {
            name: np.empty((len(paths), study.timeline.steps, *s.shape), s.dtype) for name, s in self._series.items()
        }

    def write(self, name: str, path: int, first: int, values: np.ndarray) -> None:
        self.arrays[name][path - self._paths.start, first : first + len(values)] = values

    def ledger(self) -> Ledger:
        return Ledger.empty(self._study)

    def save(self, ledger: Ledger, *, now: bool = False) -> None:
        pass

    def finish(self, result: xr.Dataset) -> xr.Dataset:
        paths = result.sizes["path"]
        series = {
            name: (("path", "time", *s.dims), self.arrays[name][:paths], _attrs(s)) for name, s in self._series.items()
        }
        return _with_time(result, self._study).assign(series)


class InFolder:
    """Work goes on in a folder of its own, so an earlier result is replaced only by a complete one."""

    def __init__(self, study: Study, paths: int, folder: Path, precision: float | None) -> None:
        require_targets(folder / RESULTS)
        self._study = study
        self._folder = folder / _UNFINISHED
        self._series = kept_series(study)
        self._saved_at = time.monotonic()
        identity = {
            "fingerprint": study.fingerprint,
            "seed": study.seed,
            "paths": paths,
            "precision": precision,
            "version": __version__,
        }
        if (self._folder / _LEDGER).exists():
            if _identity(folder) != identity:
                raise InputError(
                    f"{folder} holds an unfinished run of another case, seed, number of paths or version. Finish that "
                    f"with its own case, choose another folder, or delete {self._folder}"
                )
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        if (size := 2 * series_bytes(study, paths)) > (free := shutil.disk_usage(folder).free):
            raise InputError(
                f"the series would take {size / 1e9:,.1f} GB of the {free / 1e9:,.1f} GB that are free in {folder}"
            )
        for name in self._series:
            (self._folder / name).write_bytes(b"")
        (self._folder / "run.json").write_text(json.dumps(identity), encoding="utf-8")

    def write(self, name: str, path: int, first: int, values: np.ndarray) -> None:
        with (self._folder / name).open("r+b") as file:
            file.seek((path * self._study.timeline.steps + first) * (values.nbytes // len(values)))
            file.write(np.ascontiguousarray(values).reshape(-1).data)

    def ledger(self) -> Ledger:
        try:
            with np.load(self._folder / _LEDGER) as stored:
                ledger = Ledger(**stored)
            size = sum((self._folder / name).stat().st_size for name in self._series)
        except FileNotFoundError:
            return Ledger.empty(self._study)
        except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
            size = -1
        if size < 0 or size < series_bytes(self._study, ledger.paths):
            notify(f"the unfinished run in {self._folder} is damaged, so it starts again")
            return Ledger.empty(self._study)
        notify(f"resuming after path {ledger.paths:,} of the unfinished run in {self._folder.parent}")
        return ledger

    def save(self, ledger: Ledger, *, now: bool = False) -> None:
        if ledger.paths and (now or time.monotonic() > self._saved_at + _SAVE_EVERY_S):
            began = time.monotonic()
            for name in self._series:  # the ledger must never vouch for more than the disk holds
                with (self._folder / name).open("r+b") as file:
                    os.fsync(file.fileno())
            with replacing(self._folder / _LEDGER) as draft:
                np.savez(draft, **asdict(ledger))
            self._saved_at = time.monotonic() + 10 * (time.monotonic() - began)

    def finish(self, result: xr.Dataset) -> xr.Dataset:
        """Large results come back lazily, from the file."""
        target = self._folder.parent / RESULTS
        with replacing(self._folder / RESULTS) as draft:
            _with_time(result, self._study).to_netcdf(draft, engine="h5netcdf")
            with h5netcdf.File(draft, "a") as file:
                for name, series in self._series.items():
                    self._copy(name, series, file, result.sizes["path"])
        put_in_place(self._folder / RESULTS, target)
        (self._folder / _LEDGER).unlink(missing_ok=True)
        shutil.rmtree(self._folder, ignore_errors=True)  # without the ledger, what may be left does no harm
        return load_results(target) if target.stat().st_size < _LOADED_AT_MOST else open_results(target)

    def _copy(self, name: str, series: Series, file: Any, paths: int) -> None:
        is_flag = series.dtype is bool
        steps = self._study.timeline.steps
        width = math.prod(series.shape)
        variable = file.create_variable(name, ("path", "time", *series.dims), "i1" if is_flag else "f8")
        variable.attrs.update({"dtype": "bool"} if is_flag else _attrs(series))  # xarray's way with truth values
        stride = max(1, _COPIED_AT_ONCE // max(width, 1))
        with (self._folder / name).open("rb") as raw:
            for path in range(paths if width else 0):
                for first in range(0, steps, stride):
                    count = min(stride, steps - first)
                    values = np.fromfile(raw, variable.dtype, count * width).reshape(count, *series.shape)
                    variable[path, first : first + count] = values


def unfinished_seed(folder: Any) -> int | None:
    """So that a run which drew its own seed can resume."""
    return None if folder is None else _identity(as_path(folder)).get("seed")


def _identity(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / _UNFINISHED / "run.json").read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _attrs(series: Series) -> dict[str, str]:
    return {"units": series.units} if series.units else {}


def _with_time(result: xr.Dataset, study: Study) -> xr.Dataset:
    return result.assign_coords(time=study.timeline.times()) if kept_series(study) else result
