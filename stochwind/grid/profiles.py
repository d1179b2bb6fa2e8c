"""Users' profiles, and those of a net's controllers, checked and set against the steps of a run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.records import format_duration
from stochwind._core.timeline import HOURS_A_YEAR, Timeline
from stochwind.errors import InputError, listed, notify, remark
from stochwind.grid.control.controllers import split_off_profiles
from stochwind.grid.inputs import Input, spans

ProfileFrames = Mapping[tuple[str, str], pd.DataFrame]  # as users give them
Frames = list[tuple[tuple[str, str], pd.DataFrame]]
_EXAMPLE = "{('sgen', 'p_mw'): frame}"


@dataclass(frozen=True, eq=False)
class Profiles:
    inputs: list[Input]
    arrays: list[np.ndarray]  # (time, element), from the run's first step on; each starts over at its end

    def values(self, steps: range | np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """Give the values at some steps as (cell, step), in `out` if that is given."""
        out = np.empty((sum(array.shape[1] for array in self.arrays), len(steps))) if out is None else out
        for array, rows in zip(self.arrays, spans(self.inputs), strict=True):
            plain = isinstance(steps, range) and steps.stop <= len(array)
            out[rows] = (array[steps[0] : steps[-1] + 1] if plain else array[np.asarray(steps) % len(array)]).T
        return out


def gather_frames(net: Any, profiles: Any, options: Mapping[str, Any]) -> tuple[Any, Frames, Frames]:
    """The net less the controllers that are only profiles; the user's frames; and those controllers' frames."""
    if not isinstance(profiles, Mapping | None):
        raise InputError(f"profiles must be a dict like {_EXAMPLE}, with a row of each frame for each time step")
    own = list((profiles or {}).items())
    net, controlled = split_off_profiles(net) if options.get("run_control", True) else (net, [])
    taken: dict[tuple[str, str], pd.Index] = {}
    for key, frame in own + controlled:
        _check(net, key, frame)
        taken[key] = taken.get(key, pd.Index([], dtype=int)).append(frame.columns)
        if taken[key].has_duplicates:
            raise InputError(f"{key[0]} {listed(taken[key][taken[key].duplicated()])} has two profiles of {key[1]}")
    return net, own, controlled


def on_own_times(own: Frames, controlled: Frames) -> tuple[Profiles, pd.Index]:
    """For `load_flow`, whose steps are the rows of the user's frames. Controllers' frames may have more."""
    if not own + controlled:
        raise InputError(f"profiles must be a dict like {_EXAMPLE}, unless the net's controllers hold profiles")
    times = (own + controlled)[0][1].index
    for key, frame in own:
        if not frame.index.equals(times):
            raise InputError(
                f"the profile {key} has other time steps ({len(frame)}, from {frame.index[0]}) than the first profile "
                f"({len(times)}, from {times[0]}). Give them one index"
            )
    picked = []
    for key, frame in controlled:
        labels = times if frame.index.dtype.kind == times.dtype.kind else pd.RangeIndex(len(times))
        if len(missing := labels.difference(frame.index)) or frame.index.has_duplicates:
            raise InputError(
                f"a controller's profile of {key} needs one row for each time step; it lacks {listed(missing, 3)}"
            )
        picked.append((key, frame.loc[labels]))
    return _profiles([(key, frame.columns, _numbers(key, frame)) for key, frame in own + picked]), times


def by_label(controlled: Frames) -> Frames:
    """Put controllers' frames in the order in which `run_timeseries` reads them: by label, from 0."""
    ordered = []
    for key, frame in controlled:
        if frame.index.dtype.kind in "iuf":
            frame = frame.sort_index()
            frame = frame.loc[0:] if 0 in frame.index else frame
            if not np.array_equal(frame.index, np.arange(len(frame))):
                notify(f"a controller's profile of {key} is not labelled 0, 1, 2 and so on, so each row is one step")
        ordered.append((key, frame))
    return ordered


def on_timeline(frames: Frames, timeline: Timeline, repeat: bool) -> Profiles:
    """For a study. A time index is matched by time stamp, in UTC; any other is taken to count the steps."""
    aligned = []
    for key, frame in frames:
        timed = isinstance(frame.index, pd.DatetimeIndex)
        frame = frame.sort_index() if timed else frame
        array = _numbers(key, frame)
        offset = _offset(key, frame.index, timeline) if timed else 0
        if repeat:
            array = np.roll(array, -offset, axis=0) if offset else array
        elif offset < 0 or offset + timeline.steps > len(array):
            span = f" from {frame.index[0]} to {frame.index[-1]}" if timed else ""
            raise InputError(
                f"the profile {key} has {len(frame):,} steps{span}, but the study has {timeline.steps:,} from "
                f"{timeline.start}. Change start or steps, or set repeat_profiles=True"
            )
        else:
            array = array[offset : offset + timeline.steps]
        if not timed:
            _doubt_length(key, len(frame), timeline)
        if gaps := int(np.isnan(array[: timeline.steps]).any(axis=1).sum()):
            notify(
                f"the profile {key} lacks a value at {gaps:,} steps. These have no load flow, so they count as "
                "diverged and as outside every limit: fill the gaps to avoid that"
            )
        aligned.append((key, frame.columns, array))
    return _profiles(aligned)


def _doubt_length(key: tuple[str, str], rows: int, timeline: Timeline) -> None:
    """A plain index does not tell its step, but the number of rows may."""
    if rows == timeline.steps:
        return
    read = f"the profile {key} has no times, so each of its {rows:,} rows is read as {format_duration(timeline.step)}"
    read += f", and only the first {timeline.steps:,} are used" if rows > timeline.steps else ""
    for minutes in (1, 5, 10, 15, 30, 60):
        if rows * minutes / 60 in (HOURS_A_YEAR, HOURS_A_YEAR + 24) and timeline.step != pd.Timedelta(minutes=minutes):
            notify(f"{read}. It looks like a year in steps of {minutes} min: if so, set step, or give it a time index")
            return
    remark(read)


def _offset(key: tuple[str, str], index: pd.DatetimeIndex, timeline: Timeline) -> int:
    index = index.tz_convert(None) if index.tz else index
    gaps = index[1:] - index[:-1]
    if len(wrong := np.flatnonzero(gaps != timeline.step)):
        raise InputError(
            f"the profile {key} has a step of {format_duration(gaps[wrong[0]])} after {index[wrong[0]]}, "
            f"but the study's step is {format_duration(timeline.step)}. Resample it and fill its gaps, or change step"
        )
    if (timeline.start - index[0]) % timeline.step:
        raise InputError(
            f"the times of the profile {key}, from {index[0]}, fall between the study's, from {timeline.start}"
        )
    return (timeline.start - index[0]) // timeline.step


def _profiles(parts: list[tuple[tuple[str, str], pd.Index, np.ndarray]]) -> Profiles:
    parts = [part for part in parts if len(part[1])]
    return Profiles([Input(*key, elements) for key, elements, _ in parts], [array for *_, array in parts])


def _numbers(key: tuple[str, str], frame: pd.DataFrame) -> np.ndarray:
    try:
        return frame.to_numpy(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the profile {key} must hold only numbers: {error}") from None


def _check(net: Any, key: Any, frame: Any) -> None:
    if not isinstance(key, tuple) or len(key) != 2:
        raise InputError(f"the key {key!r} of profiles must be (table, column), as in {_EXAMPLE}")
    tables = [
        name for name, table in net.items() if isinstance(table, pd.DataFrame) and not name.startswith(("_", "res"))
    ]
    table = net[checks.choice("table", key[0], tables)]
    checks.choice(f"column of net.{key[0]}", key[1], table.columns)
    if not isinstance(frame, pd.DataFrame) or not len(frame):
        raise InputError(f"the profile {key} must be a DataFrame of time by element index, with at least one row")
    if len(missing := frame.columns[~frame.columns.isin(table.index)]):
        raise InputError(
            f"the profile {key} has the columns {listed(map(repr, missing.tolist()))}, which net.{key[0]} lacks. "
            f"Name each by its element's index, a whole number: {listed(table.index) or 'there is none'}"
        )
