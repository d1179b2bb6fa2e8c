"""A record of sea states for a site that has measured only its wind."""

from collections.abc import Sequence

import pandas as pd

from stochwind.io.waves import WIND
from stochwind.waves.growth import NO_SWELL, wind_sea
from stochwind.waves.periods import PERIODS, conversion


def sea_from_wind(winds: Sequence[pd.Series], fetch_km: float, duration_h: float | None) -> pd.DataFrame:
    """Make a record like that of `read_waves` from results of `read_wind`. Where they overlap, the earlier counts."""
    attrs = winds[0].attrs
    speeds = pd.concat(winds).groupby(level=0).first()
    sea = pd.DataFrame(wind_sea(speeds, fetch_km, duration_h, attrs["height_m"])._asdict() | {WIND: speeds})
    source = (
        f"Wind sea over {fetch_km:g} km, from wind taken to be at {attrs['height_m'] or 10:g} m, "
        f"with {conversion('tp', PERIODS['tp'].te_factor)}"
    )
    sea.attrs = {"te_source": source, "notes": [NO_SWELL, *attrs["notes"]]}
    return sea
