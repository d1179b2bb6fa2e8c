"""Farms' power as a data source for pandapower's own time series."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from pandapower.timeseries import DFData

from stochwind._core import checks
from stochwind._core.timeline import DEFAULT_START, Timeline
from stochwind._jit.streams import resolve_seed
from stochwind.plants.farm import Farm
from stochwind.study.generation import Generation, check_farms


class WindDataSource(DFData):
    """One synthetic path of `farms`: in `df`, the MW of each by its name at the time steps 0, 1, 2 and so on.

    It is the path that `run_study` has for the same seed. Pass it to `WindControl`, or to pandapower's `ConstControl`.
    """

    def __init__(
        self,
        farms: Sequence[Farm],
        start: Any = DEFAULT_START,
        steps: int = 8760,
        step: Any = "1h",
        seed: int | None = None,
        path: int = 0,
    ) -> None:
        farms = check_farms(farms)
        timeline = Timeline.of(start, steps, step)
        path = checks.whole("path", path, at_least=0)
        self.seed = resolve_seed(seed)
        for farm in farms:
            farm.weather.prepare(timeline)
        available = Generation(farms, timeline, self.seed, range(path, path + 1)).available_mw(timeline.steps)[0]
        super().__init__(
            pd.DataFrame({farm.name: farm.exported_mw(own) for farm, own in zip(farms, available, strict=True)})
        )
        self.q_mvar = pd.DataFrame({farm.name: farm.reactive_mvar(self.df[farm.name]) for farm in farms})
        self.farms = [{"name": farm.name, "bus": farm.bus, "curve": farm.volt_var_mvar} for farm in farms]
