"""Time-series load flow on profiles."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stochwind.grid.inputs import check_profiles
from stochwind.grid.outputs import check_outputs, result_array, row_count
from stochwind.grid.runpp import check_net, check_options
from stochwind.grid.solver import make_solver
from stochwind.memory import require_memory
from stochwind.threads import for_each, thread_count

DEFAULT_OUTPUTS = ("bus_vm_pu", "line_loading_percent", "trafo_loading_percent", "trafo3w_loading_percent")
_CHUNK = 1024
_SAMPLE = 512


def load_flow(
    net: Any,
    profiles: Mapping[tuple[str, str], pd.DataFrame],
    outputs: Iterable[str] = DEFAULT_OUTPUTS,
    threads: int | None = None,
    **options: Any,
) -> xr.Dataset:
    """An AC load flow for each time step, with the results of a `pandapower.runpp` loop. `net` is not changed.

    `profiles` maps (table, column) to a frame of time by element index. `outputs` are named <res table>_<column>, like
    "line_loading_percent"; "losses_mw" is the total of all branches. `options` are those of `runpp`.

    Each output has the dimensions (time, <table>). A step that diverges, or has a NaN input, is NaN with `converged`
    false. What the fast solver cannot do exactly goes through `runpp`, with a `Notice` that says why.
    """
    check_net(net)
    given, wanted, threads = check_profiles(net, profiles), check_outputs(net, outputs), thread_count(threads)
    steps = len(given.times)
    require_memory("the results", 8 * steps * row_count(wanted), "Ask for fewer outputs or steps")
    # Drawn at random, since an even stride could keep hitting one hour of the day.
    sample = given.values(np.random.default_rng(0).choice(steps, min(steps, _SAMPLE), replace=False))
    solver = make_solver(net, given.inputs, wanted, check_options(options), sample).fresh()
    out, converged = result_array(wanted, steps), np.empty(steps, dtype=bool)

    def solve(first: int) -> None:
        chunk = slice(first, first + _CHUNK)
        converged[chunk] = solver.solve(given.values(chunk), given.times[chunk], out, first)

    for_each(solve, range(0, steps, _CHUNK), threads if solver.parallel else 1)
    variables = {o.name: (("time", *o.dims), o.of(out[:, :steps]), {"units": o.units}) for o in wanted}
    coords = {name: values for output in wanted for name, values in output.coords.items()}
    times = given.times.tz_convert(None) if getattr(given.times, "tz", None) else given.times
    return xr.Dataset({**variables, "converged": ("time", converged)}, {"time": times.to_numpy(), **coords})
