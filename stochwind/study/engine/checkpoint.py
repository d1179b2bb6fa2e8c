"""A folder that holds a run's series and progress, so that the run can resume."""

import json
import math
import os
import shutil
import time
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stochwind import __version__
from stochwind._core.files import FullDiskError, as_path, naming_a_full_disk, put_in_place, replacing, require_targets
from stochwind._core.threads import thread_count
from stochwind.errors import InputError, notify
from stochwind.study.engine.fingerprint import fingerprint
from stochwind.study.engine.results_file import write_results_file
from stochwind.study.engine.storage import series_bytes, with_series, with_time
from stochwind.study.metrics.accumulator import Accumulator, kept_series
from stochwind.study.plan import Plan
from stochwind.study.results import open_results

RESULTS = "results.nc"
_UNFINISHED = "unfinished"
_CHECKPOINT = "checkpoint.npz"
_SAVE_EVERY_S = 1.0
_LOADED_AT_MOST = 2**26  # bytes


class InFolder:
    """Work goes on in a folder of its own, so an earlier result is replaced only by a complete one."""

    def __init__(self, plan: Plan, paths: int, folder: Path, precision: float | None, threads: int | None) -> None:
        self._plan = plan
        self._threads = thread_count(threads)
        self._folder = folder / _UNFINISHED
        self._series = kept_series(plan)
        self._saved_at = time.monotonic()
        self._saved_paths = 0
        if check_folder(plan, paths, folder, precision):
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        for name in self._series:
            (self._folder / name).write_bytes(b"")
        with replacing(self._folder / "run.json") as draft:
            draft.write_text(json.dumps(_identity_of(plan, paths, precision)), encoding="utf-8")

    def write(self, name: str, path: int, first: int, values: np.ndarray) -> None:
        with naming_a_full_disk(self._folder / name), (self._folder / name).open("r+b") as file:
            file.seek((path * self._plan.scenario.timeline.steps + first) * (values.nbytes // len(values)))
            file.write(np.ascontiguousarray(values).reshape(-1).data)

    def restore(self) -> Accumulator:
        try:
            with np.load(self._folder / _CHECKPOINT) as stored:
                done = Accumulator.from_arrays(self._plan, stored)
            size = sum((self._folder / name).stat().st_size for name in self._series)
        except FileNotFoundError:
            return Accumulator.empty(self._plan)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            size = -1
        if size < 0 or size < series_bytes(self._plan, done.paths):
            notify(f"the unfinished run in {self._folder} is damaged, so it starts again")
            return Accumulator.empty(self._plan)
        notify(f"resuming after path {done.paths:,} of the unfinished run in {self._folder.parent}")
        self._saved_paths = done.paths
        return done

    def checkpoint(self, done: Accumulator, *, now: bool = False) -> None:
        if done.paths and (now or time.monotonic() > self._saved_at + _SAVE_EVERY_S):
            began = time.monotonic()
            for name in self._series:  # a checkpoint must never vouch for more than the disk holds
                with naming_a_full_disk(self._folder / name), (self._folder / name).open("r+b") as file:
                    os.fsync(file.fileno())
            with replacing(self._folder / _CHECKPOINT) as draft:
                np.savez(draft, **done.to_arrays())  # type: ignore[arg-type]
            self._saved_paths = done.paths
            self._saved_at = time.monotonic() + 10 * (time.monotonic() - began)

    def explain(self, stop: KeyboardInterrupt | FullDiskError) -> None:
        can_resume = self._saved_paths and (self._folder / _CHECKPOINT).is_file()
        how = f" to resume after path {self._saved_paths:,}, from {self._folder.parent}" if can_resume else ""
        if isinstance(stop, FullDiskError):
            stop.strerror = f"{stop.strerror}. Make room, and start the same run again{how}"
        elif can_resume:
            stop.add_note(f"Start the same run again{how}")

    def finish(self, result: xr.Dataset) -> xr.Dataset:
        """Write results.nc, and give the result with its series. Large ones come back lazily, from the file."""
        target, paths = self._folder.parent / RESULTS, result.sizes["path"]
        with replacing(self._folder / RESULTS) as draft:
            write_results_file(draft, with_time(result, self._plan), self._series, self._folder, self._threads)
        is_small = result.nbytes + series_bytes(self._plan, paths) < _LOADED_AT_MOST
        if is_small:
            result = with_series(result, self._plan, {name: self._read(name, paths) for name in self._series})
        put_in_place(self._folder / RESULTS, target)
        (self._folder / _CHECKPOINT).unlink(missing_ok=True)
        shutil.rmtree(self._folder, ignore_errors=True)  # without the checkpoint, what may be left does no harm
        return result if is_small else open_results(target)

    def _read(self, name: str, paths: int) -> np.ndarray:
        series = self._series[name]
        shape = (paths, self._plan.scenario.timeline.steps, *series.shape)
        return np.fromfile(self._folder / name, series.dtype, math.prod(shape)).reshape(shape)


def check_folder(plan: Plan, paths: int, folder: Path, precision: float | None) -> bool:
    """Refuse a folder that cannot take this run, and tell whether the run has begun there. Nothing is written."""
    require_targets(folder / RESULTS)
    if any((folder / _UNFINISHED).glob("*.npz")):  # other releases may name their checkpoint otherwise
        _require_same_run(folder, _identity_of(plan, paths, precision))
        return True
    nearest = next(place for place in (folder / RESULTS).resolve().parents if place.exists())
    if (size := 2 * series_bytes(plan, paths)) > (free := shutil.disk_usage(nearest).free):
        raise InputError(
            f"the series would take {size / 1e9:,.1f} GB of the {free / 1e9:,.1f} GB that are free in {folder}"
        )
    return False


def _identity_of(plan: Plan, paths: int, precision: float | None) -> dict[str, Any]:
    return {
        "fingerprint": fingerprint(plan.scenario),
        "seed": plan.scenario.seed,
        "paths": paths,
        "precision": precision,
        "version": __version__,
    }


def unfinished_seed(folder: Any) -> int | None:
    """Find the seed of an unfinished run, so that one which drew its own can resume."""
    return None if folder is None else _identity(as_path(folder)).get("seed")


def _identity(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / _UNFINISHED / "run.json").read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _require_same_run(folder: Path, identity: dict[str, Any]) -> None:
    stored = _identity(folder)
    way_out = f"choose another folder, or delete {folder / _UNFINISHED}"
    if (version := stored.get("version", __version__)) != __version__:
        raise InputError(
            f"{folder} holds an unfinished run of stochwind {version}, which {__version__} cannot resume. Finish it "
            f"with {version}, {way_out}"
        )
    if stored != identity:
        raise InputError(
            f"{folder} holds an unfinished run of another case, seed or number of paths. Finish that with its own "
            f"case, {way_out}"
        )
