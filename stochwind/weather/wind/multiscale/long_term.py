"""Correcting a model to the long term: its level, its seasons and the spread of its years come from a reference."""

from dataclasses import replace

import numpy as np
from scipy import optimize, special

from stochwind._core.records import Record
from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.errors import InputError, notify
from stochwind.weather.wind import cycles
from stochwind.weather.wind.marginal import looked_up
from stochwind.weather.wind.multiscale import climate
from stochwind.weather.wind.multiscale.latent_process import Processes
from stochwind.weather.wind.multiscale.model import MultiscaleWind, latent_of
from stochwind.weather.wind.multiscale.reference import Relation, relate
from stochwind.weather.wind.multiscale.seasonal_marginal import SeasonalMarginal

_TERMS = 5  # of the year
_SLOW_FROM_H = 26.0  # ramps hardly feel processes from here on, so their variance may be moved
_SEASON_H = 3.0**7
_OWN_WEIGHT_YEARS = 2.0


def fit_long_term(record: Record, reference: Record) -> MultiscaleWind:
    """Fit the model of a record, and correct it. Each of its `notes` is also given as a `Notice`."""
    relation = relate(record, reference)
    model = corrected(MultiscaleWind._fit_quietly(record), record, relation)
    for note in model.notes:
        notify(note)
    return model


def corrected(model: MultiscaleWind, record: Record, relation: Relation) -> MultiscaleWind:
    """Correct the model of a record. Its notes then tell of the correction, in place of the record's own limits."""
    marginal = _with_seasons(model.marginal, relation)
    latent, long, unexplained = latent_of([model]), relation.predicted, relation.unexplained
    anomalies = climate.yearly_anomalies(long)
    own = climate.yearly_spread(record, model.marginal, latent)
    seen = np.nan_to_num(anomalies.var()) + unexplained * own**2
    spread = float(np.sqrt(np.average([seen, own**2], weights=[max(len(anomalies) - 1, 0), _OWN_WEIGHT_YEARS])))

    # What the reference explains is known as well as the reference is, and the rest as well as the shared days are.
    years = relation.shared_days * 24 / HOURS_A_YEAR
    weights = [1 - unexplained, unexplained]
    of_mean = [climate.mean_error(anomalies, spread, long.years)]
    of_mean.append(climate.mean_error(climate.yearly_anomalies(record), spread, years))
    error = np.sqrt(np.square(of_mean) @ weights)
    spread_error = np.sqrt(np.square([climate.spread_error(latent, span) for span in (long.years, years)]) @ weights)
    first, last = long.times[[0, -1]]
    note = (
        f"the wind is corrected to the long term of {first.year} to {last.year}, by a reference that shares "
        f"{relation.shared_days:,} days with the record and has a daily correlation of {relation.correlation:.2f}. "
        f"Its mean goes from {record.known.mean():.2f} to {relation.mean_m_s:.2f} m/s, and is uncertain by "
        f"{100 * error:.1f} % in place of {100 * model.mean_uncertainty:.1f} %. "
        "The ramps and the rarest storms are still those of the record"
    )
    return replace(
        _with_yearly_variance(model, (spread / marginal.sensitivity) ** 2),
        marginal=marginal,
        level_error=round(min(float(error / marginal.sensitivity), climate.MOST_LEVEL_ERROR), 5),
        spread_error=round(min(float(spread_error), climate.MOST_SPREAD_ERROR), 5),
        notes=(note, *relation.doubts, *(own for own in model.notes if "daily cycle" in own)),
    )


def _with_seasons(marginal: SeasonalMarginal, relation: Relation) -> SeasonalMarginal:
    """Move the yearly cycles until the mean and the mean square follow the predicted ones through the year."""
    year = cycles.basis((np.arange(24) + 0.5) / 24, _TERMS)
    wanted = np.hstack(
        [year @ relation.seasons(daily) for daily in (relation.predicted_m_s, relation.predicted_square)]
    )
    if (wanted[:, 0] <= 0).any() or (wanted[:, 1] <= wanted[:, 0] ** 2).any():
        raise InputError("the days that the record shares with the reference are too unlike the rest to correct it")
    wanted[:, 1] = np.sqrt(wanted[:, 1])
    normal = special.ndtri((np.arange(400) + 0.5) / 400)[:, None, None]
    start = [np.pad(cycle, ((0, _TERMS - len(cycle)), (0, 0))) for cycle in (marginal.location, marginal.log_scale)]
    location, log_scale = (year @ cycle @ cycles.basis(np.arange(8) / 8, cycle.shape[1]).T for cycle in start)

    def misses(moves: np.ndarray) -> np.ndarray:
        shift, widening = (moves.reshape(2, _TERMS) @ year.T)[..., None]
        speeds = looked_up(marginal.curve, location + shift + np.exp(log_scale + widening) * normal)
        made = np.column_stack([speeds.mean(axis=(0, 2)), np.sqrt((speeds**2).mean(axis=(0, 2)))])
        return (year.T @ (made - wanted)).ravel()

    moves = optimize.least_squares(misses, np.zeros(2 * _TERMS), bounds=(-3, 3)).x
    for cycle, move in zip(start, moves.reshape(2, _TERMS), strict=True):
        cycle[:, 0] += move
    return replace(marginal, location=np.round(start[0], 5).tolist(), log_scale=np.round(start[1], 5).tolist())


def _with_yearly_variance(model: MultiscaleWind, wanted: float) -> MultiscaleWind:
    """Move variance among the slow processes, to a season or to a day, until a year's mean has the `wanted` one."""
    scales = np.union1d(model.scales_h, [_SEASON_H])
    shares = np.zeros((2, len(scales)))
    shares[:, np.searchsorted(scales, model.scales_h)] = model.variances, model.smooth_variances
    yearly = np.array([Processes(scales, np.full(len(scales), kind)).variance_of_mean(HOURS_A_YEAR) for kind in (0, 1)])
    slow = scales >= _SLOW_FROM_H
    now = (shares * yearly).sum()
    utmost = np.where(slow, 0, shares)
    utmost[(0, np.searchsorted(scales, _SEASON_H)) if wanted > now else (1, slow.argmax())] = shares[:, slow].sum()
    room = (utmost * yearly).sum() - now
    moved = np.round(shares + (np.clip((wanted - now) / room, 0, 1) if room else 0) * (utmost - shares), 7)
    return replace(model, scales_h=tuple(scales), variances=tuple(moved[0]), smooth_variances=tuple(moved[1]))
