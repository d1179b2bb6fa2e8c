"""What a wave converter would have given in a record of sea states."""

import calendar
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stochwind._core.arrays import magnitudes
from stochwind._core.records import format_duration, step_of
from stochwind._core.timeline import HOUR, HOURS_A_YEAR
from stochwind.errors import InputError, as_note, as_sentence, placed
from stochwind.plants.converter import MatrixConverter, WaveConverter
from stochwind.plants.power_matrix import edges_of
from stochwind.plants.wave_yield_notes import format_number, idle_notes, season_notes
from stochwind.waves.flux import energy_flux_kw_m
from stochwind.waves.periods import PERIODS

_MONTH_HOURS = 24 * pd.date_range("2001", periods=12, freq="MS").days_in_month.to_numpy()
_AVERAGED = ["hs_m", "te_s", "flux_kw_m", "p_mw"]
_MOST_BINS = 60


@dataclass(frozen=True, eq=False)
class WaveYield:
    """The result of `wave_yield`. Printing it gives the findings and a table by month.

    Means are over the time that has a sea state.

    Parameters
    ----------
    converter : WaveConverter
        The converter.
    mean_mw : float
        The mean power, in MW.
    energy_mwh_per_year : float
        The energy of 8760 hours at that mean, in MWh.
    capacity_factor : float
        The mean power over the rating.
    balanced_mw : float
        The mean power in MW with every month at its true length, or NaN if the record lacks a month.
    mean_hs_m : float
        The mean significant wave height, in m.
    mean_te_s : float
        The mean energy period, in s.
    mean_flux_kw_m : float
        The mean energy flux, in kW/m.
    depth_m : float or None
        The depth for which the flux holds, in m. None is deep water.
    coverage : float
        The share of the record's span that has a sea state.
    outside : int
        The number of sea states outside the power matrix.
    series : pandas.DataFrame
        Each sea state with its flux, its power, the `hours` that it stands for, and whether it is `outside`.
    monthly : pandas.DataFrame
        The means, hours, energy and capacity factor by calendar month.
    notes : tuple of str
        What limits the result, such as missing months.
    assumptions : tuple of str
        What the readers of the record and of the matrix had to assume.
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
        """Tabulate the scatter diagram: how time, energy or flux is shared among the sea states.

        Parameters
        ----------
        of : {"p_mw", "flux_kw_m"}, optional
            Whether to share out the converter's energy or the waves'. By default it is the time.

        Returns
        -------
        pandas.DataFrame
            Shares that sum to 1, in bins of 0.5 m of Hs (rows) by 1 s of Te, labelled by their centres. Bins are wider
            where there would be more than 60.
        """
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
        """A sentence on the time that the record covers."""
        times = self.series.index
        return (
            f"{len(times):,} sea states from {times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d}, mostly "
            f"{format_duration(step_of(times))} apart, cover {self.coverage:.1%} of that time. Gaps are "
            "left out of every mean."
        )

    @property
    def sentences(self) -> list[str]:
        """The findings and the notes, as sentences."""
        water = "in deep water" if self.depth_m is None else f"at a depth of {self.depth_m:g} m"
        return [
            f"The mean power is {format_number(1e3 * self.mean_mw)} kW: "
            f"{format_number(self.energy_mwh_per_year)} MWh a year, and a capacity factor of "
            f"{self.capacity_factor:.1%} on {format_number(1e3 * self.converter.rated_mw)} kW.",
            f"The sea has a mean Hs of {self.mean_hs_m:.3f} m and Te of {self.mean_te_s:.3f} s, and carries "
            f"{self.mean_flux_kw_m:.2f} kW/m {water}.",
            *self.notes,
        ]

    def monthly_text(self) -> pd.DataFrame:
        """Format the monthly results for reading.

        Returns
        -------
        pandas.DataFrame
            A row of text for each month that the record covers, with units in the headings.
        """
        months = self.monthly.dropna()
        columns = {
            "hours": months.hours.map("{:,.0f}".format),
            "Hs (m)": months.hs_m.map("{:.2f}".format),
            "Te (s)": months.te_s.map("{:.2f}".format),
            "flux (kW/m)": months.flux_kw_m.map("{:.1f}".format),
            "power (kW)": (1e3 * months.p_mw).map(format_number),
            "energy (MWh)": months.energy_mwh.map(format_number),
            "capacity factor": months.capacity_factor.map("{:.1%}".format),
        }
        return pd.DataFrame({"month": [calendar.month_abbr[month] for month in months.index], **columns})

    def __str__(self) -> str:
        findings = "\n".join(f"- {sentence}" for sentence in self.sentences)
        return f"{self.scope}\n\n{findings}\n\n{self.monthly_text().to_string(index=False)}"


def wave_yield(sea: pd.DataFrame, converter: WaveConverter, depth_m: float | None = None) -> WaveYield:
    """Compute what a wave converter would have given in a record of sea states.

    Each sea state counts for the step of the index around it, so gaps are not zeros, and a stretch of denser sampling
    weighs no more.

    Parameters
    ----------
    sea : pandas.DataFrame
        The record, as from `read_waves`: a time index and the columns `hs_m` and `te_s`. A matrix by another period
        than Te is entered with the record's own column of that period, if it has one.
    converter : WaveConverter
        The converter.
    depth_m : float, optional
        The depth of the water in m, for the energy flux. By default it is the converter's, or else deep.

    Returns
    -------
    WaveYield
        The mean power, yearly energy and capacity factor, in all and by month.

    Examples
    --------
    >>> import stochwind as sw
    >>> import pandas as pd
    >>> sea = pd.DataFrame({"hs_m": 2.0, "te_s": 8.0}, pd.date_range("2030", periods=365, freq="D"))
    >>> result = sw.wave_yield(sea, sw.WaveConverter.from_capture_width(10, rated_mw=0.5))
    >>> round(result.energy_mwh_per_year), round(result.capacity_factor, 2)
    (1374, 0.31)
    """
    if not isinstance(converter, WaveConverter):
        raise InputError(f"converter must be a WaveConverter, not {type(converter).__name__}")
    attrs, sea = getattr(sea, "attrs", {}), _complete_rows(sea)
    source = attrs.get("te_source")
    notes = [f"{source}."] if source else []
    assumed = [placed("The record", note) for note in attrs.get("notes", ()) if as_note(note).topic != "te_source"]
    assumed += [placed("The matrix", note) for note in getattr(converter, "notes", ())]
    hs, te = sea.hs_m.to_numpy(), sea.te_s.to_numpy()
    entry = te
    depth_m = getattr(converter, "depth_m", None) if depth_m is None else depth_m
    if isinstance(converter, MatrixConverter) and converter.period != "te" and (key := f"{converter.period}_s") in sea:
        entry = np.where(sea[key].isna(), te, converter.te_factor * magnitudes(key, sea[key]))
        notes.append(f"The matrix was entered with the record's own {PERIODS[converter.period].title}.")
    power, outside = converter._response(hs, entry)
    columns = {"hs_m": hs, "te_s": te, "flux_kw_m": energy_flux_kw_m(hs, te, depth_m), "p_mw": power}
    series = pd.DataFrame(columns | {"hours": _hours(sea.index), "outside": outside}, sea.index)
    weighted = series[_AVERAGED].mul(series.hours, axis=0)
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
        notes=(*idle_notes(series, converter), *season_notes(monthly, means.p_mw, balanced), *notes),
        assumptions=tuple(map(as_sentence, assumed)),
    )


def _complete_rows(sea: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that have a time, a height and a period, in order, and each time once."""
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
    """Return the hours until each next sea state, but at most the record's step thereabouts, which may change."""
    gaps = pd.Series(np.diff(times.as_unit("us").asi8) / 36e8)
    usual = gaps.rolling(49, center=True, min_periods=1).quantile(0.25, interpolation="lower").to_numpy()
    return np.r_[np.minimum(gaps, usual), usual[-1]]
