"""The wind models by name, and fitting one to a record."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import pandas as pd

from stochwind._core import checks
from stochwind._core.records import Record, wind_record
from stochwind._core.timeline import DurationLike
from stochwind.analysis.record_check import is_record, without_faults
from stochwind.errors import InputError, notify, placed
from stochwind.weather.wind.arma import ARMAWind
from stochwind.weather.wind.downscaling import DOWNSCALED, roughened
from stochwind.weather.wind.hurst.model import HurstWind
from stochwind.weather.wind.levy import LevyWind
from stochwind.weather.wind.markov.homogeneous import MarkovWind, SecondOrderMarkovWind
from stochwind.weather.wind.markov.nhmc import NHMCWind
from stochwind.weather.wind.model import WindModel
from stochwind.weather.wind.multiscale.long_term import fit_long_term
from stochwind.weather.wind.multiscale.model import MultiscaleWind
from stochwind.weather.wind.multiscale.reference import checked_reference
from stochwind.weather.wind.screening import screened, with_notes, with_smoothness
from stochwind.weather.wind.sde import SDEWind
from stochwind.weather.wind.sites.correlated import CorrelatedWind
from stochwind.weather.wind.sites.joint_fit import fit_sites

MODELS: dict[str, Any] = {
    kind.name: kind
    for kind in (MultiscaleWind, SDEWind, MarkovWind, SecondOrderMarkovWind, NHMCWind, ARMAWind, HurstWind, LevyWind)
}
DEFAULT_MODEL = "multiscale"
# The keywords of each model's `fit`. `fit_wind` and case files accept these.
_FIT_OPTIONS = {
    "multiscale": ("anchored",),
    "sde": ("law", "estimator", "method", "autocorrelation"),
    "markov": ("state_width",),
    "markov2": ("state_width",),
    "nhmc": ("state_width", "segments", "period_h"),
    "arma": ("order",),
    "hurst": ("longitude",),
    "levy": ("law", "estimator", "noise"),
}


def fit_options(model: str) -> list[str]:
    """List the options of the model of that name."""
    return list(_FIT_OPTIONS.get(checks.choice("model", model, MODELS), ()))


def fit_wind(
    speeds: pd.Series | pd.DataFrame,
    model: str = DEFAULT_MODEL,
    *,
    height_m: float | Mapping[str, float] | None = None,
    step: DurationLike | None = None,
    keep_faults: bool = False,
    reference: pd.Series | None = None,
    downscale: bool = False,
    **options: Any,
) -> WindModel:
    """Fit a wind model to measured speeds.

    Parameters
    ----------
    speeds : pandas.Series or pandas.DataFrame
        Wind speeds in m/s with a time index, as from `read_wind`. They may have gaps. A frame has a column for each
        site, and takes the multiscale or the sde model.
    model : {"multiscale", "sde", "markov", "markov2", "nhmc", "arma", "hurst", "levy"}, default "multiscale"
        The kind of model: `MultiscaleWind`, `SDEWind`, `MarkovWind`, `SecondOrderMarkovWind`, `NHMCWind`, `ARMAWind`,
        `HurstWind` or `LevyWind`.
    height_m : float or dict of str to float, optional
        The height of the measurements above ground in m; for a frame it may be given by site. By default it is the one
        that `read_wind` found.
    step : str or timedelta, optional
        A longer step to which the record is averaged first, like "1h". By default it keeps its own.
    keep_faults : bool, default False
        Whether to fit what `check_record` finds dead, frozen or a spike as if it were wind. By default it is left out.
        Either way a `Notice` names it, and any jump of level, which is never corrected.
    reference : pandas.Series, optional
        A long record nearby in m/s, such as a reanalysis: three years or more, of which 60 days or more overlap
        `speeds`. The multiscale model then takes its level, its seasons and the spread of its years from the
        reference, and is less uncertain by as much as their correlation allows.
    downscale : bool, default False
        Whether to put back the fast changes that a reanalysis lacks, down to ten minutes, by the spectrum of measured
        wind. The mean stays. It needs the multiscale model, and 90 days at a step of 6 hours or less. Without it, a
        record that is known to be a reanalysis, or is as smooth as one, gives a `Notice`.
    **options
        The chosen model's options, which its `fit` describes: `anchored` (multiscale); `law` and `estimator` (sde,
        levy); `method` and `autocorrelation` (sde); `noise` (levy); `state_width` (markov, markov2, nhmc); `segments`
        and `period_h` (nhmc); `order` (arma); `longitude` (hurst).

    Returns
    -------
    WindModel
        The fitted model. A frame gives a `CorrelatedWind`.

    Examples
    --------
    >>> import stochwind as sw
    >>> speeds = sw.HurstWind.preset("kos").simulate(steps=8760, seed=1)[0].to_pandas()  # a synthetic record
    >>> wind = sw.fit_wind(speeds, "sde", law="weibull", height_m=10)
    >>> wind.simulate("2030-01-01", steps=24, paths=3, seed=1).shape
    (3, 24)
    """
    for name in options:
        checks.choice(f"option of the {model} model", name, fit_options(model))
    kind = MODELS[checks.choice("model", model, MODELS)]
    if checks.flag("downscale", downscale) and kind is not MultiscaleWind:
        raise InputError(f"downscaling needs the multiscale model, which takes steps of ten minutes, not {model}")
    speeds, notes = screened(speeds, keep_faults)
    long = None if reference is None else _long_record(reference, model, options, keep_faults)
    fitted: WindModel
    if isinstance(speeds, pd.DataFrame):
        fitted = fit_sites(speeds, kind, height_m, step, options, long, downscale)
    else:
        record = wind_record(speeds, step)
        if height_m is not None:
            record = replace(record, height_m=cast(float, height_m))  # the model refuses what is no number
        record = roughened(record) if downscale else record
        fitted = kind.fit(record, **options) if long is None else fit_long_term(record, long)
    return (
        with_notes(_as_downscaled(fitted), notes) if downscale else with_notes(fitted, with_smoothness(speeds, notes))
    )


def _as_downscaled(model: WindModel) -> WindModel:
    """Mark the model of a roughened record, or that of each site."""
    if isinstance(model, CorrelatedWind):
        return replace(model, winds=tuple(map(_as_downscaled, model.winds)))
    site = cast(MultiscaleWind, model)
    return replace(site, downscaled=True, notes=(*site.notes, DOWNSCALED))


def _long_record(reference: pd.Series, model: str, options: Mapping[str, Any], keep_faults: bool) -> Record:
    """Check a reference, and screen it as a record is."""
    if MODELS[model] is not MultiscaleWind or checks.flag("anchored", options.get("anchored", False)):
        raise InputError("a reference needs the multiscale model, and one that is not anchored")
    if isinstance(reference, pd.Series) and is_record(reference):
        reference, faults = without_faults(reference, keep_faults)
        for note in faults.get(None, ()):
            notify(placed("reference", note))
    return checked_reference(reference)
