"""The power laws of Blackledge, Coyle and Kearney, calibrated on one stretch of a record and tested on the rest."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.records import format_duration, on_grid
from stochwind._core.timeline import as_step, as_utc
from stochwind.analysis.levy import levy_index
from stochwind.errors import InputError, argument, located

LAW = "Lévy law"
MEAN = "plain mean"
CLIMATOLOGY = "monthly climatology"
_SIGNS = {"turbine": 1, "wave": -1}
_FLOOR_SHARE = 0.01
_LEAST_KNOWN = 0.8  # of a window's powers


def power_quality(speeds: Any, window: int = 1024) -> pd.Series:
    """The power-quality index 1/γ(t), with γ the `analysis.levy_index` of the wind over the last `window` steps."""
    return (1 / levy_index(speeds, checks.whole("window", window, at_least=16))).rename("power_quality")


@dataclass(frozen=True, eq=False)
class LevyLaw:
    """<ln P> = `a` + `b`/γ for a turbine, or `a` - `b`/γ for a wave converter. Make it with `fit_levy_law`.

    <ln P> is the mean over `window` steps, with P in the unit of the calibration and at least `floor`. `skill` has, for
    the law and for two forecasts that need no wind, the `rmse` of <ln P> over the test, the `skill` (1 less its square
    over the plain mean's) and the `correlation`. `test` holds the measured and the predicted series.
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
        """The forecast with the least error in the test."""
        return str(self.skill.rmse.idxmin())

    def predict(self, speeds: pd.Series) -> pd.Series:
        """<ln P> over the window that ends at each time. Its exponential is a geometric mean, below the mean power."""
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
    test_from: Any = None,
    step: Any = None,
    floor: float | None = None,
) -> LevyLaw:
    """Calibrate the law of a "turbine" or a "wave" converter by least squares, and test it on what follows `test_from`.

    By default the last third is the test. No window of the test holds a value from before it. Both series are averaged
    to `step`, by default the longer of their own. Power under `floor`, by default 1 % of the mean in calibration,
    counts as `floor`, since standstill has no logarithm.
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
    return LevyLaw(kind, float(a), float(sign * slope), window, step, float(floor), split, _skill(tested), tested)


def _on_one_grid(speeds: Any, power: Any, step: Any) -> tuple[pd.Series, pd.Series, pd.Timedelta]:
    """Over the time that both cover."""
    records = []
    for name, series in (("speeds", speeds), ("power", power)):
        with located(name):
            records.append(on_grid(series, step))
    step = max(record.timeline.step for record in records) if step is None else as_step(step)
    wind, power = (on_grid(record, step).series() for record in records)
    power = power.reindex(wind.index, method="nearest", tolerance=step / 2)
    if not power.count():
        raise InputError("speeds and power do not overlap in time")
    shared = slice(power.first_valid_index(), power.last_valid_index())
    return wind[shared], power[shared], step


def _skill(test: pd.DataFrame) -> pd.DataFrame:
    forecasts = test.drop(columns="measured")
    squares = (forecasts.sub(test.measured, axis=0) ** 2).mean()
    varying = forecasts.loc[:, (forecasts.std() > 1e-9) & (test.measured.std() > 1e-9)]
    figures = {
        "rmse": np.sqrt(squares),
        "skill": 1 - squares / squares[MEAN],
        "correlation": varying.corrwith(test.measured),
    }
    return pd.DataFrame(figures, forecasts.columns)
