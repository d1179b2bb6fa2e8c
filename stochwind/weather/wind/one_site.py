"""One site of a model whose sites cannot be drawn apart."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.timeline import Timeline
from stochwind.errors import InputError
from stochwind.weather.base import Conditions
from stochwind.weather.wind.model import Source, WindModel


@dataclass(frozen=True)
class OneSite(WindModel):
    """The wind at one site of measured or following sites, as ``model[site]`` gives it.

    Parameters
    ----------
    wind : WindModel
        The model of all the sites.
    site : str
        The name of this one.
    """

    name: ClassVar[str] = "one_site"

    wind: WindModel
    site: str

    def __post_init__(self) -> None:
        if not hasattr(self.wind, "_height_at"):
            raise InputError("wind must be a measured or a following model with sites")
        checks.choice("site", self.site, self.wind.sites)

    @property
    def height_m(self) -> float | None:  # type: ignore[override]
        """The height of the wind above ground in m, if that is known."""
        return self.wind._height_at(self.site)  # type: ignore[attr-defined]

    @property
    def notes(self) -> tuple[str, ...]:
        """What the model assumes at this site."""
        return self.wind._notes_at(self.site)  # type: ignore[attr-defined]

    @property
    def usual_step(self) -> pd.Timedelta:
        return self.wind.usual_step

    @property
    def followed(self) -> tuple[pd.Series, ...]:
        return self.wind.followed

    def independent_paths(self, timeline: Timeline) -> float:
        return self.wind.independent_paths(timeline)

    def prepare(self, timeline: Timeline) -> None:
        self.wind.prepare(timeline)

    def _sample(self, timeline: Timeline, paths: range) -> Mapping[str | None, Conditions]:
        return {None: self.wind._sample(timeline, paths)[self.site]}

    def source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        return _Picked(self.wind.source(timeline, seed, paths, stream), self.wind.sites, self.site)


@dataclass
class _Picked:
    source: Source
    sites: tuple[str, ...]
    site: str

    def fill(self, out: np.ndarray) -> None:
        speeds = np.empty((*out.shape, len(self.sites)))
        self.source.fill(speeds)
        out[...] = speeds[..., self.sites.index(self.site)]
