"""Measured wind that drives farms like a model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from stochwind._core import checks
from stochwind._core.tables import as_list
from stochwind._core.timeline import Timeline
from stochwind.analysis.record_check import check_record
from stochwind.errors import InputError
from stochwind.weather.base import WIND_SPEED, Conditions
from stochwind.weather.measured.replay import Replay
from stochwind.weather.series import HoldsSeries, refuse_negative, regular, side_by_side, usual_step_of
from stochwind.weather.wind.downscaling import smoothness_notes
from stochwind.weather.wind.model import Source, WindModel
from stochwind.weather.wind.one_site import OneSite


@dataclass(frozen=True, eq=False)
class MeasuredWind(HoldsSeries, WindModel):
    """A record of wind, replayed: path k starts in its k-th whole year, on the study's calendar.

    Where the study lies within the record, every path is the record at its own dates. Paths beyond the number of
    years repeat them, and do not narrow a study's intervals. Short gaps are interpolated, and long ones filled from
    another year. At a longer step the record is averaged, and at a shorter one held.

    Parameters
    ----------
    speeds : pandas.Series or pandas.DataFrame
        Wind speeds in m/s with a time index, as from `read_wind`. A frame has a column for each site. They are held
        on an even grid in UTC.
    height_m : float or dict of str to float, optional
        The height of the measurements above ground in m; for a frame it may be given by site. By default it is the one
        that `read_wind` found.
    site_heights_m : tuple of float, optional
        The height of each site in m, where they differ. It is set from `height_m`.

    Examples
    --------
    >>> import stochwind as sw
    >>> speeds = sw.HurstWind.preset("kos").simulate("2017-01-01", 2 * 8760, seed=1)[0].to_pandas()  # synthetic
    >>> wind = sw.MeasuredWind(speeds, height_m=10)
    >>> wind.years
    (2017, 2018)
    >>> bool((wind.simulate("2030-01-01", 8760, paths=2)[1] == speeds["2018"].to_numpy()).all())
    True
    """

    name: ClassVar[str] = "measured"
    _essentials = ("years", "height_m")

    speeds: pd.Series | pd.DataFrame = field(repr=False)
    height_m: float | None = None
    site_heights_m: tuple[float | None, ...] | None = field(default=None, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        given = self.speeds
        height: Any = getattr(given, "attrs", {}).get("height_m") if self.height_m is None else self.height_m
        speeds = side_by_side(given) if isinstance(given, pd.DataFrame | Mapping) else regular(given)
        refuse_negative("the speeds", speeds)
        object.__setattr__(self, "speeds", speeds)
        heights = self.site_heights_m if height is None else None
        if isinstance(height, Mapping | pd.Series) and self.sites:
            by_name = {checks.choice("site", str(site), self.sites): value for site, value in height.items()}
            heights = tuple(by_name.get(site) for site in self.sites)
        if heights is not None:
            heights = tuple(
                each if each is None else checks.positive("height_m", each) for each in as_list("heights", heights)
            )
            if len(heights) != len(self.sites):
                raise InputError("site_heights_m must have one height for each site")
            height, heights = (heights[0], None) if len(set(heights)) == 1 else (None, heights)
        object.__setattr__(self, "height_m", height)
        object.__setattr__(self, "site_heights_m", heights)
        checks.number_field(self, "height_m", above=0, optional=True)

    @cached_property
    def sites(self) -> tuple[str, ...]:
        """The names of its sites. A record of one place has none."""
        return tuple(self.speeds.columns) if isinstance(self.speeds, pd.DataFrame) else ()

    @property
    def years(self) -> tuple[int, ...]:
        """The whole years that paths replay, in their order, each by the calendar year in which it begins."""
        return tuple(self._replay.years)

    @property
    def usual_step(self) -> pd.Timedelta:
        return usual_step_of(self.speeds)

    def __getitem__(self, site: str) -> WindModel:
        """Return the wind of the site of that name, alone."""
        return OneSite(self, site)

    def _height_at(self, site: str) -> float | None:
        return self.height_m if self.site_heights_m is None else self.site_heights_m[self.sites.index(site)]

    @property
    def notes(self) -> tuple[str, ...]:
        """What `check_record` finds in the record, which is replayed as it stands, and whether it is too smooth."""
        faults = [f"{note}; it is replayed as it stands" for note in check_record(self.speeds).attrs["notes"]]
        return (*faults, *(() if self.sites else smoothness_notes(self.speeds)))

    def _notes_at(self, site: str) -> tuple[str, ...]:
        return tuple(f"{site}: {note}" for note in MeasuredWind(self.speeds[site]).notes)

    @cached_property
    def _replay(self) -> Replay:
        return Replay(pd.DataFrame(self.speeds))

    def independent_paths(self, timeline: Timeline) -> float:
        return self._replay.independent_paths(timeline)

    def prepare(self, timeline: Timeline) -> None:
        self._replay.check("wind", timeline)

    def _sample(self, timeline: Timeline, paths: range) -> Mapping[str | None, Conditions]:
        columns = self.speeds.items() if self.sites else [(None, self.speeds)]
        return {site: {WIND_SPEED: speeds.dropna().to_numpy()[None]} for site, speeds in columns}

    def source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        return self._replay.start(timeline, paths)
