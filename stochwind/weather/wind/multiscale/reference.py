"""Relating a short record to a long one nearby, by regression of their daily means (measure-correlate-predict)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from stochwind._core.records import Record, format_duration, on_grid, wind_record
from stochwind._core.timeline import HOUR
from stochwind.analysis.correlation import delay_h
from stochwind.errors import InputError, counted, located
from stochwind.weather.wind import cycles

_DAY = pd.Timedelta(days=1)
_LEAST_COVERAGE = 0.75  # of a day
_FEWEST_DAYS, _DAYS_FOR_SEASONS = 60, 300
_FEWEST_YEARS = 3
_POOR_CORRELATION = 0.7
_FORTNIGHT_DAYS = 15
_NOTABLE_LAG_H = 3  # weather itself takes two hours to cross 200 km


@dataclass(frozen=True, eq=False)
class Relation:
    """What a reference says about a site, for each day of the reference. Days without a value are NaN."""

    reference_m_s: pd.Series
    measured_m_s: pd.Series
    predicted_m_s: pd.Series
    predicted_square: pd.Series  # the day's mean of the squared speed
    lag_h: float  # how much later the site's clock shows the same weather, if that is notable

    @property
    def shared_days(self) -> int:
        return int(self.measured_m_s.count())

    @property
    def correlation(self) -> float:
        """The correlation of the daily means."""
        return float(self.measured_m_s.corr(self.reference_m_s))

    @property
    def unexplained(self) -> float:
        """The share of the variance of the site's weather that the reference does not explain."""
        weather = self.measured_m_s - _at_days(self.seasons(self.predicted_m_s), self.measured_m_s)
        return float(min((self.measured_m_s - self.predicted_m_s).var() / weather.var(), 1))

    @cached_property
    def predicted(self) -> Record:
        return on_grid(self.predicted_m_s)

    @property
    def mean_m_s(self) -> float:
        """The site's long-term mean speed."""
        return float(self.seasons(self.predicted_m_s)[0, 0])

    @staticmethod
    def seasons(daily: pd.Series) -> np.ndarray:
        """Fit two harmonics of the year to daily values, and give their coefficients as `cycles` has them."""
        known = daily.dropna()
        return cycles.regress(known.to_numpy(), _cells(known), (5, 1))

    @property
    def doubts(self) -> list[str]:
        """Say what should make a user look at the two records again."""
        doubts = []
        if self.lag_h:
            doubts.append(
                f"the record shows the reference's weather {abs(self.lag_h):g} h "
                f"{'later' if self.lag_h > 0 else 'earlier'}. That was allowed for, but check their time zones: "
                "if the record's is wrong, so is the model's daily cycle"
            )
        if not self.correlation >= _POOR_CORRELATION:
            doubts.append(
                f"the daily means of the record and the reference have a poor correlation, {self.correlation:.2f}, "
                "so the reference says little about this site. Look for a nearer one, and check the dates"
            )
        if self.shared_days < _DAYS_FOR_SEASONS:
            doubts.append(
                f"the record and the reference share only {self.shared_days} days, and their relation is assumed to "
                "hold in the other seasons too"
            )
        return doubts


def checked_reference(reference: Any) -> Record:
    """Put a reference on its grid, and refuse one that cannot tell the long term."""
    with located("reference"):
        record = wind_record(reference)
        if record.timeline.step > _DAY:
            raise InputError(f"its step is {format_duration(record.timeline.step)}, but must be a day or less")
        if record.years < _FEWEST_YEARS - 0.1 or cycles.supported_shape(record, 1, 0)[0] == 1:
            raise InputError(
                f"it holds {counted(round(record.years, 1), 'year')} of speeds, but the long term needs at least "
                f"{_FEWEST_YEARS}, through all seasons"
            )
    return record


def relate(record: Record, reference: Record) -> Relation:
    """Predict a site's days from those of a reference."""
    if reference.years <= record.years:
        raise InputError(
            f"the reference, of {reference.years:.1f} years, must be longer than the record, of {record.years:.1f}"
        )
    delay = delay_h(record, reference)
    lag_h = delay if abs(delay) >= _NOTABLE_LAG_H else 0.0
    long = _daily(reference, lag_h)
    site = _daily(record, 0).reindex(long.index).where(long["mean"].notna(), axis=0)
    shared = site["mean"].notna().to_numpy()
    if shared.sum() < _FEWEST_DAYS:
        raise InputError(
            f"the record ({record.span}) and the reference ({reference.span}) share "
            f"{counted(int(shared.sum()), 'whole day')}, but at least {_FEWEST_DAYS} are needed"
        )
    terms = [np.ones(len(long)), long["mean"], np.sqrt(long["square"])]
    if shared.sum() >= _DAYS_FOR_SEASONS:
        # Two places agree better over weeks than over days, and their relation turns with the seasons.
        terms.append(long["mean"].rolling(_FORTNIGHT_DAYS, center=True, min_periods=1).mean())
        if len(np.unique(long.index.month[shared])) >= 11:
            terms += list(cycles.basis(long.index.dayofyear.to_numpy() / 365.25, 3).T[1:])

    def predicted(measured: pd.Series, *further: pd.Series) -> pd.Series:
        design = np.column_stack([*terms, *further])
        return pd.Series(design @ np.linalg.lstsq(design[shared], measured[shared], rcond=1e-8)[0], long.index)

    return Relation(
        long["mean"], site["mean"], predicted(site["mean"]), predicted(site["square"], long["square"]), lag_h
    )


def _daily(record: Record, lag_h: float) -> pd.DataFrame:
    """Give the mean and the mean square of each day that is mostly measured."""
    days = pd.DataFrame({"mean": record.values, "square": record.values**2}, record.times + lag_h * HOUR).resample("D")
    return days.mean().where(days.count() * record.timeline.hours >= _LEAST_COVERAGE * 24)


def _cells(daily: pd.Series) -> np.ndarray:
    year = (daily.index.dayofyear.to_numpy() - 0.5) / (365 + daily.index.is_leap_year)
    return (year * cycles.YEAR_CELLS).astype(int) * cycles.DAY_CELLS


def _at_days(seasons: np.ndarray, daily: pd.Series) -> np.ndarray:
    return cycles.table(seasons)[_cells(daily)]
