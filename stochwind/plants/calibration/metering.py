"""A farm's metered output, made ready to compare with its wind: one step, one clock, and no curtailed times."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from stochwind._core.records import Record, format_duration, on_grid
from stochwind._core.timeline import HOUR, Timeline
from stochwind.analysis.correlation import delay_h
from stochwind.analysis.series import runs
from stochwind.errors import InputError, counted, located
from stochwind.weather.series import on_steps

# Duration curves give the hours a year above each of these shares of the rating.
LEVELS = np.arange(101) / 100
FITTED = ("speed_factor", "speed_spread", "availability")  # the fields of a farm that a meter sets
CURVES = ("metered", "fitted", "before the fit")

_LONGEST_STEP = 6 * HOUR
_FEWEST_DAYS = 30
_HIGHEST, _LOWEST_PEAK = 1.15, 0.05  # shares of the rating that no meter passes, and that every meter reaches
# The thresholds below are our own. They take 1 % of La Haute Borne's time, and find limits that are put into its meter.
# A plateau stays within this share of the rating for so many hours and steps. A short one may be chance.
_FLAT, _FLAT_H, _FLAT_STEPS, _SURE_STEPS = 0.01, 2.0, 3, 8
_AT_THE_TOP = 0.97  # of the meter's greatest output
# Under the first of these shares of the rating, output is often flat. A plateau there needs a wind for the second.
_LIGHT_WIND, _GOOD_WIND = 0.15, 0.25
_STRONG_WIND = 0.6  # with this offer, no error of a reanalysis explains a step of no output
_SHORT_OUTAGE_H = 21 * 24  # a longer one must show in the light winds too
_POOR_AVAILABILITY, _RARE = 0.9, 0.01  # units are out in the numbers that this availability gives, but for the rarest
_SHORTFALLS = ((1, 0.25), (7, 0.55))  # over so many days, under this share of the offer is no error of a reanalysis


@dataclass(frozen=True)
class Calibration:
    """How a farm that `fit_farm` made compares with its meter."""

    fitted: tuple[float, float, float]  # the values of `FITTED`
    curves: tuple[tuple[float, ...], ...]
    notes: tuple[str, ...]

    @property
    def hours(self) -> np.ndarray:
        """The hours a year above a level, by (one of `CURVES`, one of `LEVELS`)."""
        return np.array(self.curves)


class Paired(NamedTuple):
    """Speeds, and the metered shares of the rating at the same times. Either is NaN in its gaps."""

    speeds: pd.Series
    metered: np.ndarray
    step_h: float
    delay_h: float  # how much later the meter's clock shows the same weather


def paired(speeds: Record, metered_mw: pd.Series, rated_mw: float) -> Paired:
    """Put speeds and a meter at the longer of their steps, on the clock of the speeds."""
    with located("the meter"):
        meter = _as_shares(on_grid(metered_mw), rated_mw)
    step = max(speeds.timeline.step, meter.timeline.step)
    if step > _LONGEST_STEP:
        raise InputError(
            f"means over {format_duration(step)} hide the peaks: the speeds and the meter need a step of "
            f"{format_duration(_LONGEST_STEP)} or less"
        )
    delay = delay_h(meter, speeds)
    coarser = speeds if speeds.timeline.step == step else meter
    origin = coarser.timeline.start - (0 if coarser is speeds else delay) * HOUR
    start = origin + (meter.timeline.start - delay * HOUR - origin) // step * step
    grid = Timeline(start, step, meter.timeline.steps * meter.timeline.step // step + 1)
    wind = on_steps(pd.Series(speeds.values, speeds.times), grid)
    shares = on_steps(pd.Series(meter.values, meter.times - delay * HOUR), grid)
    if (days := int(np.isfinite(wind + shares).sum() * grid.hours / 24)) < _FEWEST_DAYS:
        raise InputError(
            f"the speeds ({speeds.span}) and the meter ({meter.span}) share {counted(days, 'day')}, but at least "
            f"{_FEWEST_DAYS} are needed"
        )
    return Paired(pd.Series(wind, grid.times()), np.where(np.isnan(wind), np.nan, shares), grid.hours, delay)


def _as_shares(meter: Record, rated_mw: float) -> Record:
    """Divide by the rating. A farm's own consumption counts as no output, and a few impossible values as gaps."""
    shares = meter.values / rated_mw
    lowest, peak = np.nanquantile(shares, [0.01, 0.99])
    if lowest < -_LOWEST_PEAK and peak < _LOWEST_PEAK:
        raise InputError("its output is negative", advice="Change its sign, so that generation is positive")
    if not _LOWEST_PEAK < peak <= _HIGHEST:
        raise InputError(
            f"it reaches {np.nanmax(meter.values):.4g} MW, but the farm is rated at {rated_mw:.4g} MW",
            advice="Check the farm's count and turbine, and that the meter is a mean power in MW",
        )
    is_possible = (shares > -_LOWEST_PEAK) & (shares <= _HIGHEST)
    return meter.with_values(np.where(is_possible, np.maximum(shares, 0), np.nan))


def ceiling(metered: np.ndarray, greatest: float) -> float | None:
    """Find a share of the rating at which the meter always stops, if it is under the farm's `greatest`."""
    top = float(np.nanquantile(metered, 0.999))
    return top if top < _AT_THE_TOP * greatest and _piles_up(metered, top) else None


def curtailed(metered: np.ndarray, offered: np.ndarray, step_h: float, count: int, limit: float) -> np.ndarray:
    """Mark the steps at which the farm was held back or stopped, under its lasting `limit`.

    `offered` is the share of the rating that its wind would give with no limit.
    """
    marked = _stops(metered, offered, step_h)
    top = np.nanquantile(metered, 0.999)
    full = top if top < _AT_THE_TOP * limit else np.nanmax(offered)  # what all units give together
    for plateau in _plateaus(metered, step_h):
        level = float(np.median(metered[plateau]))
        if marked[plateau].all() or level > _AT_THE_TOP * top:
            continue
        if level < _LIGHT_WIND:
            is_limited = offered[plateau].mean() > _GOOD_WIND
        else:
            is_limited = plateau.stop - plateau.start >= _SURE_STEPS or _piles_up(metered, level)
        # The limit held for as long as the output did not pass it. Leaving out the plateaus alone would leave too much
        # light wind.
        if is_limited:
            spell, unmarked = _under(metered, plateau), np.where(marked, np.nan, metered)
            marked[spell] |= not _is_outage(level / full, unmarked / full, offered, spell, count, step_h)
    for days, share in _SHORTFALLS:
        marked |= _shortfalls(
            np.where(marked, np.nan, metered), np.minimum(offered, limit), round(24 * days / step_h), share
        )
    return marked & np.isfinite(metered)


def _stops(metered: np.ndarray, offered: np.ndarray, step_h: float) -> np.ndarray:
    """Mark a stop in strong wind, and in any wind an hour of the day at which the farm mostly stood in that month."""
    is_stopped, steps, steps_a_day = metered < _FLAT, np.arange(len(metered)), max(round(24 / step_h), 1)
    seen = pd.Series(np.where((offered > _GOOD_WIND) & np.isfinite(metered), is_stopped, np.nan))
    by_hour = seen.groupby([steps // (30 * steps_a_day), steps % steps_a_day])
    is_regular = (by_hour.transform("mean") > 0.5) & (by_hour.transform("count") >= _FLAT_STEPS)
    return is_regular.to_numpy() | (is_stopped & (offered > _STRONG_WIND))


def _plateaus(metered: np.ndarray, step_h: float) -> list[slice]:
    """Find the flat parts of the output."""
    steps = max(round(_FLAT_H / step_h), _FLAT_STEPS)
    windows = pd.Series(metered).rolling(steps)
    starts, ends = runs((windows.max() - windows.min() < _FLAT).to_numpy())
    return [slice(start - steps + 1, end) for start, end in zip(starts, ends, strict=True)]


def _piles_up(metered: np.ndarray, level: float) -> bool:
    """Tell whether the output is at a level twice as often as just under it, and by five standard errors more."""
    at, under = (np.count_nonzero(np.abs(metered - middle) < _FLAT) for middle in (level, level - 3 * _FLAT))
    return bool(at > 2 * under and at - under > 5 * np.sqrt(at + under))


def _under(metered: np.ndarray, plateau: slice) -> slice:
    """Widen a plateau to all the time around it in which the output is no higher."""
    higher = np.flatnonzero(metered > metered[plateau].max() + _FLAT)
    before, after = np.r_[-1, higher, len(metered)][np.searchsorted(higher, plateau.start) + np.arange(2)]
    return slice(before + 1, after)


def _is_outage(level: float, metered: np.ndarray, offered: np.ndarray, spell: slice, count: int, step_h: float) -> bool:
    """Tell whether a plateau is the rating of the units that work. `metered` is in shares of what all of them give."""
    units_out = round((1 - level) * count)
    is_whole = abs(level - (1 - units_out / count)) < 2 * _FLAT
    if not is_whole or units_out >= count or units_out > stats.binom.isf(_RARE, count, 1 - _POOR_AVAILABILITY):
        return False
    # Outages come and go, so one unit more works about as often. A limit leaves a pile of its own.
    at, with_one_more = (np.count_nonzero(np.abs(metered - own) < _FLAT) for own in (level, level + 1 / count))
    on_plateau = np.flatnonzero(np.abs(metered[spell] - level) < _FLAT)
    if len(on_plateau) and np.ptp(on_plateau) * step_h < _SHORT_OUTAGE_H and at < 3 * with_one_more:
        return True
    # An outage lowers the output in light winds too, beside what such winds give at other times.
    is_light = np.isfinite(metered) & (offered > _FLAT) & (offered < _STRONG_WIND * level)
    is_within = np.zeros(len(metered), dtype=bool)
    is_within[spell] = True
    with np.errstate(invalid="ignore"):
        within, outside = (
            metered[is_light & part].sum() / offered[is_light & part].sum() for part in (is_within, ~is_within)
        )
    return bool(within < outside * (1 + 3 * level) / 4)


def _shortfalls(metered: np.ndarray, offered: np.ndarray, steps: int, share: float) -> np.ndarray:
    """Mark each run of so many steps in which the farm gave under that share of what a good wind offered."""
    both = pd.DataFrame({"metered": metered, "offered": np.where(np.isnan(metered), np.nan, offered)})
    means = both.rolling(steps, min_periods=steps * 3 // 4).mean()
    ends_one = (means.offered > _GOOD_WIND) & (means.metered < share * means.offered)
    return ends_one[::-1].rolling(steps, min_periods=1).max()[::-1].to_numpy() > 0
