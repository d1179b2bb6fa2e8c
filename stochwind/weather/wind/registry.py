"""The wind models by name, and fitting one to a record."""

import inspect
from dataclasses import replace
from typing import Any

import pandas as pd

from stochwind._core import checks
from stochwind._core.records import wind_record
from stochwind.weather.wind.arma import ARMAWind
from stochwind.weather.wind.hurst.model import HurstWind
from stochwind.weather.wind.levy import LevyWind
from stochwind.weather.wind.markov.homogeneous import MarkovWind, SecondOrderMarkovWind
from stochwind.weather.wind.markov.nhmc import NHMCWind
from stochwind.weather.wind.model import WindModel
from stochwind.weather.wind.multiscale.model import MultiscaleWind
from stochwind.weather.wind.sde import SDEWind
from stochwind.weather.wind.sites.joint_fit import fit_sites

MODELS: dict[str, Any] = {
    kind.name: kind
    for kind in (MultiscaleWind, SDEWind, MarkovWind, SecondOrderMarkovWind, NHMCWind, ARMAWind, HurstWind, LevyWind)
}
DEFAULT_MODEL = "multiscale"


def fit_options(model: str) -> list[str]:
    return list(inspect.signature(MODELS[checks.choice("model", model, MODELS)].fit).parameters)[1:]


def fit_wind(
    speeds: Any, model: str = DEFAULT_MODEL, *, height_m: Any = None, step: Any = None, **options: Any
) -> WindModel:
    """A wind model fitted to `speeds`: a Series in m/s with a time index, which may have gaps.

    A frame with a column for each site gives a `CorrelatedWind`, for the multiscale and sde models. `height_m` is by
    default the one that `read_wind` found; for a frame it may be a dict by site. `step` averages the record to a longer
    step first. `options` are the model's own: see its `fit`.
    """
    for name in options:
        checks.choice(f"option of the {model} model", name, fit_options(model))
    kind = MODELS[checks.choice("model", model, MODELS)]
    if isinstance(speeds, pd.DataFrame):
        return fit_sites(speeds, kind, height_m, step, options)
    record = wind_record(speeds, step)
    return kind.fit(record if height_m is None else replace(record, height_m=height_m), **options)
