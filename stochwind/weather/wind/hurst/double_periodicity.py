"""The mean and deviation by hour and month of Deligiannis et al.: their equations 1 to 3."""

from dataclasses import dataclass, fields

import numpy as np
from scipy import optimize, special

from stochwind._core import checks
from stochwind._core.records import Record
from stochwind._core.timeline import year_and_day
from stochwind.weather.wind import cycles


def peak_hour(longitude: float) -> float:
    """Equation 2: the hour of the strongest wind, in UTC, at a longitude that is positive eastward."""
    return (14.2 - checks.number("longitude", longitude, at_least=-180, at_most=360) / 15) % 24


@dataclass(frozen=True)
class DoublePeriodicity:
    """Hours are in UTC, and months run from 0 at the start of January to 12."""

    mean_m_s: float
    std_m_s: float
    a1: float = 0.0
    a2: float = 0.0
    a3: float = 0.0
    a_h: float = 0.0
    a_m: float = 0.0
    b: float = 0.0
    b_m: float = 0.0

    def __post_init__(self) -> None:
        for parameter in fields(self):
            checks.number_field(self, parameter.name, above=0 if parameter.name.endswith("m_s") else None)
        checks.number("b", self.b, above=-1, below=1)

    def mean(self, month: np.ndarray, hour: np.ndarray) -> np.ndarray:
        return self.mean_m_s * _profile(month, hour, self.a1, self.a2, self.a3, self.a_m, self.a_h)

    def std(self, month: np.ndarray) -> np.ndarray:
        return self.std_m_s * (1 + self.b * np.cos(np.pi / 6 * (month - self.b_m)))


def _profile(
    month: np.ndarray, hour: np.ndarray, a1: float, a2: float, a3: float, a_m: float, a_h: float
) -> np.ndarray:
    season = np.cos(np.pi / 6 * (month - a_m))
    return (a1 + a2 * season) * np.exp(np.cos(np.pi / 12 * (hour - a_h))) + a3 * season + 1 - special.i0(1) * a1


def fit_periodicity(record: Record, longitude: float | None) -> tuple[DoublePeriodicity, dict[str, float], np.ndarray]:
    """The least-squares fit to the hour-by-month means, its r and nrmse, and the record standardised by it."""
    year, day = year_and_day(record.timeline, 0, record.timeline.steps)
    month = 12 * year
    hour = 24 * day
    known = ~np.isnan(record.values)
    months = month[known].astype(int)
    used, cell = np.unique(24 * months + (hour[known] + 1e-6).astype(int), return_inverse=True)
    at_month, at_hour, observed = (
        np.bincount(cell, part[known]) / np.bincount(cell) for part in (month, hour, record.values)
    )
    yearly, daily = (terms > 1 for terms in cycles.supported_shape(record, 1, 1))
    mask = np.array([daily, daily and yearly, yearly, 1, 1])
    fixed_hour = None if longitude is None else peak_hour(longitude)

    def parameters(free: np.ndarray) -> np.ndarray:
        return mask * (free if fixed_hour is None else np.r_[free[:4], fixed_hour])

    def misfit(free: np.ndarray) -> np.ndarray:
        return free[5] * _profile(at_month, at_hour, *parameters(free[:5])) - observed

    starts = ([0.1, 0.05, 0.1, a_m, a_h, observed.mean()] for a_m in (0, 3) for a_h in (2, 8, 14, 20))
    best = min((optimize.least_squares(misfit, start) for start in starts), key=lambda result: result.cost)
    a1, a2, a3, a_m, a_h = parameters(best.x[:5])
    if a2 * special.i0(1) + a3 < 0:  # the same curve, with a_m at the windiest month
        a2, a3, a_m = -a2, -a3, a_m + 6
    anomaly = record.values - best.x[5] * _profile(month, hour, a1, a2, a3, a_m, a_h)

    seen, group = np.unique(months, return_inverse=True)
    deviations = np.sqrt(np.bincount(group, anomaly[known] ** 2) / np.bincount(group))
    waves = cycles.basis((seen + 0.5) / 12, 3 if yearly else 1)
    std, cosine, sine = np.r_[np.linalg.lstsq(waves, deviations)[0], 0, 0][:3]
    b = min(np.hypot(cosine, sine) / std, 0.9)
    b_m = 6 / np.pi * np.arctan2(sine, cosine) % 12
    cycle = DoublePeriodicity(best.x[5], std, a1, a2, a3, a_h % 24, a_m % 12, b, b_m)

    by_month = [_scores(observed[own], (observed + best.fun)[own]) for own in used // 24 == seen[:, None]]
    scores = [*np.mean(by_month, axis=0), *_scores(deviations, cycle.std(seen + 0.5))]
    quality = dict(zip(("mean_r", "mean_nrmse", "std_r", "std_nrmse"), map(float, scores), strict=True))
    return cycle, quality, anomaly / cycle.std(month)


def _scores(observed: np.ndarray, modelled: np.ndarray) -> tuple[float, float]:
    """The correlation, 0 where either is flat, and the root mean square error over the mean."""
    varied = min(np.ptp(observed), np.ptp(modelled)) > 1e-9
    error = np.sqrt(np.mean((observed - modelled) ** 2)) / max(observed.mean(), 1e-9)
    return float(np.corrcoef(observed, modelled)[0, 1]) if varied else 0.0, float(error)
