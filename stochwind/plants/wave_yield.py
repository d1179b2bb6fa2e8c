"""What a wave converter would have given in a record of sea states."""

import calendar
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stochwind._core.arrays import magnitudes
from stochwind._core.records import format_duration, step_of
from stochwind._core.timeline import HOUR, HOURS_A_YEAR
from stochwind.errors import InputError, as_note, as_sentence, listed, placed
from stochwind.plants.converter import MatrixConverter, WaveConverter, edges_of
from stochwind.waves.flux import energy_flux_kw_m
from stochwind.waves.periods import PERIODS

_MONTH_HOURS = 24 * pd.date_range("2001", periods=12, freq="MS").days_in_month.to_numpy()
_FIGURES = ["hs_m", "te_s", "flux_kw_m", "p_mw"]
_NOTABLE_IMBALANCE = 0.02
_MOST_BINS = 60


@dataclass(frozen=True, eq=False)
class WaveYield:
    """The result of `wave_yield`. Means are over the time that has a sea state, and a year is 8760 hours of them.

    `series` has each sea state with its flux, its power, the `hours` that it stands for and whether it is `outside`
    the matrix. `monthly` is by calendar month. `balanced_mw` is the mean with every month at its true length, or NaN
    if the record lacks one. `assumptions` are what the readers of the record and of the matrix had to assume.
    """

    converter: WaveConverter
    mean_mw: float
    energy_mwh_per_year: float
    capacity_factor: float
    balanced_mw: float
    mean_hs_m: float
    mean_te_s: float
    mean_flux_kw_m: float
    depth_m: float | None
    coverage: float
    outside: int
    series: pd.DataFrame = field(repr=False)
    monthly: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)

    def scatter(self, of: str | None = None) -> pd.DataFrame:
        """The share of the time, or else `of` "p_mw" or "flux_kw_m", in bins of 0.5 m of Hs (rows) by 1 s of Te."""
        if of not in (None, "p_mw", "flux_kw_m"):
            raise InputError(f"of must be None, 'p_mw' or 'flux_kw_m', not {of!r}")
        series, centres = self.series, []
        for name, width in (("hs_m", 0.5), ("te_s", 1.0)):
            width *= np.ceil((series[name].max() + width) / width / _MOST_BINS)
            centres.append(pd.Index(width * (np.arange(max(2, series[name].max() // width + 1)) + 0.5), name=name))
        weights = series.hours * (1 if of is None else series[of])
        sums = np.histogram2d(series.hs_m, series.te_s, [edges_of(tuple(axis)) for axis in centres], weights=weights)[0]
        return pd.DataFrame(sums / (sums.sum() or 1), *centres)

    @property
    def scope(self) -> str:
        times = self.series.index
        return (
            f"{len(times):,} sea states from {times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d}, mostly "
            f"{format_duration(step_of(times))} apart, cover {self.coverage:.1%} of that time. Gaps are "
            "left out of every mean."
        )

    @property
    def sentences(self) -> list[str]:
        water = "in deep water" if self.depth_m is None else f"at a depth of {self.depth_m:g} m"
        return [
            f"The mean power is {_figure(1e3 * self.mean_mw)} kW: {_figure(self.energy_mwh_per_year)} MWh a year, "
            f"and a capacity factor of {self.capacity_factor:.1%} on {_figure(1e3 * self.converter.rated_mw)} kW.",
            f"The sea has a mean Hs of {self.mean_hs_m:.3f} m and Te of {self.mean_te_s:.3f} s, and carries "
            f"{self.mean_flux_kw_m:.2f} kW/m {water}.",
            *self.notes,
        ]

    def monthly_text(self) -> pd.DataFrame:
        months = self.monthly.dropna()
        columns = {
            "hours": months.hours.map("{:,.0f}".format),
            "Hs (m)": months.hs_m.map("{:.2f}".format),
            "Te (s)": months.te_s.map("{:.2f}".format),
            "flux (kW/m)": months.flux_kw_m.map("{:.1f}".format),
            "power (kW)": (1e3 * months.p_mw).map(_figure),
            "energy (MWh)": months.energy_mwh.map(_figure),
            "capacity factor": months.capacity_factor.map("{:.1%}".format),
        }
        return pd.DataFrame({"month": [calendar.month_abbr[month] for month in months.index], **columns})

    def __str__(self) -> str:
        findings = "\n".join(f"- {sentence}" for sentence in self.sentences)
        return f"{self.scope}\n\n{findings}\n\n{self.monthly_text().to_string(index=False)}"


def wave_yield(sea: pd.DataFrame, converter: WaveConverter, depth_m: float | None = None) -> WaveYield:
    """Mean power, yearly energy, capacity factor and monthly figures of `converter` in `sea`, as from `read_waves`.

    Each sea state counts for the step of the index around it, so gaps are not zeros, and a stretch of denser sampling
    weighs no more. A matrix by another period than Te is entered with the record's own column of that period, if it
    has one. `depth_m` is for the energy flux: by default the converter's, or else deep water.
    """
    if not isinstance(converter, WaveConverter):
        raise InputError(f"converter must be a WaveConverter, not {type(converter).__name__}")
    found, sea = getattr(sea, "attrs", {}), _complete_rows(sea)
    source = found.get("te_source")
    notes = [f"{source}."] if source else []
    assumed = [placed("The record", note) for note in found.get("notes", ()) if as_note(note).topic != "te_source"]
    assumed += [placed("The matrix", note) for note in getattr(converter, "notes", ())]
    hs, te = sea.hs_m.to_numpy(), sea.te_s.to_numpy()
    entry = te
    depth_m = getattr(converter, "depth_m", None) if depth_m is None else depth_m
    if isinstance(converter, MatrixConverter) and converter.period != "te" and (own := f"{converter.period}_s") in sea:
        entry = np.where(sea[own].isna(), te, converter.te_factor * magnitudes(own, sea[own]))
        notes.append(f"The matrix was entered with the record's own {PERIODS[converter.period].title}.")
    power, outside = converter.response(hs, entry)
    columns = {"hs_m": hs, "te_s": te, "flux_kw_m": energy_flux_kw_m(hs, te, depth_m), "p_mw": power}
    series = pd.DataFrame(columns | {"hours": _hours(sea.index), "outside": outside}, sea.index)
    weighted = series[_FIGURES].mul(series.hours, axis=0)
    months = series.index.month
    means = weighted.sum() / series.hours.sum()
    hours = series.hours.groupby(months).sum()
    monthly = weighted.groupby(months).sum().div(hours, axis=0).assign(hours=hours)
    monthly = monthly.reindex(pd.RangeIndex(1, 13, name="month")).fillna({"hours": 0})
    monthly["energy_mwh"], monthly["capacity_factor"] = monthly.p_mw * _MONTH_HOURS, monthly.p_mw / converter.rated_mw
    balanced = float(monthly.energy_mwh.sum(skipna=False) / HOURS_A_YEAR)
    span = (series.index[-1] - series.index[0]) / HOUR + series.hours.iloc[-1]
    return WaveYield(
        converter,
        mean_mw=float(means.p_mw),
        energy_mwh_per_year=float(means.p_mw * HOURS_A_YEAR),
        capacity_factor=float(means.p_mw / converter.rated_mw),
        balanced_mw=balanced,
        mean_hs_m=float(means.hs_m),
        mean_te_s=float(means.te_s),
        mean_flux_kw_m=float(means.flux_kw_m),
        depth_m=depth_m,
        coverage=float(series.hours.sum() / span),
        outside=int(outside.sum()),
        series=series,
        monthly=monthly,
        notes=(*_idle(series, converter), *_seasons(monthly, means.p_mw, balanced), *notes),
        assumptions=tuple(map(as_sentence, assumed)),
    )


def _complete_rows(sea: pd.DataFrame) -> pd.DataFrame:
    """Those with a time, a height and a period, in order, and each time once."""
    if not isinstance(sea, pd.DataFrame) or not {"hs_m", "te_s"} <= set(sea) or not hasattr(sea.index, "tz"):
        raise InputError("sea must be a DataFrame with a time index and the columns hs_m and te_s; see read_waves")
    sea = sea.assign(**{name: magnitudes(name, sea[name]) for name in ("hs_m", "te_s")})
    sea = sea[sea.index.notna()].dropna(subset=["hs_m", "te_s"]).sort_index(kind="stable")
    if len(sea := sea[~sea.index.duplicated()]) < 2:
        raise InputError(
            f"the record has {len(sea)} sea states with both a height and a period, too few to have a step"
        )
    return sea


def _hours(times: pd.DatetimeIndex) -> np.ndarray:
    """Until the next sea state, but no longer than the step of the record thereabouts, which may change."""
    gaps = pd.Series(np.diff(times.as_unit("us").asi8) / 36e8)
    usual = gaps.rolling(49, center=True, min_periods=1).quantile(0.25, interpolation="lower").to_numpy()
    return np.r_[np.minimum(gaps, usual), usual[-1]]


def _idle(series: pd.DataFrame, converter: WaveConverter) -> list[str]:
    def extent(rows: pd.Series) -> str:
        time, energy = (own[rows].sum() / (own.sum() or 1) for own in (series.hours, series.hours * series.flux_kw_m))
        return f"{rows.sum():,} of the sea states ({time:.2%} of the time, {energy:.2%} of the waves' energy)"

    notes = []
    if isinstance(converter, MatrixConverter):
        outside = f"Outside the matrix, and taken to give nothing: {extent(series.outside)}."
        notes.append(outside if series.outside.any() else "No sea state is outside the matrix.")
    if converter.survival_hs_m is not None:
        stopped = extent(series.hs_m > converter.survival_hs_m)
        notes.append(f"Above the survival limit of {converter.survival_hs_m:g} m: {stopped}.")
    return notes


def _seasons(monthly: pd.DataFrame, mean_mw: float, balanced_mw: float) -> list[str]:
    if np.isnan(balanced_mw):
        lacking = listed((calendar.month_abbr[month] for month in monthly.index[monthly.hours == 0]), 12)
        return [f"The record has nothing of {lacking}, so the yearly energy holds only if they are like the rest."]
    if abs(balanced_mw - mean_mw) > _NOTABLE_IMBALANCE * mean_mw:
        return [
            f"The record covers the seasons unevenly. With every month at its true length, the mean is "
            f"{_figure(1e3 * balanced_mw)} kW, or {_figure(balanced_mw * HOURS_A_YEAR)} MWh a year."
        ]
    return []


def _figure(value: float) -> str:
    return f"{value:,.1f}" if value >= 10 else f"{value:.3g}"
