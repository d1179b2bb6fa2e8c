"""Fitting a wind farm to its metered output.

The fit compares distributions over the same times, and not hour with hour: a reanalysis has the weather of a place, but
each front an hour early or late, and a regression would take those errors for a rounder power curve.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize, stats

from stochwind._core.records import Record, on_grid, wind_record
from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.errors import InputError, Note, Notice, argument, counted, located, notify, placed
from stochwind.plants.atmosphere import density_factor
from stochwind.plants.calibration import metering
from stochwind.plants.calibration.metering import LEVELS, Calibration, Paired
from stochwind.plants.wakes import MeanTurbine
from stochwind.plants.wind_farm import MOST_SPREAD, SPEED_FACTORS, WindFarm
from stochwind.weather.base import at_site
from stochwind.weather.wind.downscaling import FINE_STEP, roughened
from stochwind.weather.wind.screening import screened

# These arrays are of the speed factor, the spread and the availability.
_LOWEST, _HIGHEST = np.array([SPEED_FACTORS[0], 0.0, 0.5]), np.array([SPEED_FACTORS[1], MOST_SPREAD, 1.0])
_NAMES = ("speed factor", "spread", "availability")
# Where a meter seldom nears the rating it cannot tell the three apart, and the fit leans on usual values and their
# standard deviations. The spread is La Haute Borne's over an hour. Makers warrant an availability of about 97 %.
_USUAL, _USUAL_ERRORS = np.array([1.0, 0.09, 0.97]), np.array([1.0, 0.05, 0.015])
# Shares of the greatest output. A network feels the top of the duration curve, and the energy binds the rest.
_FITTED_LEVELS = np.arange(13, 20) / 20
_SPELL_H = 6.0  # the hours of output that count as one independent value, in the error of a duration curve
_LEAST_UNSHARED = 0.05  # of that error's variance: outages are chance, however good the speeds
_ENERGY_ERROR = 0.002  # so small that the energy is all but matched
_BLUR = 0.004  # levels are crossed gradually, over this share of the rating, so that the misfit is smooth
_BINS = 1000
_JUDGED_LEVEL, _JUDGED_HOURS = 0.8, "hours above 80 % of the rating"
_LOW_PEAK = 0.7  # of the greatest output: real farms reach their rating
_POOR_CORRELATION, _NOTABLE_DELAY_H, _NOTABLE_SHARE, _NOTABLE_ERROR = 0.6, 3.0, 0.05, 0.15


def fit_farm(farm: WindFarm, speeds: pd.Series, metered_mw: pd.Series) -> WindFarm:
    """Fit a farm's `speed_factor`, `speed_spread` and `availability`, so that its output is distributed like a meter's.

    Only times with both a speed and a reading count. A meter on another clock is shifted, by up to 36 hours. Times at
    which the farm was curtailed or stopped are found and left out; set any others that you know of to NaN.

    Parameters
    ----------
    farm : WindFarm
        The farm that was metered. Its turbine, shear, `wake_loss`, `losses` and export limit are kept, and allowed for.
    speeds : pandas.Series
        Wind speeds in m/s by time, from the source and the height of the farm's wind model, such as a reanalysis.
    metered_mw : pandas.Series
        The farm's mean power at its bus in MW, by time. It needs 30 days in common with `speeds`, and a year is better.
        The two are compared at the longer of their steps, which may be up to 6 hours.

    Returns
    -------
    WindFarm
        The fitted farm. `plots.calibration` draws its duration curve beside the meter's. Its studies list what was
        fitted and left out, and the error of fitting one half of the time and judging the other.

    Examples
    --------
    >>> import stochwind as sw
    >>> from dataclasses import replace
    >>> wind = sw.SDEWind(sw.distributions.Weibull(2, 9), decay_per_h=0.1, height_m=100)
    >>> farm = sw.WindFarm("hill", 8, sw.Turbine.betz(82, 2.3), 4, wind)
    >>> speeds = wind.simulate(steps=8760, seed=1)[0].to_pandas()  # a synthetic record, and a synthetic meter
    >>> metered_mw = replace(farm, speed_factor=0.9, speed_spread=0.1).power_mw(speeds)
    >>> round(sw.fit_farm(farm, speeds, metered_mw).speed_factor, 1)
    0.9
    """
    if not isinstance(farm, WindFarm):
        raise InputError(f"farm must be a WindFarm, not {type(farm).__name__}")
    with located(f"farm {farm.name!r}"):
        pair = metering.paired(_speeds(farm, speeds), metered_mw, farm.rated_mw)
        model = _Output.of(farm, pair)
        model, kept, doubts = _without_curtailment(model, pair)
        values = np.round(model.fit(kept), 4)
        doubts += _doubts(model, pair, kept, values)
        calibration = _calibration(model, pair, kept, values, doubts)
    for doubt in doubts:
        notify(placed(f"farm {farm.name!r}", doubt))
    return _with_values(farm, values, calibration)


def _speeds(farm: WindFarm, speeds: pd.Series) -> Record:
    """Screen the speeds. For a farm on a downscaled wind they get its fast changes, which raise the energy a little."""
    with located("the speeds"):
        record = wind_record(screened(speeds)[0])
        if None not in (record.height_m, farm._wind_height_m) and record.height_m != farm._wind_height_m:
            raise InputError(f"they are at {record.height_m:g} m, but the farm's wind is at {farm._wind_height_m:g} m")
        wind = at_site(farm.wind, farm.site)
        is_downscaled = getattr(getattr(wind, "wind", wind), "downscaled", False)  # one that follows holds its model
        if is_downscaled and record.timeline.step > FINE_STEP:
            return on_grid(roughened(record), record.timeline.step)
    return record


def _with_values(farm: WindFarm, values: np.ndarray, calibration: Calibration | None = None) -> WindFarm:
    factor, spread, availability = values.tolist()
    with warnings.catch_warnings(action="ignore", category=Notice):  # the farm has given its notices
        return replace(
            farm, speed_factor=factor, speed_spread=spread, availability=availability, calibration=calibration
        )


@dataclass(frozen=True, eq=False)
class _Output:
    """The farm's output in the paired wind, for any values of the three. All powers are shares of the rating."""

    farm: WindFarm
    hub_m_s: np.ndarray  # at each step, with a speed factor of 1
    typical_m_s: np.ndarray  # likewise, in the long term, which sets the speed that the wakes take
    metered: np.ndarray
    step_h: float
    limit: float  # the output is cut off here

    @classmethod
    def of(cls, farm: WindFarm, pair: Paired) -> "_Output":
        plain = _with_values(farm, np.array([1.0, 0.0, 1.0]))
        hub_m_s = plain._lifted(pair.speeds.to_numpy()[None], pair.speeds.index.as_unit("us").asi8, pair.step_h)[0]
        typical_m_s = plain._typical_hub_m_s() if farm.wake_loss else np.empty(0)
        return cls(farm, hub_m_s, typical_m_s, pair.metered, pair.step_h, _export_limit(farm))

    def running(self, values: np.ndarray) -> np.ndarray:
        """Give the output at each step with every unit in order, as a study has it."""
        factor, spread, _ = values
        turbine = MeanTurbine(self.farm.turbine, density_factor(self.farm.air_density_kg_m3), spread)
        if self.farm.wake_loss:
            turbine = turbine.with_wakes(self.farm.wake_loss, factor * self.typical_m_s)
        hub_m_s = factor * self.hub_m_s[None]
        p_mw = self.farm._after_storms(turbine.power_mw(hub_m_s), hub_m_s, np.zeros(1, dtype=bool))
        if smoothing := self.farm._smoothing(self.step_h):
            p_mw = smoothing.advance(pd.DataFrame(p_mw).ffill(axis=1).fillna(0).to_numpy())
        return (1 - self.farm.losses) * p_mw[0] / self.farm.turbine.rated_mw

    def distribution(self, values: np.ndarray, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give outputs and their probabilities over the `kept` steps. Outages are binomial, as in a study."""
        outputs, chances = _binned(self.running(values)[kept])
        count, availability = self.farm.count, values[2]
        fewest, most = stats.binom.interval(1 - 1e-9, count, availability)
        working = np.unique(np.linspace(fewest, most, 200).round())
        of_working = stats.binom.pmf(working, count, availability)
        outputs, chances = np.outer(outputs, working / count), np.outer(chances, of_working / of_working.sum())
        return np.minimum(outputs.ravel(), self.limit), chances.ravel()

    def fit(self, kept: np.ndarray) -> np.ndarray:
        """Find the three values by least squares on the energy, and on the shares of the time above some levels."""
        levels = _FITTED_LEVELS * min(self.limit, 1)
        metered = _binned(np.minimum(self.metered[kept], self.limit))
        wanted, wanted_mean = _blurred_shares(*metered, levels), np.dot(*metered)
        spells = kept.sum() * self.step_h / max(_SPELL_H, self.step_h)
        # The two curves are of the same weather, so the better the speeds show it, the less they differ by chance.
        unshared = np.clip(2 * (1 - self.correlation(kept) ** 2), _LEAST_UNSHARED, 1)
        errors = np.sqrt(unshared * (wanted * (1 - wanted) + 1 / spells) / spells)

        def misses(values: np.ndarray) -> np.ndarray:
            made = self.distribution(values, kept)
            of_energy = (np.dot(*made) / wanted_mean - 1) / _ENERGY_ERROR
            return np.r_[
                (_blurred_shares(*made, levels) - wanted) / errors, of_energy, (values - _USUAL) / _USUAL_ERRORS
            ]

        # In a wind that is far too strong, more of it gives less energy. So the search starts from light winds.
        trials = [np.array([factor, *_USUAL[1:]]) for factor in np.geomspace(*SPEED_FACTORS, 13)]
        start = next((trial for trial in trials if np.dot(*self.distribution(trial, kept)) > wanted_mean), _USUAL)
        return optimize.least_squares(misses, start, bounds=(_LOWEST, _HIGHEST), diff_step=2e-3, xtol=1e-5, ftol=1e-5).x

    def correlation(self, kept: np.ndarray) -> float:
        """Give the correlation of ranks between the speeds and the meter, or 0 if either is constant."""
        hub_m_s, metered = self.hub_m_s[kept], self.metered[kept]
        return float(stats.spearmanr(hub_m_s, metered).statistic) if np.ptp(hub_m_s) and np.ptp(metered) else 0.0

    def errors(self, values: np.ndarray, kept: np.ndarray) -> tuple[float, float]:
        """Give the relative errors of the energy, and of the hours above `_JUDGED_LEVEL`: NaN if the meter has none."""
        outputs, chances = self.distribution(values, kept)
        is_reached = self.limit > _JUDGED_LEVEL + 2 * _BLUR  # at a limit, rounding would decide
        high = is_reached * np.mean(self.metered[kept] > _JUDGED_LEVEL) or np.nan
        return outputs @ chances / self.metered[kept].mean() - 1, chances[outputs > _JUDGED_LEVEL].sum() / high - 1


def _export_limit(farm: WindFarm) -> float:
    return np.inf if farm.export_limit_mw is None else farm.export_limit_mw / farm.rated_mw


def _binned(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gather shares of the rating in narrow bins, and give the mean and the probability of each."""
    bins = (shares * _BINS).astype(int)
    counts = np.bincount(bins)
    return np.bincount(bins, shares)[counts > 0] / counts[counts > 0], counts[counts > 0] / len(shares)


def _blurred_shares(outputs: np.ndarray, chances: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return np.clip((outputs - levels[:, None]) / (2 * _BLUR), 0, 1) @ chances


def _without_curtailment(model: _Output, pair: Paired) -> tuple[_Output, np.ndarray, list[Note]]:
    """Find any export limit that the farm lacks, and the steps to keep. A first fit says what the wind offers."""
    known, doubts = np.isfinite(pair.metered), []
    if limit := metering.ceiling(pair.metered, min(model.limit, 1 - model.farm.losses)):
        model = replace(model, limit=limit)
        limit_mw = float(f"{limit * model.farm.rated_mw:.3g}")
        fact = f"the meter stops at {limit_mw:g} MW, {100 * limit:.0f} % of the rating, but the fitted farm does not"
        doubts.append(Note(fact, f"give {argument('export_limit_mw', limit_mw)} or {argument('losses')} if that lasts"))
    kept = known
    for _ in range(2):  # much curtailment makes the first fit offer too little
        offered = model.running(model.fit(kept))
        kept = known & ~metering.curtailed(pair.metered, offered, pair.step_h, model.farm.count, model.limit)
        if kept.sum() < known.sum() / 4:
            raise InputError(
                "the meter seems curtailed or stopped for most of the time, or does not follow this wind",
                advice="Check too that it measures all the farm's turbines",
            )
    return model, kept, doubts


def _left_out(pair: Paired, kept: np.ndarray) -> float:
    return float(1 - kept.sum() / np.isfinite(pair.metered).sum())


def _doubts(model: _Output, pair: Paired, kept: np.ndarray, values: np.ndarray) -> list[Note]:
    """Say what should make a user look at the meter or the farm again."""
    doubts = []
    if abs(pair.delay_h) >= _NOTABLE_DELAY_H:
        when = f"{abs(pair.delay_h):g} h {'later' if pair.delay_h > 0 else 'earlier'}"
        doubts.append(Note(f"the meter shows the weather {when} than the speeds, and was shifted", "check their zones"))
    if (left_out := _left_out(pair, kept)) > _NOTABLE_SHARE:
        doubts.append(Note(f"the meter seems curtailed or stopped for {100 * left_out:.0f} % of the time"))
    if (correlation := model.correlation(kept)) < _POOR_CORRELATION:
        fact = f"the speeds and the meter have a poor correlation, {correlation:.2f}, so the fit is doubtful"
        doubts.append(Note(fact, "check their dates and places"))
    if abs(error := model.errors(values, kept)[1]) > _NOTABLE_ERROR:
        fact = f"even after the fit, the {_JUDGED_HOURS} are off by {100 * error:+.0f} %"
        doubts.append(Note(fact, "check the farm's count and power curve"))
    if (top := np.nanquantile(pair.metered, 0.999)) < _LOW_PEAK * min(model.limit, 1):
        fact = f"the meter hardly passes {100 * top:.0f} % of the farm's rating"
        doubts.append(Note(fact, "check the farm's count, and that the meter measures all its turbines"))
    for name, value, *bounds in zip(_NAMES, values, _LOWEST, _HIGHEST, strict=True):
        if value in bounds and value not in (0, 1):
            doubts.append(Note(f"the {name} ends at its limit, {value:g}, so the fit is doubtful"))
    if (days := kept.sum() * pair.step_h / 24) < 300:
        doubts.append(Note(f"the fit rests on {counted(round(days), 'day')}, and is taken to hold in all seasons"))
    return doubts


def _calibration(model: _Output, pair: Paired, kept: np.ndarray, values: np.ndarray, doubts: list[Note]) -> Calibration:
    """Gather the duration curves, and tell what was fitted and how well each half of the time predicts the other."""
    first, last = pair.speeds.index[kept][[0, -1]]
    early = kept & (np.cumsum(kept) <= kept.sum() / 2)
    late = kept & ~early
    energy, hours = np.transpose(
        [model.errors(model.fit(seen), unseen) for seen, unseen in ((early, late), (late, early))]
    )

    def both(errors: np.ndarray) -> str:
        return " and ".join(f"{100 * error:+.1f} %" for error in errors)

    notes = [
        f"a speed factor of {values[0]:.3f}, a spread of {values[1]:.3f} and an availability of {values[2]:.3f} "
        f"are fitted to a meter from {first:%Y-%m-%d} to {last:%Y-%m-%d}, of which {100 * _left_out(pair, kept):.1f} % "
        "was left out as curtailed or stopped"
        + (
            f". Its times were moved by {-pair.delay_h:+g} h, to where it is most like the wind: a reanalysis may be "
            "an hour or two off, even on the same clock"
            if pair.delay_h
            else ""
        ),
        f"a fit to either half of that time misses the other half's energy by {both(energy)}"
        + (f", and its {_JUDGED_HOURS} by {both(hours)}" if np.isfinite(hours).all() else ""),
        *(doubt.fact for doubt in doubts),
    ]
    own = replace(model, limit=_export_limit(model.farm))
    metered = pair.metered[kept], np.full(kept.sum(), 1 / kept.sum())
    curves = metered, own.distribution(values, kept), own.distribution(np.array(model.farm._fitted_values), kept)
    return Calibration(tuple(values.tolist()), tuple(map(_hours_above, curves)), tuple(notes))


def _hours_above(distribution: tuple[np.ndarray, np.ndarray]) -> tuple[float, ...]:
    outputs, chances = distribution
    return tuple(round(float(HOURS_A_YEAR * chances[outputs > level].sum()), 2) for level in LEVELS)
