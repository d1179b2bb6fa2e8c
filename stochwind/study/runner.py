"""The Monte Carlo study: wind to power to load flow to risk, in chunks."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from tqdm.auto import tqdm

from stochwind import checks
from stochwind.grid.connection import connect
from stochwind.grid.outputs import LOSSES, check_outputs, result_array
from stochwind.grid.runpp import check_net, check_options
from stochwind.grid.solver import Solver, make_solver
from stochwind.power.farm import WindFarm
from stochwind.sde.batch import groups
from stochwind.streams import resolve_seed
from stochwind.study.generation import check_farms, farm_power
from stochwind.study.ledger import Chunk, Ledger
from stochwind.study.limits import WATCHED, find_limits
from stochwind.study.tally import count_up
from stochwind.threads import in_order, thread_count
from stochwind.timeline import DEFAULT_START, Timeline

_CHUNK = 1024
_PILOT_STEPS = 8192


class _Task(NamedTuple):
    path: int
    first: int
    power: np.ndarray  # (farm, time)
    solver: Solver


def run_study(
    net: Any,
    farms: Sequence[WindFarm],
    start: Any = DEFAULT_START,
    steps: int = 8760,
    step: Any = "1h",
    paths: int = 1,
    seed: int | None = None,
    outputs: Iterable[str] = (),
    *,
    min_vm_pu: float | None = None,
    max_vm_pu: float | None = None,
    max_loading_percent: float | None = None,
    farm_series: bool = True,
    threads: int | None = None,
    progress: bool = False,
    **options: Any,
) -> xr.Dataset:
    """Drive `farms` with synthetic wind, solve an AC load flow at each step of each path, and tally the risk.

    The result holds statistics for each bus, branch and farm, `farm_p_mw` (path, time, farm), `converged` (path, time)
    and the series named in `outputs`, as for `load_flow`. With `farm_series=False` and no outputs it holds no series,
    and memory does not grow with the run. A step that diverges counts as outside the limits of every element.

    Limits that are not given are the net's own, or else 0.95 to 1.05 pu and 100 %. `options` are those of `runpp`.
    Farms that are given the same wind object see the same wind. `net` is not changed.
    """
    check_net(net)
    farms, options, timeline = check_farms(farms), check_options(options), Timeline.of(start, steps, step)
    paths, seed, threads = checks.whole("paths", paths), resolve_seed(seed), thread_count(threads)
    limits = find_limits(
        net, {"min_vm_pu": min_vm_pu, "max_vm_pu": max_vm_pu, "max_loading_percent": max_loading_percent}
    )
    joined, inputs = connect(net, farms, options)
    asked = [output.name for output in check_outputs(joined, outputs)]
    computed = check_outputs(joined, [*(f"{table}_{column}" for table, column in WATCHED.items()), LOSSES, *asked])
    ledger = Ledger(net, farms, timeline, paths, limits, computed, asked, farm_series)
    mvar_per_mw = np.array([[farm.mvar_per_mw] for farm in farms])

    def with_reactive(power: np.ndarray) -> np.ndarray:
        return np.concatenate([power, power * mvar_per_mw])

    for farm in farms:
        farm.wind.prepare(timeline)
    # The base case comes from a run of its own, so that no result depends on how many paths or steps there are.
    _, pilot = next(farm_power(farms, replace(timeline, steps=_PILOT_STEPS), 0, range(1)))
    solver = make_solver(joined, inputs, computed, options, with_reactive(pilot[0]))
    size, buffers = _CHUNK if solver.parallel else 32, threading.local()

    def tasks() -> Iterator[_Task]:
        for group in groups(paths):
            solvers = [solver.fresh() for _ in group]
            for first, power in farm_power(farms, timeline, seed, group):
                for path, own, own_solver in zip(group, power, solvers, strict=True):
                    for offset in range(0, own.shape[1], size):
                        yield _Task(path, first + offset, own[:, offset : offset + size], own_solver)

    def work(task: _Task) -> Chunk:
        if not hasattr(buffers, "results"):
            buffers.results = result_array(computed, size)
        results, count = buffers.results, task.power.shape[1]
        converged = task.solver.solve(with_reactive(task.power), pd.RangeIndex(task.first, task.first + count), results)
        ledger.keep_series(task.path, task.first, task.power, converged, results[:, :count])
        tally, outside = count_up(results, count, limits)
        losses = float(np.nansum(computed[len(WATCHED)].of(results[:, :count])))
        return Chunk(task.path, count, tally, task.power.sum(axis=1), losses, int(converged.sum()), int(outside.sum()))

    with tqdm(total=paths * timeline.steps, unit=" flows", unit_scale=True, disable=not progress) as bar:
        for chunk in in_order(work, tasks(), threads if solver.parallel else 1):
            ledger.add(chunk)
            bar.update(chunk.steps)
    return ledger.dataset(seed)
