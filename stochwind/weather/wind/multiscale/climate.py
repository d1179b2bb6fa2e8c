"""What a record leaves open about the climate of the coming decades.

The record's mean is off for two reasons. Its weather was a sample, and that error falls with the root of the years. And
the wind at a mast drifts over decades, with the circulation, the surroundings and the instrument, which more years
hardly mend. How much it drifts is inferred from the record's own yearly means. Errors are shares of the mean speed.
"""

import numpy as np
import pandas as pd
from scipy import stats

from stochwind._core.records import Record
from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.weather.wind import cycles
from stochwind.weather.wind.multiscale.latent_process import Latent
from stochwind.weather.wind.multiscale.seasonal_marginal import SeasonalMarginal

# A short record shows too little slow weather, so the usual spread of yearly means counts for some years of data.
_USUAL_SPREAD, _USUAL_WEIGHT_YEARS = 0.04, 2.0
# The drift is an Ornstein-Uhlenbeck process. Before a record is seen, these standard deviations are equally likely.
_DRIFTS = stats.lognorm(0.7, scale=0.012).ppf((np.arange(200) + 0.5) / 200)
_DRIFT_SCALE_YEARS = 10.0
_LIFE_YEARS = 20
_MOST_YEARS = 100
# A record of days or hours has no climate to speak of. Its paths stay recognisable, and its notes warn.
MOST_LEVEL_ERROR, MOST_SPREAD_ERROR = 0.5, 0.15


def yearly_spread(record: Record, marginal: SeasonalMarginal, latent: Latent) -> float:
    """Estimate the standard deviation that weather alone gives a year's mean speed."""
    own = latent.processes.variance_of_mean(HOURS_A_YEAR) @ latent.variances[:, 0] * marginal.sensitivity**2
    return float(np.sqrt(np.average([own, _USUAL_SPREAD**2], weights=[record.years, _USUAL_WEIGHT_YEARS])))


def mean_error(anomalies: pd.Series, spread: float, years: float) -> float:
    """Estimate the standard error of a record's mean, taken as that of the next twenty years.

    `anomalies` are the record's `yearly_anomalies`, `spread` is the `yearly_spread`, and `years` counts the data.
    """
    past = anomalies.index.to_numpy() if len(anomalies) else np.zeros(1)
    times = np.r_[past, past[-1] + 1 + np.arange(_LIFE_YEARS)]
    alike = np.exp(-np.abs(times[:, None] - times) / _DRIFT_SCALE_YEARS)
    change = np.r_[np.full(len(past), -1 / len(past)), np.full(_LIFE_YEARS, 1 / _LIFE_YEARS)]
    weights = np.ones(len(_DRIFTS))
    if len(anomalies) > 1:
        # Only differences between the years are evidence, since the true mean is unknown.
        centre = np.eye(len(past)) - 1 / len(past)
        strengths, patterns = np.linalg.eigh(centre @ alike[: len(past), : len(past)] @ centre)
        variances = spread**2 + _DRIFTS[:, None] ** 2 * strengths[1:]
        fit = -(np.log(variances) + (anomalies.to_numpy() @ patterns[:, 1:]) ** 2 / variances).sum(axis=1) / 2
        weights = np.exp(fit - fit.max())
    return float(np.sqrt(spread**2 / years + np.average(_DRIFTS**2, weights=weights) * (change @ alike @ change)))


def yearly_anomalies(record: Record) -> pd.Series:
    """Give the mean of each year that is mostly measured, less the seasons, by the number of the year."""
    known = np.flatnonzero(~np.isnan(record.values))
    where = cycles.cells(record.timeline, 0, record.timeline.steps)[known]
    shares = record.known / record.known.mean()
    seasons = cycles.table(cycles.regress(shares, where, (cycles.supported_shape(record, 2, 0)[0], 1)))
    years = pd.Series(shares - seasons[where]).groupby(known * record.timeline.hours // HOURS_A_YEAR)
    return years.mean()[years.size() * record.timeline.hours > 0.7 * HOURS_A_YEAR].iloc[-_MOST_YEARS:]


def spread_error(latent: Latent, years: float) -> float:
    """Estimate the relative standard error of the scores' standard deviation, by Bartlett's formula."""
    lags_h = np.r_[0, np.geomspace(1e-4, HOURS_A_YEAR, 200)]
    correlation = latent.processes.correlation(lags_h) @ latent.variances[:, 0]
    return float(np.sqrt(np.trapezoid(correlation**2, lags_h) / (years * HOURS_A_YEAR)))


def climate_errors(record: Record, marginal: SeasonalMarginal, latent: Latent) -> tuple[float, float]:
    """Return a model's `level_error` and `spread_error`."""
    error = mean_error(yearly_anomalies(record), yearly_spread(record, marginal, latent), record.years)
    return (
        round(min(error / marginal.sensitivity, MOST_LEVEL_ERROR), 5),
        round(min(spread_error(latent, record.years), MOST_SPREAD_ERROR), 5),
    )
