"""Fitting the latent process by simulation.

The record and a synthetic twin go through the same statistics, the twin rounded as the record is, and the process is
adjusted until they agree. So the mapping to speeds, the rounding, the calms, clock and anchor are all allowed for.
"""

import math

import numpy as np
from scipy import fft, optimize

from stochwind._core.records import Record
from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.analysis import autocorrelation
from stochwind.analysis.series import changes_over, runs
from stochwind.errors import InputError
from stochwind.weather.wind import cycles
from stochwind.weather.wind.multiscale.extremes import USUAL_SKEW, Extremes
from stochwind.weather.wind.multiscale.latent_paths import LatentPaths
from stochwind.weather.wind.multiscale.latent_process import (
    DAILY,
    DAILY_SCALE_H,
    MATERN_1_2,
    MATERN_3_2,
    Latent,
    Processes,
)
from stochwind.weather.wind.multiscale.seasonal_marginal import SeasonalMarginal

_RATIO = 3.0  # between time scales; all are powers of it, in hours, so that any two models share theirs
_ROUNDS = 10
_MOST_VOLATILITY = 2.0
_UNREST_RANGE = (-0.8, 1.8)  # beyond it the clock bends the time scales more than the variances can undo
_LONGEST_SCALE_H = 750
_SMOOTH_VARIOGRAM = 0.03  # an anemometer has about three times this after an hour, and a reanalysis half
_DAILY_STEP_H, _DAILY_YEARS = 6, 0.25  # the longest step and the shortest record that show a daily process
# How hard the variances are pulled: toward zero, which spreads them; toward other sites'; toward near neighbours'.
_RIDGE, _PULL, _PULL_OF_NEIGHBOURS = 0.03, 0.7, 3.0
_MOST_LAGS = 100_000
_LONGEST_TWIN = 2**19


def is_smooth(record: Record) -> bool:
    """Tell whether the record changes as little within an hour as a reanalysis or a sea does."""
    changes = changes_over(record.values, max(round(1 / record.timeline.hours), 1))
    return bool(len(changes) and np.mean(changes**2) / (2 * record.known.var()) < _SMOOTH_VARIOGRAM)


def processes_for(record: Record, smooth_weeks: bool = False, daily: bool = False) -> Processes:
    """Choose Matérn 1/2 scales from a third of the step to a month, if the record allows, and 3/2 up to a day.

    With `smooth_weeks` the latter go on to 81 hours: Matérn 1/2 processes would give a smooth record too large ramps.
    With `daily` there is a daily process too, if the record can show one.
    """
    hours = record.timeline.hours
    longest = np.clip(record.years * HOURS_A_YEAR / 10, 3 * hours, max(_LONGEST_SCALE_H, 3 * hours))
    powers = np.arange(np.round(np.log(hours / 3) / np.log(_RATIO)), np.log(longest) // np.log(_RATIO) + 1)
    # The Matérn 3/2 processes have narrow spectra, so between 3 and 27 hours they stand twice as close.
    between = [power for power in (1.5, 2.5) if powers[1] < power < powers[-1]]
    scales = _RATIO**powers
    smooth = _RATIO ** np.sort([*powers[1:][: max(3, np.count_nonzero(powers[1:] <= 3 + smooth_weeks))], *between])
    cycle = [DAILY_SCALE_H] * (daily and hours <= _DAILY_STEP_H and record.years >= _DAILY_YEARS)
    kinds = np.repeat([MATERN_1_2, MATERN_3_2, DAILY], [len(scales), len(smooth), len(cycle)])
    return Processes(np.r_[scales, smooth, cycle], kinds)


def lag_bands(record: Record, processes: Processes) -> np.ndarray:
    """Make a matrix that averages over bands of lags, from 0 on, that widen as they go. Lag 0 is in none."""
    longest = min(1.5 * processes.scales_h.max() / record.timeline.hours, len(record.values) / 8, _MOST_LAGS)
    edges = np.unique(np.round(1.3 ** np.arange(np.log(longest) / np.log(1.3) + 1))).astype(int)
    members = np.searchsorted(edges, np.arange(edges[-1]), side="right") == np.arange(1, len(edges))[:, None]
    return members / members.sum(axis=1, keepdims=True)


def fit_latent(
    record: Record,
    marginal: SeasonalMarginal,
    processes: Processes,
    anchor_per_h: float,
    prior: np.ndarray | None,
    match_extremes: bool,
    slow_unrest: float | None = None,
) -> tuple[Latent, SeasonalMarginal]:
    """Fit the variances and the clock, and with `match_extremes` the skew and the marginal's highest speeds.

    `prior` holds variances to stay near, where the record leaves a choice. A site among near neighbours has
    their `slow_unrest`, and stays nearer to `prior`.
    """
    hours = record.timeline.hours
    bands = lag_bands(record, processes)
    where = cycles.cells(record.timeline, 0, record.timeline.steps)
    variogram = 1 - autocorrelation(record, bands.shape[1] - 1).to_numpy()
    bands = bands * np.isfinite(variogram)
    bands = bands[bands.any(axis=1)] / bands[bands.any(axis=1)].sum(axis=1, keepdims=True)
    if len(bands) < 3:
        raise InputError("the record has too few values that are close in time to show how the wind changes")
    observed = bands @ np.nan_to_num(variogram)
    lags = bands.argmax(axis=1)
    basis = bands @ (1 - processes.correlation(np.arange(bands.shape[1]) * hours))
    # Short lags set the ramps and are well measured, so they count in relative terms, and for more.
    weights = 1 / (np.maximum(observed, 1e-6) * np.sqrt(0.3 + np.log2(lags)))
    middle = float(np.median(record.known[record.known > 0]))
    wanted = _clock_statistics(record.values, lags[0], middle)

    where = where[: max(_LONGEST_TWIN, 8 * lags[-1])]
    paths = range(int(np.clip(np.ceil(_twin_size(record) / len(where)), 1, 256)))
    target, volatility, unrest = observed, 0.9, np.array([0.8, -0.3 if slow_unrest is None else slow_unrest])
    gains = np.array([7.0, 4.0, -4.0 * (slow_unrest is None)])
    misses = np.zeros(3)
    anchor = np.array([anchor_per_h])
    extremes, skew = Extremes(record, len(where)), USUAL_SKEW * match_extremes
    pull = _RIDGE if prior is None else _PULL if slow_unrest is None else _PULL_OF_NEIGHBOURS
    prior = np.zeros(basis.shape[1]) if prior is None else prior
    for remaining in reversed(range(_ROUNDS)):
        variances = _shares(basis, target, weights, prior, pull)
        latent = Latent(processes, variances[:, None], np.array([volatility]), unrest[:, None], anchor, skew=skew)
        used = paths if remaining < 3 else paths[: math.ceil(len(paths) / 4)]
        twin = record.rounded(marginal.speeds(LatentPaths(latent, hours, 0, used, 0).advance(len(where))[:, 0], where))
        target = basis @ variances + np.nan_to_num(observed - bands @ _variogram(twin, bands.shape[1]))
        # Newton's steps with approximate slopes, halved whenever they overshoot.
        misses, before = np.nan_to_num(wanted - _clock_statistics(twin, lags[0], middle), posinf=0, neginf=0), misses
        gains = np.where(misses * before < 0, gains / 2, gains)
        volatility = float(np.sqrt(np.clip(volatility**2 + gains[0] * misses[0], 0, _MOST_VOLATILITY**2)))
        unrest = np.clip(unrest + gains[1:] * misses[1:], *_UNREST_RANGE)
        if match_extremes and remaining:
            skew = extremes.better_skew(skew, twin)
    variances = _shares(basis, target, weights, prior, pull)
    latent = Latent(processes, variances[:, None], np.array([volatility]), unrest[:, None], anchor, skew=skew)
    return latent, extremes.with_storms(marginal, twin) if match_extremes else marginal


def _twin_size(record: Record) -> float:
    """Return a number of values at which the twin's own noise is small beside the record's."""
    return float(np.clip(30 * len(record.known), 1e5, 2.6e6))


def _variogram(speeds: np.ndarray, count: int) -> np.ndarray:
    """Return 1 less the mean of the paths' autocorrelations, at the first `count` lags."""
    centred = speeds - speeds.mean(axis=1, keepdims=True)
    length = speeds.shape[1]
    size = fft.next_fast_len(length + count, real=True)
    products = fft.irfft((np.abs(fft.rfft(centred, size)) ** 2).sum(axis=0), size)[:count]
    squares = np.r_[0, np.cumsum((centred**2).sum(axis=0))]
    return 1 - 2 * products / (squares[::-1][:count] + squares[-1] - squares[:count])


def _clock_statistics(speeds: np.ndarray, lag: int, middle: float) -> np.ndarray:
    """Return the logarithms of the statistics that set the volatility and the two values of the unrest.

    They are the changes' mean square over their squared mean, their size in light over strong wind, and the length of
    long lulls.
    """
    changes = np.abs(speeds[..., lag:] - speeds[..., :-lag])
    light = speeds[..., lag:] + speeds[..., :-lag] < 2 * middle
    known = ~np.isnan(changes)
    # The step that is added to each path ends its last spell.
    starts, ends = runs(np.pad(np.atleast_2d(speeds) < 0.85 * middle, ((0, 0), (0, 1))).ravel())
    spells = np.sort(ends - starts)
    changes, light = changes[known], light[known]
    with np.errstate(all="ignore"):
        sizes = np.bincount(light, changes, 2) / np.bincount(light, minlength=2)
        return np.log(
            [np.mean(changes**2) / changes.mean() ** 2, sizes[1] / sizes[0], spells[len(spells) * 19 // 20 :].mean()]
        )


def _shares(basis: np.ndarray, target: np.ndarray, weights: np.ndarray, prior: np.ndarray, pull: float) -> np.ndarray:
    """Find non-negative variances that sum to 1, and are pulled toward `prior` where the data leave a choice."""
    count = basis.shape[1]
    rows = np.vstack([basis * weights[:, None], np.full(count, 100.0), pull * np.eye(count)])
    shares = optimize.nnls(rows, np.r_[target * weights, 100, pull * prior], maxiter=1000)[0]
    return shares / shares.sum()
