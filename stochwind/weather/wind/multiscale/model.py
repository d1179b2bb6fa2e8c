"""The default wind model: a seasonal marginal over a sum of Ornstein-Uhlenbeck processes on a fluctuating clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.records import Record, format_duration
from stochwind._core.tables import as_list, as_text
from stochwind._core.timeline import HOUR, HOURS_A_YEAR, Timeline
from stochwind.errors import InputError, counted, notify
from stochwind.weather.wind import cycles
from stochwind.weather.wind.model import Source, WindModel
from stochwind.weather.wind.multiscale.calibration import fit_latent, processes_for
from stochwind.weather.wind.multiscale.clocked import Clocked, Latent, Processes
from stochwind.weather.wind.multiscale.seasonal_marginal import SeasonalMarginal, fit_seasonal_marginal

_MOST_SCALES = 30
_AT_ONCE = 4096
_LONG_YEARS = 4.9


@dataclass(frozen=True)
class MultiscaleWind(WindModel):
    """Wind that has a record's distribution for each hour and season, its memory from minutes to months, and its ramps.

    `variances` are the shares of the weather in rough processes of `scales_h`, and `smooth_variances` those in smooth
    ones. `volatility` and `unrest` say how the rate of change varies, at random and with the wind's level. The climate
    over `anchor_years` is held near the record's, so decades differ less than independent years would make them.
    `notes` say what the record could not tell. Being continuous in time, the model takes any step; one finer than
    `data_step_h` gets a notice.
    """

    name = "multiscale"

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

    def __post_init__(self) -> None:
        scales = checks.array_field(self, "scales_h", None, at_least=1e-9)
        total = sum(
            checks.array_field(self, name, len(scales), at_least=0).sum() for name in ("variances", "smooth_variances")
        )
        if len(scales) > _MOST_SCALES or (np.diff(scales) <= 0).any() or abs(total - 1) > 1e-3:
            raise InputError(f"scales_h must be up to {_MOST_SCALES} rising numbers, and all variances must sum to 1")
        if not isinstance(self.marginal, SeasonalMarginal):
            raise InputError("marginal must come from a fit")
        checks.number_field(self, "volatility", at_least=0, at_most=3)
        checks.array_field(self, "unrest", 2)
        checks.number_field(self, "anchor_years", at_least=1, optional=True)
        checks.number_field(self, "data_step_h", at_least=1e-9, at_most=1e4)
        checks.number_field(self, "height_m", above=0, optional=True)
        object.__setattr__(self, "notes", tuple(as_text("a note", note) for note in as_list("notes", self.notes)))

    @classmethod
    def fit(cls, record: Record, anchored: bool = True) -> "MultiscaleWind":
        """A record of five years or more sets `anchor_years` to a quarter of its length, unless `anchored` is false."""
        model = cls.fit_quietly(record, anchored)
        for note in model.notes:
            notify(note)
        return model

    @classmethod
    def fit_quietly(
        cls, record: Record, anchored: bool = True, like: Sequence["MultiscaleWind"] = ()
    ) -> "MultiscaleWind":
        """With no notice, and with variances near the mean of those of `like`. For stochwind's own use."""
        marginal = fit_seasonal_marginal(record)
        processes = processes_for(record)
        prior = None
        if like:
            others = latent_of(like)
            shares_of = dict(zip(zip(*others.processes, strict=True), others.variances.mean(axis=1), strict=True))
            prior = np.array([shares_of.get(process, 0) for process in zip(*processes, strict=True)])
        anchor = (
            round(record.years / 4, 2) if checks.flag("anchored", anchored) and record.years >= _LONG_YEARS else None
        )
        latent = fit_latent(record, marginal, processes, 1 / (HOURS_A_YEAR * (anchor or np.inf)), prior)
        scales, places = np.unique(latent.processes.scales_h, return_inverse=True)
        shares = np.zeros((2, len(scales)))
        shares[latent.processes.smooth.astype(int), places] = np.round(latent.variances[:, 0], 7)
        clock = round(float(latent.volatility[0]), 4), tuple(np.round(latent.unrest[:, 0], 4))
        notes = _limits_of(record, marginal, latent.memory_h[0])
        rough, smooth = map(tuple, shares)
        return cls(
            marginal, tuple(scales), rough, smooth, *clock, record.timeline.hours, anchor, record.height_m, notes
        )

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
        return MultiscaleSource([self], None, timeline, seed, paths, stream)


def latent_of(models: Sequence[MultiscaleWind], correlations: np.ndarray | None = None) -> Latent:
    """On the processes that any of the models uses: the rough ones, then the smooth, each from fast to slow."""
    scales = np.unique(np.concatenate([model.scales_h for model in models]))
    variances = np.zeros((2, len(scales), len(models)))
    for site, model in enumerate(models):
        variances[:, np.searchsorted(scales, model.scales_h), site] = model.variances, model.smooth_variances
    smooth, places = np.nonzero(variances.any(axis=2))
    clock = np.array([(model.volatility, *model.unrest) for model in models]).T
    anchors = np.array([1 / (HOURS_A_YEAR * (model.anchor_years or np.inf)) for model in models])
    return Latent(
        Processes(scales[places], smooth > 0), variances[smooth, places], clock[0], clock[1:], anchors, correlations
    )


class MultiscaleSource:
    def __init__(
        self,
        models: Sequence[MultiscaleWind],
        correlations: np.ndarray | None,
        timeline: Timeline,
        seed: int,
        paths: range,
        stream: int,
    ) -> None:
        self._models, self._timeline, self._taken = models, timeline, 0
        self._latent = Clocked(latent_of(models, correlations), timeline.hours, seed, paths, stream)

    def fill(self, out: np.ndarray) -> None:
        out = np.atleast_3d(out)
        stride = max(256, _AT_ONCE // len(self._models))
        for first in range(0, out.shape[1], stride):
            part = out[:, first : first + stride]
            where = cycles.cells(self._timeline, self._taken, part.shape[1])
            normal = self._latent.advance(part.shape[1])
            for site, model in enumerate(self._models):
                part[:, :, site] = model.marginal.speeds(normal[:, site], where)
            self._taken += part.shape[1]


def _limits_of(record: Record, marginal: SeasonalMarginal, memory_h: float) -> tuple[str, ...]:
    years = record.years
    known = record.known
    yearly, daily = np.shape(marginal.location)
    notes = []
    if years < _LONG_YEARS:
        error = known.std() / known.mean() * np.sqrt(memory_h / (years * HOURS_A_YEAR))
        length = counted(max(1, round(years * 365)), "day")
        notes.append(
            f"a record of {length} cannot tell how years differ, nor the rarest storms: "
            f"weather alone leaves its mean uncertain by at least {100 * error:.1f} %, "
            "and synthetic years will be too much alike"
        )
    if yearly == 1:
        notes.append("the record does not cover the year, so the model has no seasons and is right only for its own")
    if daily == 1:
        notes.append("the record cannot show the daily cycle, so the model has none")
    return tuple(notes)
