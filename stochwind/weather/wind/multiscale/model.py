"""The default wind model: a seasonal marginal over a sum of Ornstein-Uhlenbeck processes on a fluctuating clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.records import Record, format_duration
from stochwind._core.tables import as_list, as_text
from stochwind._core.timeline import HOUR, HOURS_A_YEAR, Timeline
from stochwind.errors import InputError, counted, notify
from stochwind.weather.wind.following.scores import MultiscaleScores, Scores
from stochwind.weather.wind.model import Source, WindModel
from stochwind.weather.wind.multiscale.calibration import fit_latent, is_smooth, processes_for
from stochwind.weather.wind.multiscale.climate import climate_errors
from stochwind.weather.wind.multiscale.latent_process import DAILY, DAILY_SCALE_H, Latent, Processes
from stochwind.weather.wind.multiscale.seasonal_marginal import SeasonalMarginal, fit_seasonal_marginal

_MOST_SCALES = 30
_STEPS_A_START = 4096  # the steps of a group of paths beside which starting its source costs little
_LONG_YEARS = 4.9


@dataclass(frozen=True)
class MultiscaleWind(WindModel):
    """Wind with a record's distribution for each hour and season, its memory from minutes to months, and its ramps.

    This is the default model, and `fit_wind(speeds)` makes one. The weather is a sum of Matérn 1/2 (Ornstein-Uhlenbeck)
    and Matérn 3/2 processes, whose rate of change itself varies. Being continuous in time, the model takes any step.
    Each path draws its own climate from what the record leaves open.

    Parameters
    ----------
    marginal : SeasonalMarginal
        The distribution of the speeds by hour and season, from a fit.
    scales_h : tuple of float
        The rising time scales of the processes, in hours.
    variances : tuple of float
        The share of the weather's variance in the Matérn 1/2 process of each scale.
    smooth_variances : tuple of float
        The share in the Matérn 3/2 process of each scale. These, `variances` and `daily_variance` together sum to 1.
    volatility : float
        How much the rate of change varies at random: the standard deviation of its logarithm, from 0 to 3.
    unrest : pair of float
        How much that logarithm rises as the wind falls, for the fast processes and for the slow ones.
    data_step_h : float
        The step of the record, in hours. Simulating a finer one gives a `Notice`.
    anchor_years : float, optional
        The climate over so many years is held near the record's, so decades differ less than independent years would
        make them. By default it is not held.
    height_m : float, optional
        The height of the wind above ground, in m. By default it is unknown.
    notes : tuple of str, default ()
        What the record could not tell.
    skew : float, default 0
        How much less calm the calm weeks are, and how much windier the windy ones, from -0.5 to 0.5.
    level_error : float, default 0
        The standard deviation of the level that each path draws, in standard deviations of the weather.
    spread_error : float, default 0
        The standard deviation of the logarithm of the factor that each path draws for its weather's spread.
    daily_variance : float, default 0
        The share of the weather's variance in a daily cycle that comes and goes.
    downscaled : bool, default False
        Whether it was fitted with `downscale=True`. Its speeds are then means over the step, up to an hour.
    """

    name: ClassVar[str] = "multiscale"
    _essentials = ("data_step_h", "anchor_years", "height_m")

    marginal: SeasonalMarginal = field(repr=False)
    scales_h: tuple[float, ...]
    variances: tuple[float, ...]
    smooth_variances: tuple[float, ...]
    volatility: float
    unrest: tuple[float, float]
    data_step_h: float
    anchor_years: float | None = None
    height_m: float | None = None
    notes: tuple[str, ...] = field(default=(), repr=False)
    skew: float = 0.0
    level_error: float = 0.0
    spread_error: float = 0.0
    daily_variance: float = 0.0
    downscaled: bool = False

    def __post_init__(self) -> None:
        scales = checks.array_field(self, "scales_h", None, at_least=1e-9)
        checks.number_field(self, "daily_variance", at_least=0)
        checks.flag("downscaled", self.downscaled)
        total = self.daily_variance + sum(
            checks.array_field(self, name, len(scales), at_least=0).sum() for name in ("variances", "smooth_variances")
        )
        if len(scales) > _MOST_SCALES or (np.diff(scales) <= 0).any() or abs(total - 1) > 1e-3:
            raise InputError(f"scales_h must be up to {_MOST_SCALES} rising numbers, and all variances must sum to 1")
        if not isinstance(self.marginal, SeasonalMarginal):
            raise InputError("marginal must come from a fit")
        checks.number_field(self, "volatility", at_least=0, at_most=3)
        checks.array_field(self, "unrest", 2)
        checks.number_field(self, "anchor_years", at_least=1, optional=True)
        checks.number_field(self, "skew", at_least=-0.5, at_most=0.5)
        checks.number_field(self, "level_error", at_least=0, at_most=2)
        checks.number_field(self, "spread_error", at_least=0, at_most=1)
        checks.number_field(self, "data_step_h", at_least=1e-9, at_most=1e4)
        checks.number_field(self, "height_m", above=0, optional=True)
        object.__setattr__(self, "notes", tuple(as_text("a note", note) for note in as_list("notes", self.notes)))

    @classmethod
    def fit(cls, record: Record, anchored: bool = False) -> "MultiscaleWind":
        """Fit the distribution by maximum likelihood, and the processes by matching simulations to the record.

        Each of the model's `notes` is also given as a `Notice`.

        Parameters
        ----------
        record : Record
            The measured speeds on an even grid of times, as `fit_wind` prepares them.
        anchored : bool, default False
            Whether to hold the paths to the record's climate, as release 0.1 did. They then draw none of their own,
            and a record of five years or more sets `anchor_years` to a quarter of its length. Lifetime energy comes
            out far too sure.

        Returns
        -------
        MultiscaleWind
            The model.
        """
        model = cls._fit_quietly(record, anchored)
        for note in model.notes:
            notify(note)
        return model

    @classmethod
    def _fit_quietly(
        cls,
        record: Record,
        anchored: bool = False,
        like: Sequence["MultiscaleWind"] = (),
        slow_unrest: float | None = None,
    ) -> "MultiscaleWind":
        """Fit with no notice, and with variances near the mean of those of the models `like`.

        A site among near neighbours is given the `slow_unrest` that they share.
        """
        marginal = fit_seasonal_marginal(record)
        anchored = checks.flag("anchored", anchored)
        processes = processes_for(record, smooth_weeks=not anchored and is_smooth(record), daily=not anchored)
        prior = None
        if like:
            others = latent_of(like)
            shares_of = dict(zip(zip(*others.processes, strict=True), others.variances.mean(axis=1), strict=True))
            prior = np.array([shares_of.get(process, 0) for process in zip(*processes, strict=True)])
        anchor = round(record.years / 4, 2) if anchored and record.years >= _LONG_YEARS else None
        anchor_per_h = 1 / (HOURS_A_YEAR * (anchor or np.inf))
        latent, marginal = fit_latent(record, marginal, processes, anchor_per_h, prior, not anchored, slow_unrest)
        level_error, spread_error = (0.0, 0.0) if anchored else climate_errors(record, marginal, latent)
        variances, matern = np.round(latent.variances[:, 0], 7), ~processes.daily
        scales, places = np.unique(processes.scales_h[matern], return_inverse=True)
        shares = np.zeros((2, len(scales)))
        shares[processes.kinds[matern], places] = variances[matern]
        notes = _limits_of(record, marginal, latent.memory_h[0], level_error)
        matern_1_2, matern_3_2 = map(tuple, shares)
        return cls(
            marginal=marginal,
            scales_h=tuple(scales),
            variances=matern_1_2,
            smooth_variances=matern_3_2,
            volatility=round(float(latent.volatility[0]), 4),
            unrest=tuple(np.round(latent.unrest[:, 0], 4)),
            data_step_h=record.timeline.hours,
            anchor_years=anchor,
            height_m=record.height_m,
            notes=notes,
            skew=round(float(latent.skew), 4),
            level_error=level_error,
            spread_error=spread_error,
            daily_variance=float(variances[processes.daily].sum()),
        )

    @property
    def mean_uncertainty(self) -> float:
        """The standard deviation of the paths' long-term mean speeds, as a share of the mean."""
        return self.level_error * self.marginal.sensitivity

    def _with_known_climate(self) -> "MultiscaleWind":
        return replace(self, level_error=0.0, spread_error=0.0) if self.level_error or self.spread_error else self

    @property
    def usual_step(self) -> pd.Timedelta:
        return max(1.0, self.data_step_h) * HOUR

    def prepare(self, timeline: Timeline) -> None:
        if timeline.hours < 0.99 * self.data_step_h:
            notify(
                f"a step of {format_duration(timeline.step)} is finer than the "
                f"{format_duration(self.data_step_h * HOUR)} of the data. "
                "The changes within that time are extrapolated, and lack turbulence"
            )

    def source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        return self._scores.source(timeline, seed, paths, stream)

    def _paths_at_once(self, timeline: Timeline) -> int:
        return super()._paths_at_once(timeline) * min(max(_STEPS_A_START // timeline.steps, 1), 16)

    @cached_property
    def _scores(self) -> Scores:
        return scores_of([self])


def scores_of(models: Sequence[MultiscaleWind], correlations: np.ndarray | None = None) -> Scores:
    """Join the models of some sites, as normal scores."""
    marginals, averaged = [model.marginal for model in models], [model.downscaled for model in models]
    data_step_h = max(model.data_step_h for model in models)
    return MultiscaleScores(latent_of(models, correlations), marginals, data_step_h, averaged)


def latent_of(models: Sequence[MultiscaleWind], correlations: np.ndarray | None = None) -> Latent:
    """Join the models on the processes that any of them uses: Matérn 1/2, 3/2 and daily, each from fast to slow."""
    scales = np.unique(np.concatenate([[DAILY_SCALE_H], *(model.scales_h for model in models)]))
    variances = np.zeros((3, len(scales), len(models)))
    for site, model in enumerate(models):
        variances[:DAILY, np.searchsorted(scales, model.scales_h), site] = model.variances, model.smooth_variances
        variances[DAILY, np.searchsorted(scales, DAILY_SCALE_H), site] = model.daily_variance
    kinds, places = np.nonzero(variances.any(axis=2))
    anchors = np.array([1 / (HOURS_A_YEAR * (model.anchor_years or np.inf)) for model in models])
    return Latent(
        processes=Processes(scales[places], kinds),
        variances=variances[kinds, places],
        volatility=np.array([model.volatility for model in models]),
        unrest=np.array([model.unrest for model in models]).T,
        anchor_per_h=anchors,
        correlations=correlations,
        skew=np.array([model.skew for model in models]),
        climate_errors=np.array([[model.level_error, model.spread_error] for model in models]).T,
    )


def _limits_of(record: Record, marginal: SeasonalMarginal, memory_h: float, level_error: float) -> tuple[str, ...]:
    """Say what a record of this length and step cannot tell."""
    years = record.years
    known = record.known
    yearly, daily = np.shape(marginal.location)
    notes = []
    if years < _LONG_YEARS:
        error = known.std() / known.mean() * np.sqrt(memory_h / (years * HOURS_A_YEAR))
        length = counted(max(1, round(years * 365)), "day")
        consequence = (
            f"its mean is uncertain by at least {100 * level_error * marginal.sensitivity:.1f} %, and each path draws "
            "its own. A long reference record would narrow that"
            if level_error
            else f"weather alone leaves its mean uncertain by at least {100 * error:.1f} %, "
            "and synthetic years will be too much alike"
        )
        notes.append(f"a record of {length} cannot tell how years differ, nor the rarest storms: {consequence}")
    if yearly == 1:
        notes.append("the record does not cover the year, so the model has no seasons and is right only for its own")
    if daily == 1:
        notes.append("the record cannot show the daily cycle, so the model has none")
    return tuple(notes)
