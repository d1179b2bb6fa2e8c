"""The power laws of Blackledge, Coyle and Kearney, calibrated on one stretch of a record and tested on the rest."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.records import format_duration, on_grid
from stochwind._core.timeline import DurationLike, TimeLike, as_step, as_utc
from stochwind.analysis.levy import levy_index
from stochwind.analysis.series import SeriesLike
from stochwind.errors import InputError, argument, located

LAW = "Lévy law"
MEAN = "plain mean"
CLIMATOLOGY = "monthly climatology"
_SIGNS = {"turbine": 1, "wave": -1}
_FLOOR_SHARE = 0.01
_LEAST_KNOWN = 0.8  # of a window's powers


def power_quality(speeds: SeriesLike, window: int = 1024) -> pd.Series:
    """Compute the power-quality index 1/γ(t), where γ is the wind's moving `analysis.levy_index`.

    Parameters
    ----------
    speeds : pandas.Series or array_like
        Wind speeds in m/s, which may have gaps. An array is taken to be evenly spaced.
    window : int, default 1024
        The number of steps over which γ looks back, at least 16.

    Returns
    -------
    pandas.Series
        The index at each time. It is NaN until the window is full, and where over 5 % of the window is missing.

    References
    ----------
    Blackledge, Coyle and Kearney, "Wind and Wave Power Quality Estimation using a Lévy Statistical Analysis of the Wind
    Velocity".
    """
    return (1 / levy_index(speeds, checks.whole("window", window, at_least=16))).rename("power_quality")


@dataclass(frozen=True, eq=False)
class LevyLaw:
    """A relation between the mean logarithm of power and the wind's Lévy index. Make it with `fit_levy_law`.

    It is <ln P> = a + b/γ for a turbine, and <ln P> = a - b/γ for a wave converter. P is in the unit of the
    calibration.

    Parameters
    ----------
    kind : {"turbine", "wave"}
        The kind of plant, which sets the sign.
    a : float
        The intercept.
    b : float
        The coefficient of 1/γ.
    window : int
        The number of steps over which <ln P> and γ are taken.
    step : pandas.Timedelta
        The length of a step.
    floor : float
        The least power that counts, in the unit of P.
    test_from : pandas.Timestamp
        The time at which the calibration ends and the test begins.
    skill : pandas.DataFrame
        A row for the law and for two forecasts that need no wind. The columns are the `rmse` of <ln P> over the test,
        the `skill` (1 less its square over the plain mean's) and the `correlation`.
    test : pandas.DataFrame
        The measured and the predicted <ln P> over the test.
    """

    kind: str
    a: float
    b: float
    window: int
    step: pd.Timedelta
    floor: float
    test_from: pd.Timestamp
    skill: pd.DataFrame = field(repr=False)
    test: pd.DataFrame = field(repr=False)

    @property
    def best(self) -> str:
        """The name of the forecast with the least error in the test."""
        return str(self.skill.rmse.idxmin())

    def predict(self, speeds: pd.Series) -> pd.Series:
        """Predict the mean logarithm of power from the wind.

        Parameters
        ----------
        speeds : pandas.Series
            Wind speeds in m/s with a time index. They are averaged to the law's `step`.

        Returns
        -------
        pandas.Series
            <ln P> over the window that ends at each time. Its exponential is a geometric mean, below the mean power.
        """
        quality = power_quality(on_grid(speeds, self.step).series(), self.window)
        return (self.a + _SIGNS[self.kind] * self.b * quality).rename("mean_log_power")

    def __str__(self) -> str:
        errors = ", ".join(f"{rmse:.3f} for the {name}" for name, rmse in self.skill.rmse.items())
        return (
            f"<ln P> = A {'+' if _SIGNS[self.kind] > 0 else '-'} B/γ with A = {self.a:.3f} and B = {self.b:.3f}, over "
            f"{self.window:,} steps of {format_duration(self.step)}. From {self.test_from:%Y-%m-%d}, on the length of "
            f"{len(self.test) / self.window:.1f} windows that calibration did not see, its root mean square error is "
            f"{errors}. The {self.best} does best{'' if len(self.test) >= 5 * self.window else ', in so short a test'}."
        )


def fit_levy_law(
    speeds: pd.Series,
    power: pd.Series,
    kind: str = "turbine",
    *,
    window: int = 1024,
    test_from: TimeLike | None = None,
    step: DurationLike | None = None,
    floor: float | None = None,
) -> LevyLaw:
    """Calibrate a `LevyLaw` by least squares on the first part of a record, and test it on the rest.

    No window of the test holds a value from before it.

    Parameters
    ----------
    speeds : pandas.Series
        Wind speeds in m/s with a time index.
    power : pandas.Series
        The plant's power with a time index, in any unit.
    kind : {"turbine", "wave"}, default "turbine"
        The kind of plant.
    window : int, default 1024
        The number of steps in a window, at least 16. Calibration and test each need two windows.
    test_from : str or datetime, optional
        The time at which the test begins. By default the last third is the test.
    step : str or timedelta, optional
        The step to which both series are averaged, like "1h". By default it is the longer of their own.
    floor : float, optional
        Lower power counts as this much, since standstill has no logarithm. By default it is 1 % of the mean power in
        calibration.

    Returns
    -------
    LevyLaw
        The coefficients, and their skill beside that of the plain mean and of the monthly climatology.

    References
    ----------
    Blackledge, Coyle and Kearney, "Wind and Wave Power Quality Estimation using a Lévy Statistical Analysis of the Wind
    Velocity".

    Examples
    --------
    >>> import stochwind as sw
    >>> speeds = sw.HurstWind.preset("kos").simulate(steps=8760, seed=1)[0].to_pandas()  # a synthetic record
    >>> law = sw.fit_levy_law(speeds, sw.Turbine.betz(82, 2.3).power_mw(speeds), window=256)
    >>> list(law.skill.index)
    ['Lévy law', 'plain mean', 'monthly climatology']
    """
    sign = _SIGNS[checks.choice("kind", kind, _SIGNS)]
    window = checks.whole("window", window, at_least=16)
    wind, power, step = _on_one_grid(speeds, power, step)
    times = wind.index
    with located("test_from"):
        split = times[2 * len(times) // 3] if test_from is None else as_utc(test_from).tz_localize("UTC")
    before = times < split
    if min(before.sum(), (~before).sum()) < 2 * window:
        raise InputError(
            f"calibration and test each need two windows of {window:,} steps, but have {before.sum():,} and "
            f"{(~before).sum():,} steps",
            advice=f"Give a longer record, a shorter {argument('window')} or another {argument('test_from')}",
        )
    if not power[before].mean() > 0:
        raise InputError("the mean power in calibration must be above 0")
    floor = _FLOOR_SHARE * power[before].mean() if floor is None else checks.positive("floor", floor)

    def averaged(values: pd.Series) -> pd.Series:
        return values.rolling(window, min_periods=int(_LEAST_KNOWN * window)).mean()

    logs = np.log(power.clip(lower=floor))
    quality = power_quality(wind, window)
    measured = averaged(logs)
    usable = measured.notna() & quality.notna()
    calibration = usable & before
    test = usable & (times >= split + (window - 1) * step)
    if min(calibration.sum(), test.sum()) < window / 2:
        raise InputError(
            f"gaps leave too few windows with 95 % of their wind and 80 % of their power: shorten {argument('window')}"
        )
    if measured[calibration].std() < 1e-9 or quality[calibration].std() < 1e-9:
        raise InputError("the power or the Lévy index is constant in calibration, so there is nothing to fit")
    slope, a = np.polyfit(quality[calibration], measured[calibration], 1)
    months = logs[before].groupby(times.month[before]).mean().reindex(times.month).fillna(logs[before].mean())
    forecasts = {
        LAW: a + slope * quality,
        MEAN: measured[calibration].mean(),
        CLIMATOLOGY: averaged(months.set_axis(times)),
    }
    tested = pd.DataFrame({"measured": measured, **forecasts})[test]
    return LevyLaw(
        kind=kind,
        a=float(a),
        b=float(sign * slope),
        window=window,
        step=step,
        floor=float(floor),
        test_from=split,
        skill=_skill(tested),
        test=tested,
    )


def _on_one_grid(
    speeds: pd.Series, power: pd.Series, step: DurationLike | None
) -> tuple[pd.Series, pd.Series, pd.Timedelta]:
    """Return wind and power on one grid, over the time that both cover, and the grid's step."""
    records = []
    for name, series in (("speeds", speeds), ("power", power)):
        with located(name):
            records.append(on_grid(series, step))
    common = max(record.timeline.step for record in records) if step is None else as_step(step)
    wind, power = (on_grid(record, common).series() for record in records)
    power = power.reindex(wind.index, method="nearest", tolerance=common / 2)
    if not power.count():
        raise InputError("speeds and power do not overlap in time")
    shared = slice(power.first_valid_index(), power.last_valid_index())
    return wind[shared], power[shared], common


def _skill(test: pd.DataFrame) -> pd.DataFrame:
    forecasts = test.drop(columns="measured")
    squares = (forecasts.sub(test.measured, axis=0) ** 2).mean()
    varying = forecasts.loc[:, (forecasts.std() > 1e-9) & (test.measured.std() > 1e-9)]
    scores = {
        "rmse": np.sqrt(squares),
        "skill": 1 - squares / squares[MEAN],
        "correlation": varying.corrwith(test.measured),
    }
    return pd.DataFrame(scores, forecasts.columns)
