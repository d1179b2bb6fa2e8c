"""Synthetic seas: wave height, period and wind, as three correlated sites of the multiscale model."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stochwind._core import checks
from stochwind._core.arrays import magnitudes
from stochwind._core.timeline import DEFAULT_START, Timeline
from stochwind.errors import InputError, notify
from stochwind.waves.flux import BREAKING_STEEPNESS, period_at_steepness, steepness
from stochwind.weather.wind.model import Source, WindModel
from stochwind.weather.wind.multiscale.model import MultiscaleWind
from stochwind.weather.wind.sites.correlated import CorrelatedWind
from stochwind.weather.wind.sites.joint_fit import fit_sites

_WIND, _HEIGHT, _MARGIN = _PARTS = ("wind_speed_m_s", "hs_m", "te_margin_s")
_SITE = "sea"
# A few faulty records must not set the limit for all.
_STEEP_QUANTILE, _HEADROOM = 0.999, 1.1


@dataclass(frozen=True)
class SeaModel(WindModel):
    """A generator of sea states, and of the wind over them if its record had one. Make it with `fit_sea`.

    `parts` models the wind, Hs, and the margin by which Te exceeds the period of a sea as steep as `steepest`. No
    margin is negative, so no sea is steeper. It drives a `WaveFarm`, and is the `wind` of a `WindFarm` beside it.
    """

    name = "sea"

    parts: WindModel = field(repr=False)
    steepest: float

    def __post_init__(self) -> None:
        if not isinstance(self.parts, CorrelatedWind) or self.parts.sites not in (_PARTS, _PARTS[1:]):
            raise InputError("parts must come from fit_sea")
        checks.number_field(self, "steepest", at_least=1e-6, at_most=BREAKING_STEEPNESS)

    @property
    def has_wind(self) -> bool:
        return _WIND in self.parts.sites

    @property
    def height_m(self) -> float | None:  # type: ignore[override]
        """Of the wind."""
        return self[_SITE].height_m if self.has_wind else None

    @property
    def sites(self) -> tuple[str, ...]:
        """To a wind farm this is a model of one site: the wind comes first in what the source fills."""
        return (_SITE,)

    def __getitem__(self, site: str) -> WindModel:
        """The model of the wind, alone."""
        checks.choice("site", site, self.sites)
        if not self.has_wind:
            raise InputError("this sea was fitted to a record without wind, so it has none to give")
        return self.parts[_WIND]  # type: ignore[index]

    @property
    def site_shape(self) -> tuple[int, ...]:
        return self.parts.site_shape

    @property
    def usual_step(self) -> pd.Timedelta:
        return self.parts[_HEIGHT].usual_step  # type: ignore[index]

    def simulate(  # type: ignore[override]
        self,
        start: Any = DEFAULT_START,
        steps: int = 8760,
        step: Any = "1h",
        paths: int = 1,
        seed: int | None = None,
        *,
        threads: int | None = None,
    ) -> xr.Dataset:
        """Synthetic `hs_m`, `te_s` and, if the model has it, `wind_speed_m_s`, each with dimensions (path, time)."""
        parts = self.parts.simulate(start, steps, step, paths, seed, threads=threads)
        values, dims = parts.to_numpy(), ("path", "time")
        hs, te = self.waves_in(values)
        variables = {"hs_m": (dims, hs, {"units": "m"}), "te_s": (dims, te, {"units": "s"})}
        if self.has_wind:
            height = {} if self.height_m is None else {"height_m": self.height_m}
            variables[_WIND] = (dims, values[..., 0], {"units": "m/s", **height})  # type: ignore[dict-item]
        return xr.Dataset(variables, {name: parts[name] for name in dims}, {"seed": parts.seed})

    def waves_in(self, weather: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Hs and Te, from what the source fills. For stochwind's own use."""
        hs = weather[..., -2]
        return hs, period_at_steepness(hs, self.steepest) + weather[..., -1]

    def prepare(self, timeline: Timeline) -> None:
        self.parts.prepare(timeline)

    def source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        return self.parts.source(timeline, seed, paths, stream)


def fit_sea(sea: pd.DataFrame, *, height_m: float | None = None, step: Any = None, anchored: bool = True) -> SeaModel:
    """A model of the columns `hs_m`, `te_s` and, if it is there, `wind_speed_m_s`, as `read_waves` gives them.

    Each keeps its distribution by season and hour, its persistence and its correlation with the others. `height_m` is
    the anemometer's. `step` averages the record to a longer step first. `anchored` is as for `MultiscaleWind`.
    """
    if not isinstance(sea, pd.DataFrame) or not {"hs_m", "te_s"} <= set(sea.columns):
        raise InputError("sea must be a DataFrame with the columns hs_m and te_s; see read_waves")
    hs, te = (pd.Series(magnitudes(name, sea[name]), sea.index) for name in ("hs_m", "te_s"))
    slopes = steepness(hs, te).where(te > 0)
    if not slopes.max() > 0:
        raise InputError("the record has no sea state with both a height and a period")
    if slopes.median() > BREAKING_STEEPNESS:
        raise InputError("most of the sea states are steeper than waves can be: hs_m must be in m, and te_s in s")
    steepest = min(round(_HEADROOM * float(slopes.quantile(_STEEP_QUANTILE)), 6), BREAKING_STEEPNESS)
    if (breaking := int((slopes > BREAKING_STEEPNESS).sum())) > 0.001 * slopes.count():
        notify(
            f"{breaking:,} sea states of the record are steeper than waves can be; the model gives them longer periods"
        )
    parts = {_WIND: sea[_WIND]} if _WIND in sea and sea[_WIND].count() else {}
    frame = pd.DataFrame(
        parts | {_HEIGHT: hs.where(te.notna()), _MARGIN: (te - period_at_steepness(hs, steepest)).clip(lower=0.01)}
    )
    frame.attrs = {}
    heights = {_WIND: sea.attrs.get("height_m") if height_m is None else checks.positive("height_m", height_m)}
    return SeaModel(fit_sites(frame, MultiscaleWind, heights, step, {"anchored": anchored}), steepest)
