"""A wave farm: identical converters at one bus, in one sea."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from stochwind._core import checks
from stochwind._core.timeline import DEFAULT_START, Timeline, steps_in_years
from stochwind.errors import InputError, notify
from stochwind.plants.converter import MatrixConverter, WaveConverter
from stochwind.plants.farm import Farm
from stochwind.waves.growth import NO_SWELL, grown

_TRIAL_YEARS = 4
_NOTABLE_SHARE = 0.001


@dataclass(frozen=True)
class WaveFarm(Farm):
    """`count` converters that feed `bus`, driven by `sea`, a model from `fit_sea`.

    A site with no wave record takes a `wind` model and its `fetch_km` instead, and perhaps a `duration_h`: see
    `waves.wind_sea`, which leaves out swell. **Farms that are given the same object see the same weather**, and a
    `WindFarm` takes a sea as its wind. `Operation` has the other keyword arguments: site, losses, power factor, Q(V),
    export limit and availability.
    """

    name: str
    bus: int
    converter: WaveConverter
    count: int
    sea: Any = None
    _: KW_ONLY
    wind: Any = None
    fetch_km: float | None = None
    duration_h: float | None = None

    def _check_own(self) -> None:
        if not isinstance(self.converter, WaveConverter):
            raise InputError(f"converter must be a WaveConverter, not {type(self.converter).__name__}")
        if (self.sea is None) == (self.wind is None) or (self.wind is None) != (self.fetch_km is None):
            raise InputError("give either sea, or wind with fetch_km")
        if self.sea is not None and (not hasattr(self.sea, "waves_in") or self.duration_h is not None):
            raise InputError("sea must be a model from fit_sea, with no duration_h. For a wind, give wind and fetch_km")
        if not hasattr(self.weather, "source"):
            raise InputError(f"wind must be a wind model, such as SDEWind, not {type(self.wind).__name__}")
        self._choose_site(self.weather.sites)
        checks.number_field(self, "fetch_km", above=0, optional=True)
        checks.number_field(self, "duration_h", above=0, optional=True)
        if self.wind is not None:
            assumed = "" if self._wind_height_m else ". Its wind has no height_m, and is taken to be at 10 m"
            notify(f"farm {self.name!r}: {NO_SWELL}{assumed}")
        if isinstance(self.converter, MatrixConverter) and (share := self.outside_share()) >= _NOTABLE_SHARE:
            notify(f"farm {self.name!r}: about {share:.1%} of its sea states are outside the matrix, and give 0")

    @property
    def rated_mw(self) -> float:
        return self.count * self.converter.rated_mw

    @property
    def weather(self) -> Any:
        return self.wind if self.sea is None else self.sea

    def power_mw(self, hs_m: Any, te_s: Any) -> Any:
        """The power at the bus, at the mean availability."""
        return self.exported_mw(
            self.availability * self.count * (1 - self.losses) * self.converter.power_mw(hs_m, te_s)
        )

    def outside_share(self) -> float:
        """The share of the time that the sea is outside the converter's matrix, in a few synthetic years."""
        model = self.weather
        timeline = Timeline.of(
            DEFAULT_START, steps_in_years(DEFAULT_START, _TRIAL_YEARS, model.usual_step), model.usual_step
        )
        model.prepare(timeline)
        model.source(timeline, 0, range(1), 0).fill(weather := np.empty((1, timeline.steps, *model.site_shape)))
        return float(self.converter._response(*self._waves(weather)).outside.mean())

    def running_mw(self, weather: np.ndarray, stopped: np.ndarray) -> np.ndarray:
        return self.count * (1 - self.losses) * self.converter._response(*self._waves(weather)).p_mw

    def _waves(self, weather: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.fetch_km is None:
            return self.sea.waves_in(weather)
        speed = self._own_speeds(weather)
        return grown(speed, self.fetch_km, self.duration_h, self._wind_height_m)
