"""The non-homogeneous Markov chain of Xie, Liao, Tai and Hu: a seasonal index, and a matrix for each hour."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from stochwind._core import checks
from stochwind._core.records import Record, format_duration
from stochwind._core.timeline import HOUR, Timeline, year_and_day
from stochwind._jit.streams import stream_keys
from stochwind.analysis import dominant_period, fisher_partition
from stochwind.errors import InputError, notify
from stochwind.weather.wind.markov import chain
from stochwind.weather.wind.model import Source
from stochwind.weather.wind.stepped import SteppedWind

_DAYS = 365
_SHORTEST_SEASON = 14


@dataclass(frozen=True)
class NHMCWind(SteppedWind):
    """Speeds over the `seasonal_index` of their season follow a chain with a matrix for each hour of `period_h`.

    Seasons begin on the days of the year in `season_starts`, counted from 0. Each row of `transitions` is an hour,
    a state, the next state, and how often the record showed that.
    """

    name = "nhmc"

    transitions: tuple[tuple[int, ...], ...] = field(repr=False)
    season_starts: tuple[float, ...]
    seasonal_index: tuple[float, ...]
    period_h: int
    state_width: float
    step_h: float
    height_m: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "period_h", _checked_period(self.period_h))
        chain.check_transitions(self, 4, self.period_h)
        starts = checks.array_field(self, "season_starts", None, at_least=0)
        checks.array_field(self, "seasonal_index", len(starts), at_least=0)
        if starts[0] != 0 or (np.diff(starts) <= 0).any():
            raise InputError("season_starts must rise from 0")

    @classmethod
    def fit(
        cls, record: Record, state_width: float = 1.0, segments: int | None = None, period_h: int | None = None
    ) -> "NHMCWind":
        """The seasons are Fisher's partition of the mean year; the period is the spectrum's peak, or else a day."""
        timeline, known = record.timeline, ~np.isnan(record.values)
        period = _period_of(record) if period_h is None else _checked_period(period_h)
        if timeline.hours > period / 2:
            raise InputError(
                f"a record with a step of {format_duration(timeline.step)} cannot show a period of "
                f"{period} h: use markov"
            )
        days = _days(timeline, 0, timeline.steps)
        counts = np.bincount(days[known], minlength=_DAYS)
        totals = np.bincount(days[known], record.known, _DAYS)
        if (seen := np.count_nonzero(counts)) < 0.9 * _DAYS:
            notify(f"the record covers {seen} days of the year; the others get the index of a season next to them")
        with np.errstate(invalid="ignore"):
            starts = fisher_partition(totals / counts, segments, weights=counts, shortest=_SHORTEST_SEASON)
            index = np.add.reduceat(totals, starts) / np.add.reduceat(counts, starts) / record.known.mean()
        index = np.maximum(np.nan_to_num(index, nan=1.0), 0.05)
        modified = chain.unrounded(record) / index[np.searchsorted(starts, days, side="right") - 1]
        transitions = chain.count_transitions(
            modified, state_width, 1, timeline.whole_hours(0, timeline.steps) % period
        )
        return cls(
            transitions.tolist(), tuple(starts), tuple(index), period, state_width, timeline.hours, record.height_m
        )

    @cached_property
    def matrix(self) -> np.ndarray:
        """The probabilities (hour, state, next state)."""
        return chain.probabilities(self._counts)

    @cached_property
    def _counts(self) -> np.ndarray:
        return chain.as_counts(self.transitions, self.period_h)

    def _own_source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        own = self._counts[timeline.whole_hours(0, 1) % self.period_h].sum(axis=-1)
        start = own if own.any() else self._counts.sum(axis=(0, 2))[None]
        walk = chain.ChainWalk(
            np.cumsum(self.matrix, axis=-1), self.state_width, stream_keys(seed, paths, stream), start
        )
        by_day = np.array(self.seasonal_index)[np.searchsorted(self.season_starts, np.arange(_DAYS), side="right") - 1]
        return _Seasonal(walk, timeline, self.period_h, by_day)


@dataclass
class _Seasonal:
    walk: chain.ChainWalk
    timeline: Timeline
    period_h: int
    index_by_day: np.ndarray

    def fill(self, out: np.ndarray) -> None:
        stretch = (self.walk.taken, out.shape[1])
        self.walk.fill(out, self.timeline.whole_hours(*stretch) % self.period_h)
        out *= self.index_by_day[_days(self.timeline, *stretch)]


def _days(timeline: Timeline, first: int, count: int) -> np.ndarray:
    return (year_and_day(timeline, first, count)[0] * _DAYS).astype(int)


def _checked_period(period_h: object) -> int:
    return checks.whole("period_h", period_h, at_most=168)


def _period_of(record: Record) -> int:
    """A harmonic of the day stands for the day."""
    found = dominant_period(record)
    hours = 24 if found is None else max(1, round(found / HOUR))
    return 24 if 24 % hours == 0 else hours
