"""What users may choose about synthetic years."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stochwind._core import checks
from stochwind.errors import InputError
from stochwind.study.injections.existing_wind import GENERATOR_TABLES


@dataclass(frozen=True, kw_only=True)
class SyntheticYears:
    """New years for the whole grid, made from a year or more of profiles, in the weather of the farms.

    Existing wind generators blow when the farms do. Each keeps its own distribution of power, its seasons, its
    correlation with the others, and its Q with its P. Loads, solar and all else that has a year of profiles take whole
    measured days of the same season and kind of weekday, on which it was as windy.

    Parameters
    ----------
    correlation : float, optional
        The correlation of ranks between the farm's wind and the existing wind's total power, from 0 to 1. If the
        farm's wind is `following` a series, it is by default that correlation, with that series. Otherwise it is 0.9.
    farm : str, optional
        The name of the farm whose wind the existing generators share. By default it is the first whose wind is
        `following` a series, or else the first that has wind.
    generators : list of int or dict, optional
        The existing wind generators, by their index in `net.sgen`, or as ``{"sgen": [...], "gen": [...]}``. By
        default they are those whose type, name or SimBench profile speaks of wind, and any others whose power has a
        correlation of 0.7 or more with theirs.
    season_days : int, default 21
        How many days earlier or later in the year a measured day may lie, from 7 to 91.

    Examples
    --------
    >>> import stochwind as sw
    >>> case = sw.load_case("connection")
    >>> years = sw.SyntheticYears(correlation=0.8)
    >>> study = case.study(synthetic_years=years, start="2050-01-01", steps=48)
    >>> bool(study.snapshot(0, 12).res_sgen.p_mw[0] != study.snapshot(1, 12).res_sgen.p_mw[0])
    True
    """

    correlation: float | None = None
    farm: str | None = None
    generators: Sequence[int] | Mapping[str, Sequence[int]] | None = None
    season_days: int = 21

    def __post_init__(self) -> None:
        checks.number_field(self, "correlation", at_least=0, at_most=1, optional=True)
        if not isinstance(self.farm, str | None):
            raise InputError(f"farm must be the name of a farm, not {type(self.farm).__name__}")
        object.__setattr__(self, "season_days", checks.whole("season_days", self.season_days, at_least=7, at_most=91))
        if self.generators is not None:
            given = self.generators if isinstance(self.generators, Mapping) else {"sgen": self.generators}
            checked = {
                checks.choice("table of generators", table, GENERATOR_TABLES): tuple(
                    checks.whole("a generator", element, at_least=0) for element in np.ravel(elements).tolist()
                )
                for table, elements in given.items()
            }
            object.__setattr__(self, "generators", checked)


def check_years(years: object) -> SyntheticYears | None:
    """Read the argument `synthetic_years`, where True stands for the defaults."""
    if isinstance(years, bool | np.bool_):
        return SyntheticYears() if years else None
    if not isinstance(years, SyntheticYears | None):
        raise InputError(f"synthetic_years must be True, False or a SyntheticYears, not {years!r}")
    return years
