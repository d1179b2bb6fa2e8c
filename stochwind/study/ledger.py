"""What a study keeps as it runs, and the dataset that this becomes."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stochwind import __version__
from stochwind.grid.outputs import Output
from stochwind.memory import require_memory
from stochwind.power.farm import WindFarm
from stochwind.study.generation import wind_numbers
from stochwind.study.limits import WATCHED, Limits
from stochwind.study.results import FORMAT_VERSION
from stochwind.study.tally import Tally
from stochwind.timeline import HOURS_A_YEAR, Timeline


class Chunk(NamedTuple):
    """The sums over some steps of one path."""

    path: int
    steps: int
    tally: Tally
    power_mw: np.ndarray
    losses_mw: float
    converged: int
    outside: int  # converged steps with any element outside its limits


class Ledger:
    def __init__(
        self,
        net: Any,
        farms: list[WindFarm],
        timeline: Timeline,
        paths: int,
        limits: Limits,
        computed: list[Output],
        asked: list[str],
        farm_series: bool,
    ) -> None:
        self._net, self._farms, self._timeline, self._limits = net, farms, timeline, limits
        self._watched, self._asked = computed[: len(WATCHED)], [output for output in computed if output.name in asked]
        shapes = {output.name: (len(output.elements),) * len(output.dims) for output in self._asked}
        shapes |= {"farm_p_mw": (len(farms),)} if farm_series else {}
        size = 8.0 * paths * (timeline.steps * sum(np.prod(shape) for shape in shapes.values()) + len(farms) + 3)
        require_memory("the series", size, "Ask for fewer outputs, or set farm_series=False: statistics need none")
        self._series = {name: np.empty((paths, timeline.steps, *shape)) for name, shape in shapes.items()}
        self._flags = np.empty((paths, timeline.steps), dtype=bool) if shapes else None
        self._tally = Tally.empty(len(limits.lower))
        self._power = np.zeros((paths, len(farms)))
        self._losses, self._converged, self._outside = np.zeros((3, paths))

    def keep_series(self, path: int, first: int, power: np.ndarray, converged: np.ndarray, results: np.ndarray) -> None:
        """May be called from any thread."""
        place = (path, slice(first, first + len(converged)))
        if self._flags is not None:
            self._flags[place] = converged
        if "farm_p_mw" in self._series:
            self._series["farm_p_mw"][place] = power.T
        for output in self._asked:
            self._series[output.name][place] = output.of(results)

    def add(self, chunk: Chunk) -> None:
        self._tally.add(chunk.tally)
        self._power[chunk.path] += chunk.power_mw
        self._losses[chunk.path] += chunk.losses_mw
        self._converged[chunk.path] += chunk.converged
        self._outside[chunk.path] += chunk.outside

    def dataset(self, seed: int) -> xr.Dataset:
        timeline, farms, paths = self._timeline, self._farms, len(self._power)
        yearly, rated = HOURS_A_YEAR / timeline.steps, np.array([farm.rated_mw for farm in farms])
        diverged = timeline.steps - self._converged
        with np.errstate(invalid="ignore"):
            losses = self._losses / self._converged * HOURS_A_YEAR
        variables = {
            "farm_rated_mw": ("farm", rated, "MW"),
            "farm_energy_mwh_per_year": (("path", "farm"), self._power * yearly, "MWh/a"),
            "farm_capacity_factor": ("farm", self._power.mean(axis=0) / timeline.steps / rated, "1"),
            "losses_mwh_per_year": ("path", losses, "MWh/a"),
            "outside_hours_per_year": ("path", (self._outside + diverged) * yearly, "h/a"),
            "diverged_hours_per_year": ("path", diverged * yearly, "h/a"),
        }
        coords: dict[str, Any] = {
            "path": np.arange(paths),
            "farm": [farm.name for farm in farms],
            "farm_bus": ("farm", [farm.bus for farm in farms]),
            "farm_site": ("farm", [farm.site or "" for farm in farms]),
            "farm_wind": ("farm", wind_numbers(farms)),
        }
        for output in self._watched:
            variables |= self._statistics(output, yearly / paths, diverged.sum())
            names = self._net[output.table].name
            coords |= {
                **output.coords,
                f"{output.table}_name": (output.table, names.where(names.notna(), "").to_numpy(str)),
            }
        if self._flags is not None:
            coords["time"] = timeline.times()
        if "farm_p_mw" in self._series:
            variables["farm_p_mw"] = (("path", "time", "farm"), self._series["farm_p_mw"], "MW")
        for output in self._asked:
            variables[output.name] = (("path", "time", *output.dims), self._series[output.name], output.units)
            coords |= output.coords
        attrs = {
            "format_version": FORMAT_VERSION,
            "stochwind_version": __version__,
            "seed": seed,
            "start": timeline.start.isoformat(),
            "steps": timeline.steps,
            "step_h": timeline.hours,
        }
        data: dict[str, Any] = {
            name: (dims, values, {"units": units}) for name, (dims, values, units) in variables.items()
        }
        flags = {} if self._flags is None else {"converged": (("path", "time"), self._flags)}
        return xr.Dataset(data | flags, coords, attrs)

    def _statistics(self, output: Output, hours_per_count: float, diverged: float) -> dict[str, Any]:
        tally, rows, table, converged = self._tally, output.rows, output.table, self._converged.sum()
        seen = tally.lowest[rows] <= tally.highest[rows]
        quantity, unit = output.column.split("_")

        def measured(values: np.ndarray) -> np.ndarray:
            return np.where(seen, values[rows], np.nan)

        def hours(counts: np.ndarray) -> np.ndarray:
            # An element that has no value while the load flow converges is unsupplied, and has no risk to tell.
            return np.where(seen | (converged == 0), counts[rows] * hours_per_count, np.nan)

        figures = {
            f"{quantity}_min_{unit}": (measured(tally.lowest), output.units),
            f"{quantity}_mean_{unit}": (measured(tally.total / max(converged, 1)), output.units),
            f"{quantity}_max_{unit}": (measured(tally.highest), output.units),
            f"upper_limit_{unit}": (self._limits.upper[rows], output.units),
            "outside_hours_per_year": (hours(tally.below + tally.above + diverged), "h/a"),
        }
        if table == "bus":
            figures[f"lower_limit_{unit}"] = (self._limits.lower[rows], output.units)
            figures["below_hours_per_year"] = (hours(tally.below), "h/a")
            figures["above_hours_per_year"] = (hours(tally.above), "h/a")
        return {f"{table}_{name}": (table, values, units) for name, (values, units) in figures.items()}
