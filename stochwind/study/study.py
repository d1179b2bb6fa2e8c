"""A study's definition, and one path's way through it."""

import copy
import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from stochwind._core import checks
from stochwind._core.timeline import DEFAULT_START, Timeline, as_utc
from stochwind._jit.streams import resolve_seed
from stochwind.errors import InputError, collecting
from stochwind.grid.connection import connect
from stochwind.grid.inputs import Input, spans, write_inputs
from stochwind.grid.outputs import LOSSES, TAP_POSITION, Output, check_outputs, result_array, row_count
from stochwind.grid.profiles import gather_frames, on_timeline
from stochwind.grid.runpp import check_net, check_options, converges
from stochwind.grid.solver import Solver, make_solver
from stochwind.plants.farm import Farm
from stochwind.study.generation import Generation, LoadNoise, StochasticLoads, check_farms
from stochwind.study.limits import WATCHED, find_limits

_PILOT_STEPS, _PILOT_SAMPLE = 8192, 1024
_VALUES_AT_ONCE = 400_000  # of a chunk's results: about what a core's cache holds


class Chunk(NamedTuple):
    """Some steps of one path. `results` is a `result_array`, which the next chunk overwrites."""

    path: int
    first: int
    available_mw: np.ndarray  # (farm, step), before the export limit
    inputs: np.ndarray  # (cell, step): the farms' P, their Q, then the profiles
    converged: np.ndarray
    results: np.ndarray


class Study:
    """Farms on a network through time: all that `run_study` takes but the size of the run. See there for the arguments.

    Keep one to `run` it more than once, or to rebuild any of its moments with `snapshot`.
    """

    def __init__(
        self,
        net: Any,
        farms: Sequence[Farm],
        start: Any = DEFAULT_START,
        steps: int = 8760,
        step: Any = "1h",
        seed: int | None = None,
        outputs: Iterable[str] = (),
        *,
        profiles: Mapping[tuple[str, str], pd.DataFrame] | None = None,
        repeat_profiles: bool = False,
        stochastic_loads: StochasticLoads | Sequence[StochasticLoads] = (),
        min_vm_pu: Any = None,
        max_vm_pu: Any = None,
        max_loading_percent: Any = None,
        farm_series: bool = True,
        **options: Any,
    ) -> None:
        check_net(net)
        self.farms = check_farms(farms)
        self.seed = resolve_seed(seed)
        self.options = check_options(options)
        self.farm_series = checks.flag("farm_series", farm_series)
        self.notes = [note for farm in self.farms for note in farm.notes]
        with collecting(self.notes):
            self.timeline = Timeline.of(start, steps, step)
            self.limits = find_limits(net, min_vm_pu, max_vm_pu, max_loading_percent)
            net, own, controlled = gather_frames(net, profiles, self.options)
            self.profiles = on_timeline(
                own + controlled, self.timeline, checks.flag("repeat_profiles", repeat_profiles)
            )
            self.net, self.inputs = connect(net, self.farms, self.options)
            for model in {id(farm.weather): farm.weather for farm in self.farms}.values():
                model.prepare(self.timeline)
        self.inputs += self.profiles.inputs
        self.noises = tuple(stochastic_loads) if isinstance(stochastic_loads, Sequence) else (stochastic_loads,)
        self._noisy_cells, self._own_scalings = self._add_noisy_inputs()
        self.asked = [output.name for output in check_outputs(self.net, outputs)]
        watched = [f"{table}_{column}" for table, column in WATCHED.items()]
        taps = [f"{table}_{TAP_POSITION}" for table in ("trafo", "trafo3w")] if len(self.net.controller) else []
        self.outputs = {
            output.name: output for output in check_outputs(self.net, [*watched, LOSSES, *taps, *self.asked])
        }
        self.sizes = np.ones(len(self.farms))  # what each farm's power is multiplied by

    def run(self, paths: int = 1, **options: Any) -> xr.Dataset:
        """The results of so many paths. `options` are `run_study`'s from `precision` on."""
        from stochwind.study.engine.runner import run

        return run(self, paths, **options)

    def snapshot(self, path: int, time: Any) -> Any:
        """The network at one moment, as an ordinary pandapower net, solved by `runpp` and with its controllers at rest.

        `time` is a time stamp or the number of a step. The farms are the last rows of `net.sgen`.
        """
        step = self._step_of(time)
        path = checks.whole("path", np.asarray(path)[()], at_least=0)
        solver = self.solver.fresh()
        *_, chunk = self.chunks(range(path, path + 1), step if solver.stateless else 0, step + 1, [solver])
        net = copy.deepcopy(getattr(solver, "net", self.net))
        write_inputs(net, self.inputs, chunk.inputs[:, -1])
        last = chunk.results[:, len(chunk.converged) - 1]
        if chunk.converged[-1]:
            net.sgen.loc[self.inputs[1].elements, "q_mvar"] = self.reactive_mvar(chunk)[:, -1]
            for output in self.outputs.values():
                if output.column == TAP_POSITION:
                    net[output.table][TAP_POSITION] = last[output.rows]
        net.controller["in_service"] = False
        converges(net, self.options | {"numba": False})
        return net

    # What follows is for stochwind's own use.

    @cached_property
    def solver(self) -> Solver:
        # The base case comes from a run of its own, so that no result depends on the seed, the paths or the steps.
        generation = Generation(self.farms, replace(self.timeline, steps=_PILOT_STEPS), 0, range(1))
        pilot = generation.available_mw(_PILOT_STEPS)
        picks = np.random.default_rng(0).integers(2**40, size=_PILOT_SAMPLE)
        sample = self._inputs(pilot[0][:, picks % _PILOT_STEPS], self.profiles.values(picks), [])
        with collecting(self.notes):
            return make_solver(self.net, self.inputs, list(self.outputs.values()), self.options, sample)

    @property
    def watched(self) -> list[Output]:
        return list(self.outputs.values())[: len(WATCHED)]

    def chunks(
        self,
        paths: range,
        first: int = 0,
        last: int | None = None,
        solvers: list[Solver] | None = None,
        wind_sums: np.ndarray | None = None,
    ) -> Iterator[Chunk]:
        """The load flows of up to a lane's width of paths, each in order of time, from the step `first` on."""
        last = self.timeline.steps if last is None else last
        outputs = list(self.outputs.values())
        size = 2 ** int(np.clip(np.log2(_VALUES_AT_ONCE / row_count(outputs)), 7, 11)) if self.solver.fast else 32
        window = max(size, 8192 // min(8, 2 ** (len(self.farms) // 16)))
        generation = Generation(self.farms, self.timeline, self.seed, paths)
        results = result_array(outputs, size)
        solvers = solvers or [self.solver.fresh() for _ in paths]
        noises = [
            [
                LoadNoise(loads, len(cells), self.timeline, self.seed, path, n)
                for n, (loads, cells) in enumerate(zip(self.noises, self._noisy_cells, strict=True))
            ]
            for path in paths
        ]
        for begin in range(0, last, window):
            power = generation.available_mw(min(window, last - begin), wind_sums) * self.sizes[:, None]
            for path, own, solver, noise in zip(paths, power, solvers, noises, strict=True):
                for offset in range(0, own.shape[1], size):
                    available = own[:, offset : offset + size]
                    steps = range(begin + offset, begin + offset + available.shape[1])
                    factors = [process.factors(len(steps)) for process in noise]
                    if steps.stop > first:
                        inputs = self._inputs(available, self.profiles.values(steps), factors)
                        converged = solver.solve(inputs, pd.Index(steps), results)
                        yield Chunk(path, steps.start, available, inputs, converged, results)

    def reactive_mvar(self, chunk: Chunk) -> np.ndarray:
        """Of each farm, with that of Q(V) read off the solved voltages."""
        q_mvar = chunk.inputs[len(self.farms) : 2 * len(self.farms)].copy()
        for index, farm in enumerate(self.farms):
            if farm.volt_var_mvar is not None:
                vm_pu = chunk.results[self.net.bus.index.get_loc(farm.bus), : len(chunk.converged)]
                q_mvar[index] = np.interp(vm_pu, *np.transpose(farm.volt_var_mvar))
        return q_mvar

    @cached_property
    def fingerprint(self) -> str:
        from stochwind.study.engine.fingerprint import describe

        parts = {name: value for name, value in self.__getstate__().items() if name not in ("fingerprint", "notes")}
        return hashlib.sha256(describe(parts).encode()).hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "solver"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"notes": []} | state)

    def _inputs(self, available: np.ndarray, profiles: np.ndarray, factors: list[np.ndarray]) -> np.ndarray:
        p_mw = np.array([farm.exported_mw(own) for farm, own in zip(self.farms, available, strict=True)])
        q_mvar = [
            farm.reactive_mvar(own / size) * size
            for farm, own, size in zip(self.farms, p_mw, np.maximum(self.sizes, 1e-300), strict=True)
        ]
        inputs = np.concatenate([p_mw, q_mvar, profiles, np.repeat(self._own_scalings[:, None], p_mw.shape[1], axis=1)])
        for cells, factor in zip(self._noisy_cells, factors, strict=False):
            inputs[cells] *= factor
        return inputs

    def _add_noisy_inputs(self) -> tuple[list[np.ndarray], np.ndarray]:
        """Make each noisy scaling an input. Returns each noise's cells, and the values of those with no profile."""
        cells, scalings = [], [np.empty(0)]
        for loads in self.noises:
            if not isinstance(loads, StochasticLoads):
                raise InputError(f"stochastic_loads must be StochasticLoads, not {loads!r}")
            farms = self.inputs[0].elements if loads.table == "sgen" else []
            index = loads.index(self.net).difference(farms, sort=False)
            own = [entry.elements for entry in self.inputs if (entry.table, entry.column) == (loads.table, "scaling")]
            new = index[~index.isin(np.concatenate([[], *own]))]
            self.inputs.append(Input(loads.table, "scaling", new))
            scalings.append(self.net[loads.table].scaling.loc[new].to_numpy(float))
            places = {
                element: cell
                for entry, span in zip(self.inputs, spans(self.inputs), strict=True)
                if (entry.table, entry.column) == (loads.table, "scaling")
                for cell, element in enumerate(entry.elements, span.start)
            }
            cells.append(np.array([places[element] for element in index], dtype=int))
        return cells, np.concatenate(scalings)

    def _step_of(self, time: Any) -> int:
        time = time.to_numpy()[()] if isinstance(time, xr.DataArray) else time
        timeline = self.timeline
        step = time if isinstance(time, int | np.integer) else (as_utc(time) - timeline.start) / timeline.step
        if step % 1 or not 0 <= step < timeline.steps:
            raise InputError(f"{time} is not one of the study's {timeline.steps:,} steps from {timeline.start}")
        return int(step)
