"""Fitting shear by month and hour to a mast with anemometers at several heights."""

import calendar
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import ndimage

from stochwind._core import checks
from stochwind._core.arrays import magnitudes
from stochwind.analysis.record_check import at_site, is_record
from stochwind.errors import InputError, argument, listed, notify
from stochwind.io.parsing.names import height_in
from stochwind.plants.shear.models import HOURS, MONTHS, HourlyShear
from stochwind.weather.wind.screening import screened

# In lighter air cups are unsure and turbines idle.
_LEAST_M_S = 3.0
_FEWEST_DAYS = 7
_LEAST_SPAN = 1.1  # of the highest height over the lowest
# Each month and hour borrows from its neighbours, since it has only some 30 readings of weather in a year.
_NEIGHBOURS = np.outer([1, 2, 1], [1, 2, 1])


def fit_shear(
    speeds: pd.DataFrame, heights_m: Mapping[str, float] | None = None, *, keep_faults: bool = False
) -> HourlyShear:
    """Fit the exponent of the power law, for each month and hour of the day, to speeds at two or more heights.

    Each is the slope of the logarithm of the mean speed against that of the height, over the times at which all heights
    have a reading and their mean is 3 m/s or more. The neighbouring months and hours count half.

    Parameters
    ----------
    speeds : pandas.DataFrame
        Wind speeds in m/s by time, with a column for each anemometer, as from `read_winds`. Times are UTC unless they
        name a zone. They must cover every hour of the day, and should cover a year.
    heights_m : dict of str to float, optional
        The columns to use, and the height of each above ground in m. By default all are used, at the heights in their
        names, like "Spd80mN".
    keep_faults : bool, default False
        Whether to keep what `check_record` finds dead, frozen or a spike. By default it is left out, with a notice.

    Returns
    -------
    HourlyShear
        The shear, for a `WindFarm`. Months with under a week of readings take the record's mean, with a notice.

    Examples
    --------
    >>> import stochwind as sw
    >>> low = sw.HurstWind.preset("kos").simulate(steps=8760, seed=1)[0].to_pandas()  # a synthetic record
    >>> mast = low.to_frame("40 m").assign(**{"80 m": low * 2**0.2})
    >>> round(sw.fit_shear(mast).exponents[0][12], 3)
    0.2
    """
    if not isinstance(speeds, pd.DataFrame) or not is_record(speeds):
        raise InputError("speeds must be a DataFrame with a time index and a column for each height; see read_winds")
    heights = _heights(speeds, heights_m)
    sound, faults = screened(speeds[list(heights)], keep_faults)
    values = magnitudes("speeds", sound)
    used = (values.mean(axis=1) >= _LEAST_M_S) & (values > 0).all(axis=1) & sound.index.notna()
    times = (sound.index.tz_convert(None) if sound.index.tz else sound.index)[used]
    if times.normalize().nunique() < _FEWEST_DAYS:
        raise InputError(f"shear needs wind at all heights at once, on at least {_FEWEST_DAYS} days")

    sums = np.zeros((MONTHS, HOURS, len(heights)))
    np.add.at(sums, (times.month - 1, times.hour), values[used])
    sums = ndimage.convolve(sums, _NEIGHBOURS[..., None], mode="wrap")
    if not sums.sum(axis=0).all():
        raise InputError("shear by the hour needs readings through the day, at most 3 hours apart")
    thin = np.bincount(times.normalize().unique().month - 1, minlength=MONTHS) < _FEWEST_DAYS
    sums = np.where(thin[:, None, None] | (sums == 0), sums.sum(axis=0), sums)
    exponents = np.polyfit(np.log(list(heights.values())), np.log(sums).reshape(-1, len(heights)).T, 1)[0]
    if np.abs(exponents).max() > 1:
        raise InputError(
            f"the shear exponent comes out as {max(exponents, key=abs):.2g}, which no wind has",
            advice="Check the heights, and that all columns have one unit",
        )
    doubts = _doubts(exponents, thin)
    for doubt in doubts:
        notify(doubt)
    notes = [at_site(site, note).fact for site, own in faults.items() for note in own]
    return HourlyShear(exponents.reshape(MONTHS, HOURS).tolist(), sorted(set(heights.values())), [*notes, *doubts])


def _heights(speeds: pd.DataFrame, heights_m: Mapping[str, float] | None) -> dict[str, float]:
    if not speeds.columns.is_unique:
        raise InputError(f"the columns need different names, not {listed(speeds.columns)}")
    if heights_m is None:
        named = {column: height_in(str(column)) for column in speeds}
        if nameless := [repr(column) for column, height in named.items() if height is None]:
            raise InputError(f"found no height in {listed(nameless)}", advice=f"Give {argument('heights_m')}")
        heights_m = {column: height for column, height in named.items() if height}
    if not isinstance(heights_m, Mapping):
        raise InputError(f"heights_m must give each column's height, like {{'low': 40, 'top': 80}}, not {heights_m!r}")
    for column in heights_m:
        if column not in speeds:
            checks.choice("column", column, list(map(str, speeds.columns)))
            raise InputError(f"heights_m names the column {column!r} as text, but its label is not text")
    heights = {column: checks.positive(f"the height of {column!r}", height) for column, height in heights_m.items()}
    if not heights or max(heights.values()) < _LEAST_SPAN * min(heights.values()):
        raise InputError(
            f"shear needs two heights a tenth or more apart, not {listed(f'{h:g} m' for h in heights.values())}",
            advice="For a record of one height, use StabilityShear",
        )
    return heights


def _doubts(exponents: np.ndarray, thin: np.ndarray) -> list[str]:
    doubts = []
    if thin.any():
        months = listed((calendar.month_abbr[month + 1] for month in np.flatnonzero(thin).tolist()), MONTHS)
        doubts.append(f"the shear was hardly measured in {months}, and is the record's mean for each hour there")
    if exponents.mean() < 0:
        doubts.append(f"the wind falls with height (exponent {exponents.mean():.2f}), as if the heights were swapped")
    return doubts
