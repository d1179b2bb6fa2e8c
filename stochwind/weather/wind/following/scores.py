"""A wind model seen as standard normal scores and a mapping to speeds. Scores can be added and filtered."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
import scipy  # scipy.signal is slow to import, so it loads on first use
from scipy import fft, special

from stochwind._core.timeline import DEFAULT_START, Timeline
from stochwind._jit.mixing import cholesky_factors, mix
from stochwind._jit.ornstein_uhlenbeck import mapped_correlation
from stochwind._jit.streams import normals, site_keys
from stochwind.distributions.distribution import Distribution
from stochwind.errors import InputError
from stochwind.weather.wind import cycles
from stochwind.weather.wind.following.cache import cached
from stochwind.weather.wind.marginal import SCORES, looked_up, quantile_table
from stochwind.weather.wind.multiscale.latent_paths import LatentPaths, StepMeans
from stochwind.weather.wind.multiscale.latent_process import Latent
from stochwind.weather.wind.multiscale.seasonal_marginal import SeasonalMarginal
from stochwind.weather.wind.sources import Source

_TRIAL_PATHS, _TRIAL_STEPS = 16, 8192
_STEPS_AT_ONCE, _VALUES_AT_ONCE = 4096, 2**16
_RAREST_SCORE = 5.0
_MOST_PAIRS = 2500


class ScorePaths(Protocol):
    """Some paths of scores, on their way through time."""

    def advance(self, count: int) -> np.ndarray:
        """Return the next `count` scores, by (path, site, time)."""


# Takes a model's own scores, and gives those that it is to have instead.
Steer = Callable[[ScorePaths], ScorePaths]


class Scores(ABC):
    """The speed at a site is curve(location + scale z), where z is the score and the other two follow the calendar."""

    curves: Sequence[np.ndarray]  # for each site, over `SCORES`
    data_step_h: float = 0.0  # its speeds are means over this time

    @abstractmethod
    def own(self, timeline: Timeline, seed: int, paths: range, stream: int) -> ScorePaths:
        """Start the model's own scores."""

    @abstractmethod
    def write_speeds(self, scores: np.ndarray, timeline: Timeline, first: int, out: np.ndarray) -> None:
        """Map scores[path, site, time], from step `first` on, to out[path, time, site]."""

    def source(self, timeline: Timeline, seed: int, paths: range, stream: int, steer: Steer | None = None) -> Source:
        """Start a source of speeds, whose scores may be steered."""
        scores = self.own(timeline, seed, paths, stream)
        return _Speeds(self, scores if steer is None else steer(scores), timeline)

    def cycle_shape(self, site: int) -> tuple[int, ...]:
        """Count the terms of the site's yearly and daily cycle."""
        return 1, 1

    def location_and_scale(self, site: int, timeline: Timeline) -> tuple[np.ndarray, np.ndarray]:
        """Give the cycles at each step."""
        return np.zeros(timeline.steps), np.ones(timeline.steps)

    def of(self, site: int, speeds: np.ndarray, timeline: Timeline) -> np.ndarray:
        """Turn a speed for each step into its score. Calms take the middle of all the scores that are calm."""
        curve = self.curves[site]
        rising = np.r_[np.diff(curve) > 0, True]
        scores = SCORES[rising]
        scores[0] = max(special.ndtri(special.ndtr(scores[0]) / 2), SCORES[0])
        # A measured calm is only a speed too low for the instrument, even to a model that has no calms.
        least = looked_up(curve, np.array(-3.0))
        plain = np.interp(np.where(speeds == 0, least, speeds), curve[rising], scores)
        location, scale = self.location_and_scale(site, timeline)
        return np.clip((plain - location) / scale, -_RAREST_SCORE, _RAREST_SCORE)

    def covariance(self, step: pd.Timedelta, lags: int, sites: Sequence[int]) -> np.ndarray:
        """Measure how each site's scores covary with those of `sites`, by (site, one of `sites`, lag).

        A trial run shows it, since a fluctuating clock leaves no formula. The result is `tapered`.
        """
        return cached(self._covariances, (step, lags, *sites), lambda: self._trial(step, lags, sites))

    @functools.cached_property
    def _covariances(self) -> dict[Hashable, np.ndarray]:
        return {}

    def _trial(self, step: pd.Timedelta, lags: int, sites: Sequence[int]) -> np.ndarray:
        timeline = Timeline.of(DEFAULT_START, max(_TRIAL_STEPS, 8 * lags), step)
        trial = self.own(timeline, 0, range(_TRIAL_PATHS), 0).advance(timeline.steps)
        size = fft.next_fast_len(timeline.steps + lags, real=True)
        waves = fft.rfft(trial / trial.std(axis=(0, 2), keepdims=True), size)
        # The models are the same backward in time, so the imaginary part is noise.
        products = [fft.irfft((waves * waves[:, [site]].conj()).real.mean(axis=0), size)[:, :lags] for site in sites]
        return tapered(np.stack(products, axis=1) / timeline.steps)


def check_pairs(sites: int, measured: int) -> None:
    """Refuse more covariances than are quick to measure and to apply."""
    if sites * measured > _MOST_PAIRS:
        raise InputError(
            f"{sites} sites can be tied to the measurements at {_MOST_PAIRS // sites} of them, not {measured}"
        )


def tapered(covariance: np.ndarray) -> np.ndarray:
    """Fade a measured covariance out toward its last lag. Parzen's window leaves it that of a possible process."""
    lags = covariance.shape[-1]
    return covariance * scipy.signal.windows.parzen(2 * lags - 1)[lags - 1 :]


def spectrum(covariance: np.ndarray) -> np.ndarray:
    """Turn a covariance into a spectrum, at as many frequencies from 0 to half a cycle a step as it has lags."""
    return fft.dct(covariance, type=1)


class MultiscaleScores(Scores):
    """The latent process of multiscale winds. The sites that are `averaged` give means over a step of up to an hour."""

    def __init__(
        self, latent: Latent, marginals: Sequence[SeasonalMarginal], data_step_h: float, averaged: Sequence[bool]
    ) -> None:
        self._latent, self._marginals, self._averaged = latent, marginals, np.array(averaged)
        self.curves = [marginal.curve for marginal in marginals]
        self.data_step_h = data_step_h

    def own(self, timeline: Timeline, seed: int, paths: range, stream: int) -> ScorePaths:
        if self._averaged.any():
            return StepMeans(self._latent, self._averaged, timeline.hours, seed, paths, stream)
        return LatentPaths(self._latent, timeline.hours, seed, paths, stream)

    def write_speeds(self, scores: np.ndarray, timeline: Timeline, first: int, out: np.ndarray) -> None:
        where = cycles.cells(timeline, first, out.shape[1])
        for site, marginal in enumerate(self._marginals):
            marginal.speeds(scores[:, site], where, out[:, :, site])

    def cycle_shape(self, site: int) -> tuple[int, ...]:
        return np.shape(self._marginals[site].location)

    def location_and_scale(self, site: int, timeline: Timeline) -> tuple[np.ndarray, np.ndarray]:
        where = cycles.cells(timeline, 0, timeline.steps)
        location, scale = self._marginals[site]._tables
        return location[where], scale[where]


class SDEScores(Scores):
    """SDE winds as mapped Ornstein-Uhlenbeck processes, with the same distributions and the same mean square ramps."""

    def __init__(
        self, marginals: Sequence[Distribution], decays_per_h: Sequence[float], correlation: np.ndarray
    ) -> None:
        self.curves = [quantile_table(marginal) for marginal in marginals]
        # Mapping makes a process forget faster than its scores do.
        self._rates = np.divide(decays_per_h, [mapped_correlation(SCORES, curve).deriv()(1) for curve in self.curves])
        self._factors = cholesky_factors(correlation[None])

    def own(self, timeline: Timeline, seed: int, paths: range, stream: int) -> ScorePaths:
        keys = site_keys(seed, paths, stream, len(self.curves))
        return _OUScores(np.exp(-self._rates * timeline.hours), self._factors, keys)

    def write_speeds(self, scores: np.ndarray, timeline: Timeline, first: int, out: np.ndarray) -> None:
        for site, curve in enumerate(self.curves):
            out[:, :, site] = looked_up(curve, scores[:, site])


class _OUScores:
    def __init__(self, keeps: np.ndarray, factors: np.ndarray, keys: np.ndarray) -> None:
        self._keeps, self._factors, self._keys = keeps, factors, keys
        self._drawn = 0
        self._state = self._noise(1) * keeps[:, None]

    def _noise(self, count: int) -> np.ndarray:
        noise = normals(self._keys, self._drawn, count)
        self._drawn += count
        if len(self._keeps) > 1:
            mix(noise, self._factors)
        return noise.T.reshape(-1, len(self._keeps), count)

    def advance(self, count: int) -> np.ndarray:
        scores = self._noise(count)
        for site, keep in enumerate(self._keeps):
            step = functools.partial(scipy.signal.lfilter, [np.sqrt(1 - keep**2)], [1, -keep])
            scores[:, site], self._state[:, site] = step(scores[:, site], zi=self._state[:, site])
        return scores


@dataclass
class _Speeds:
    model: Scores
    scores: ScorePaths
    timeline: Timeline
    taken: int = 0

    def fill(self, out: np.ndarray) -> None:
        out = np.atleast_3d(out)
        stride = min(max(256, _VALUES_AT_ONCE // (out.shape[0] * out.shape[2])), _STEPS_AT_ONCE)
        for first in range(0, out.shape[1], stride):
            part = out[:, first : first + stride]
            self.model.write_speeds(self.scores.advance(part.shape[1]), self.timeline, self.taken, part)
            self.taken += part.shape[1]
