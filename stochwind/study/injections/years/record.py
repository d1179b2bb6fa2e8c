"""A year or more of profiles, cut into whole days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stochwind._core.records import format_duration
from stochwind._core.timeline import Timeline, as_utc
from stochwind.errors import InputError, counted, notify
from stochwind.grid.profiles import Profiles

DAY = pd.Timedelta(days=1)
_YEAR = 364 * DAY  # 52 weeks will do
_FEWEST_DAYS = 180


@dataclass(frozen=True, eq=False)
class MeasuredDays:
    """The profiles over the time that they share, and where in them each complete day begins."""

    timeline: Timeline
    profiles: Profiles  # those that are drawn by the day
    first_rows: np.ndarray  # (day,)

    @property
    def day_steps(self) -> int:
        return DAY // self.timeline.step

    @property
    def rows(self) -> np.ndarray:
        """The rows of the complete days, as (day, step of the day)."""
        return self.first_rows[:, None] + np.arange(self.day_steps)


def covers_a_year(profile: pd.DataFrame | pd.Series, step: pd.Timedelta) -> bool:
    index = profile.index
    return (index.max() - index.min() + step if isinstance(index, pd.DatetimeIndex) else len(index) * step) >= _YEAR


def shared_times(indexes: list[pd.Index], study: Timeline) -> Timeline:
    """Give the steps that all profiles cover."""
    if DAY % study.step:
        raise InputError(f"synthetic years need a step that divides a day, not {format_duration(study.step)}")
    start, end = as_utc(max(index[0] for index in indexes)), min(index[-1] for index in indexes)
    if end - start + study.step < _YEAR:
        raise InputError(
            f"synthetic years need a year that all long profiles share, but one starts at {start} and one ends at "
            f"{end}. A profile without time stamps counts from the study's start"
        )
    if (study.start - start) % study.step.as_unit("us"):
        raise InputError(f"the profiles' times, from {start}, fall between the study's, from {study.start}")
    return Timeline.of(start, (end - start) // study.step + 1, study.step)


def measured_days(profiles: Profiles, timeline: Timeline, complete: np.ndarray) -> MeasuredDays:
    """Cut the profiles into days, and leave out those with a row that is not complete."""
    day_steps = DAY // timeline.step
    first_rows = np.arange(_quietest_step(profiles, timeline), timeline.steps - day_steps + 1, day_steps)
    whole = complete[first_rows[:, None] + np.arange(day_steps)].all(axis=1)
    if whole.sum() < _FEWEST_DAYS:
        raise InputError(f"synthetic years need {_FEWEST_DAYS} days without a gap, and the profiles have {whole.sum()}")
    if not whole.all():
        notify(f"synthetic years leave out {counted((~whole).sum(), 'measured day')} on which a profile has a gap")
    return MeasuredDays(timeline, profiles, first_rows[whole])


def totals(profiles: Profiles) -> np.ndarray:
    """Sum each profile over its elements, as (profile, row), in units of its standard deviation."""
    sums = [array.sum(axis=1) for array in profiles.arrays]
    return np.array([total / total.std() for total in sums if np.ptp(total) > 0])


def _quietest_step(profiles: Profiles, timeline: Timeline) -> int:
    """Find the first row at the hour when days differ least. That is the local night, where they join best."""
    day_steps = DAY // timeline.step
    days = timeline.steps // day_steps
    by_day = totals(profiles).reshape(-1, timeline.steps)[:, : days * day_steps].reshape(-1, days, day_steps)
    differences = np.square(np.diff(by_day, axis=1)).sum(axis=(0, 1))
    # Where hours are much alike in that, as for a flat profile, midnight in UTC is as good as any.
    midnight = (timeline.start.ceil("D") - timeline.start) // timeline.step % day_steps
    return midnight if differences[midnight] <= 1.25 * differences.min() else int(differences.argmin())
