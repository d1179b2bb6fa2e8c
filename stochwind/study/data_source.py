"""Farms' power as a data source for pandapower's own time series."""

from collections.abc import Sequence

import pandas as pd
from pandapower.timeseries import DFData

from stochwind._core import checks
from stochwind._core.timeline import DEFAULT_START, DurationLike, TimeLike, Timeline
from stochwind._jit.streams import resolve_seed
from stochwind.plants.farm import Farm
from stochwind.study.injections.base import Draws, SharedWeather, distinct
from stochwind.study.injections.farms import FarmFeed, Farms


class WindDataSource(DFData):
    """One synthetic path of some farms, for `WindControl` or pandapower's `ConstControl`.

    It is the path that `run_study` has for the same seed.

    Parameters
    ----------
    farms : list of WindFarm or WaveFarm
        The farms.
    start : str or datetime, default "2030-01-01"
        The time of the first step, in UTC unless it names a zone.
    steps : int, default 8760
        The number of steps of each path.
    step : str or timedelta, default "1h"
        The length of a step, with its unit.
    seed : int, optional
        By default a fresh one is drawn.
    path : int, default 0
        The number of the path.

    Attributes
    ----------
    df : pandas.DataFrame
        The MW of each farm by its name, at the time steps 0, 1, 2 and so on.
    q_mvar : pandas.DataFrame
        Their reactive power in Mvar, likewise.
    seed : int
        The seed that was used.
    """

    def __init__(
        self,
        farms: Sequence[Farm],
        start: TimeLike = DEFAULT_START,
        steps: int = 8760,
        step: DurationLike = "1h",
        seed: int | None = None,
        path: int = 0,
    ) -> None:
        connected = Farms.of(farms)
        timeline = Timeline.of(start, steps, step)
        path = checks.whole("path", path, at_least=0)
        self.seed = resolve_seed(seed)
        models = distinct(connected.weather)
        for model in models:
            model.prepare(timeline)
        draws = Draws(timeline, self.seed, range(path, path + 1))
        weather = SharedWeather(models, draws)
        weather.advance(timeline.steps)
        power = FarmFeed(connected, draws).power(weather)
        names = [farm.name for farm in connected.farms]
        super().__init__(pd.DataFrame(power.p_mw[0].T, columns=names, copy=True))
        self.q_mvar = pd.DataFrame(power.q_mvar[0].T, columns=names, copy=True)
        self.farms = [
            {"name": farm.name, "bus": farm.bus, "curve": farm.volt_var_mvar, "replaces": list(farm._replaced)}
            for farm in connected.farms
        ]
