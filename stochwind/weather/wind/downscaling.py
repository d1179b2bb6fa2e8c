"""Reanalyses are too smooth: telling a smooth record, and putting back the fast changes that it lacks.

From a day down to ten minutes, the spectrum of measured wind falls as f^(-5/3) (Larsén, Vincent and Larsen, 2013).
A reanalysis follows that line for a day's weather, and falls below it for anything faster. So the line is drawn through
the record's own spectrum, as in the spectral correction of Larsén et al. (2012), and noise makes up what is missing.
"""

import math
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import fft
from scipy.interpolate import CubicSpline

from stochwind._core.records import MOST_STEPS, Record, format_duration, on_grid
from stochwind._core.timeline import HOUR, Timeline
from stochwind._jit.ornstein_uhlenbeck import OUProcesses
from stochwind._jit.streams import normals, stream_keys
from stochwind.analysis.series import bridged
from stochwind.errors import InputError, Note, Notice, argument, counted
from stochwind.io.publishers.known import REANALYSES
from stochwind.weather.wind import cycles
from stochwind.weather.wind.multiscale.latent_paths import CLOCK_SCALE_H

FINE_STEP = pd.Timedelta(minutes=10)  # faster changes are turbulence, which has another spectrum
DOWNSCALED = (
    "the wind is downscaled: its changes within a day are raised to the spectrum that measured wind usually has, and "
    "are not the site's own. The rarest ramps, of fronts and squalls, are still too small"
)
_SLOPE = -5 / 3
_RESOLVED_PER_DAY = (0.6, 0.9)  # the band through which the line is drawn, as in PyWAsP's spectral correction
_LONGEST_STEP = 6 * HOUR
_FEWEST_DAYS = 90  # these give the line's level to about a fifth
# In this band, a year at a station, a buoy or a mast has 0.55 of the line or more. ERA5 and MERRA-2 have up to 0.3.
_FAST_PER_DAY, _SMOOTH_SHARE = (4.5, 12.0), 0.4
# At 2 to 4.5 cycles a day, the median of Met Éireann's 23 stations has 0.7 of the line, and BrightWind's mast 0.8.
_USUAL_SHARE = 0.75
_BAND_RATIO = 1.2  # the spectrum is averaged over bands of frequencies that are so far apart
# Two figures from the ten-minute changes at 80 m of BrightWind's demonstration mast. They grow with this power of the
# speed, and their size varies over some hours with this standard deviation of its logarithm.
_SPEED_POWER, _VOLATILITY = 0.37, 0.34
_NOISE_STREAM = 1  # a fit draws its synthetic twin from stream 0


class _Spectrum:
    """The spectrum of a record's weather, without its cycles, in (m/s)² for each cycle a day."""

    def __init__(self, record: Record) -> None:
        known, timeline = ~np.isnan(record.values), record.timeline
        where = cycles.cells(timeline, 0, timeline.steps)
        usual = cycles.table(cycles.regress(record.known, where[known], cycles.supported_shape(record, 2, 3)))
        waves = fft.rfft(bridged(record.values - usual[where]))[1:]
        self.per_day = fft.rfftfreq(timeline.steps, timeline.hours / 24)[1:]
        self.density = 2 * np.abs(waves) ** 2 * timeline.hours / 24 / known.sum()

    def level(self, band_per_day: tuple[float, float]) -> float:
        """Give the factor of the line f^(-5/3) that fits a band."""
        within = (self.per_day >= band_per_day[0]) & (self.per_day <= band_per_day[1])
        return float(np.mean(self.density[within] / self.per_day[within] ** _SLOPE))

    def missing(self) -> np.ndarray:
        """Give the density that is lacking under the usual share of the line, at each frequency."""
        bands = (np.log(self.per_day / self.per_day[0]) / math.log(_BAND_RATIO)).astype(int)
        levels = np.bincount(bands, self.density / self.per_day**_SLOPE) / np.maximum(np.bincount(bands), 1)
        lacking = np.maximum(_USUAL_SHARE * self.level(_RESOLVED_PER_DAY) - levels[bands], 0) * self.per_day**_SLOPE
        return np.where(self.per_day > _RESOLVED_PER_DAY[1], lacking, 0)


def smoothness_notes(speeds: pd.Series, layout: object = None) -> list[Note]:
    """Tell of a record whose file has the `layout` of a reanalysis, or that is as smooth as one."""
    if str(layout) in REANALYSES:
        kind = f"is modelled wind from {layout}"
    elif _lacks_fast_changes(speeds):
        kind = "is as smooth as a reanalysis"
    else:
        return []
    fact = f"the record {kind} and lacks the fast changes of real wind, so ramps come out too small"
    return [Note(fact, f"a multiscale model that is fitted with {argument('downscale', True)} has them")]


def _lacks_fast_changes(speeds: pd.Series) -> bool:
    with warnings.catch_warnings(action="ignore", category=Notice):  # whoever uses the record tells of uneven times
        try:
            record = on_grid(speeds)
        except InputError:  # it has no step of its own
            return False
    known_share = len(record.known) / len(record.values)
    if record.timeline.step > HOUR or record.years * 365 < _FEWEST_DAYS or known_share < 0.5:
        return False
    spectrum = _Spectrum(record)
    return spectrum.level(_FAST_PER_DAY) < _SMOOTH_SHARE * spectrum.level(_RESOLVED_PER_DAY)


def roughened(record: Record, site: int = 0) -> Record:
    """Give a record at ten minutes, with the same mean and the spectrum of measured wind.

    The fast changes are random, and the same at every call. They are independent for each number of a `site`.
    """
    if record.timeline.step > _LONGEST_STEP:
        step, longest = map(format_duration, (record.timeline.step, _LONGEST_STEP))
        raise InputError(f"downscaling needs a step of {longest} or less, to see a day's weather, but this is {step}")
    if (days := round(record.years * 365)) < _FEWEST_DAYS:
        raise InputError(f"downscaling needs {_FEWEST_DAYS} days of speeds, but the record has {counted(days, 'day')}")
    smooth = _interpolated(on_grid(record, FINE_STEP) if record.timeline.step < FINE_STEP else record)
    steps = smooth.timeline.steps
    of_noise, of_spells = (stream_keys(0, [0], stream, site) for stream in (_NOISE_STREAM, _NOISE_STREAM + 1))

    white = fft.rfft(normals(of_noise, 0, steps)[:, 0])
    white_density = 2 * smooth.timeline.hours / 24
    noise = fft.irfft(white * np.sqrt(np.r_[0, _Spectrum(smooth).missing()] / white_density), steps)

    # Fast changes are larger in strong wind, and come in spells.
    spells = OUProcesses(np.array([CLOCK_SCALE_H]), smooth.timeline.hours, of_spells).advance(steps)[:, 0, 0]
    size = smooth.values**_SPEED_POWER * np.exp(_VOLATILITY * spells)
    rough = np.abs(smooth.values + noise * size / np.sqrt(np.nanmean(size**2)))
    return smooth.with_values(rough * record.known.mean() / np.nanmean(rough))


def _interpolated(record: Record) -> Record:
    """Take a record to ten minutes by a spline through the middles of its steps. Its gaps stay."""
    coarse = record.timeline
    if (steps := coarse.steps * coarse.step // FINE_STEP) > MOST_STEPS:
        raise InputError(f"at ten minutes the record would pass the limit of {MOST_STEPS:,} steps")
    places = (np.arange(steps) + 0.5) * (FINE_STEP / coarse.step)
    spline = CubicSpline(np.arange(coarse.steps) + 0.5, bridged(record.values), bc_type="clamped")
    values = np.where(np.isnan(record.values[places.astype(int)]), np.nan, np.maximum(spline(places), 0))
    return replace(record, values=values, timeline=Timeline(coarse.start, FINE_STEP, steps), resolution=0.0)
