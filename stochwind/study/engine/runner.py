"""The Monte Carlo run: paths in batches, on threads or a cluster, until they are all done or the risk is sure."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr
from tqdm.auto import tqdm

from stochwind._core import checks
from stochwind._core.files import as_path
from stochwind._core.memory import require_memory
from stochwind._core.tables import keys_of
from stochwind._core.threads import in_order, thread_count
from stochwind._core.timeline import DEFAULT_START, HOURS_A_YEAR
from stochwind._jit.lanes import WIDTH
from stochwind.errors import InputError, notify
from stochwind.grid.runpp import check_options
from stochwind.plants.farm import Farm
from stochwind.study.dataset import statistics
from stochwind.study.engine.checkpoint import InFolder, InMemory, series_bytes, unfinished_seed
from stochwind.study.engine.cluster import on_cluster
from stochwind.study.engine.worker import CONVERGED, Batch, run_batch
from stochwind.study.ledger import Ledger
from stochwind.study.study import Study

_BATCH_VALUES = 10**8  # of results: about a second's work, so that little is lost when a run is killed
_SENT_BYTES = 2**26


def run_study(
    net: Any,
    farms: Sequence[Farm],
    start: Any = DEFAULT_START,
    steps: int = 8760,
    step: Any = "1h",
    paths: int = 1,
    seed: int | None = None,
    outputs: Iterable[str] = (),
    **options: Any,
) -> xr.Dataset:
    """Drive `farms` with synthetic weather, solve an AC load flow at each step of each path, and tally the risk.

    The result holds statistics for each bus, branch and farm, `farm_p_mw` (path, time, farm), `converged` (path, time)
    and the series named in `outputs`, as for `load_flow`. A step that diverges counts as outside the limits of every
    element. Farms that are given the same wind object see the same wind. `net` is not changed; its controllers act.

    - `profiles`: frames by (table, column), as for `load_flow`, matched to the steps by time stamp or else by row.
      `repeat_profiles` starts them over at their end. `stochastic_loads`: one or more `StochasticLoads`.
    - `min_vm_pu`, `max_vm_pu`, `max_loading_percent`: a number, or numbers by element (for loading, first by table).
      Otherwise limits are the net's own, or else 0.95 to 1.05 pu and 100 %.
    - `farm_series=False` drops the farms' series; with no `outputs` either, memory does not grow with the run.
    - `precision`: stop, at a multiple of 16 paths, once every probability's 95 % interval is within ± this.
    - `folder`: stream the series to disk and write results.nc there. A run that was cut short resumes from it.
    - `threads`, by default all cores, share out the paths; `client` is a Dask client to use instead.
    - `progress` shows a bar. Any other option is `runpp`'s.
    """
    running = {name: options.pop(name) for name in RUN_OPTIONS if name in options}
    if "years" in options:
        raise InputError("give the length of a path as steps=: a year is 8760 steps of an hour")
    known = [*keys_of(Study)[:-1], "paths", *RUN_OPTIONS]
    check_options({name: value for name, value in options.items() if name not in known}, known)
    seed = unfinished_seed(running.get("folder")) if seed is None else seed
    return run(Study(net, farms, start, steps, step, seed, outputs, **options), paths, **running)


def run(
    study: Study,
    paths: int,
    *,
    precision: float | None = None,
    folder: str | PathLike[str] | None = None,
    threads: int | None = None,
    client: Any = None,
    progress: bool = False,
    attrs: dict[str, Any] | None = None,
) -> xr.Dataset:
    paths = checks.whole("paths", paths)
    steps = study.timeline.steps
    threads = thread_count(threads)
    precision = None if precision is None else checks.number("precision", precision, above=0, below=1)
    require_memory(
        "the figures of each path and year",
        16.0 * paths * (3 + len(study.farms) * (3 + steps * study.timeline.hours / HOURS_A_YEAR)),
    )
    kept = InMemory(study, range(paths)) if folder is None else InFolder(study, paths, as_path(folder), precision)
    threads = threads if study.solver.fast else 1
    ledger = kept.ledger()
    stopping = threading.Event()

    def is_precise() -> bool:
        if precision is None or not ledger.paths or ledger.paths % WIDTH:
            return False
        return _uncertainty(study, ledger) <= precision

    with tqdm(
        total=paths * steps, initial=ledger.paths * steps, unit=" flows", unit_scale=True, disable=not progress
    ) as bar:

        def advance(count: int) -> None:
            if stopping.is_set():
                raise CancelledError
            with bar.get_lock():
                bar.update(count)

        groups = _groups(study, ledger.paths, ledger.paths if is_precise() else paths, threads, sent=client is not None)
        batches: Any
        if client is None:
            batches = in_order(
                lambda group: run_batch(study, group, kept.write, advance), groups, threads, stopping.set
            )
        else:
            batches = on_cluster(client, study, groups, kept.write)
        with closing(batches):
            _take(batches, ledger, kept, steps, is_precise, advance if client else lambda count: None)
    if precision is not None and not (reached := _uncertainty(study, ledger)) <= precision:
        notify(f"after all {paths:,} paths the probabilities are within ±{reached:.2g}, and not yet ±{precision:g}")
    if not ledger.sums[:, CONVERGED].any():
        notify("no step converged. Are the profiles in MW, and the farms of a size that the net can take?")
    attrs = dict(attrs or {})
    notes = [*str(attrs.get("assumptions", "")).splitlines(), *study.notes]
    attrs["assumptions"] = "\n".join(dict.fromkeys(filter(None, notes)))
    return kept.finish(statistics(study, ledger).assign_attrs(attrs))


RUN_OPTIONS = keys_of(run)[2:]


def _take(batches: Iterator[Batch], ledger: Ledger, kept: Any, steps: int, is_done: Any, advance: Any) -> None:
    whole = True
    try:
        for batch in batches:
            whole = False
            ledger.add(batch, steps)
            whole = True
            advance(len(batch.paths) * steps)
            if is_done():
                return
            kept.save(ledger)
    except BaseException:
        if whole:  # an interrupt may have struck in the middle of an addition
            kept.save(ledger, now=True)
        raise


def _groups(study: Study, first: int, paths: int, threads: int, *, sent: bool) -> Iterator[range]:
    """Batches that never cross a multiple of the lanes' width, where the precision is looked at."""
    size = min(paths / (2 * threads - 1), _BATCH_VALUES / (study.timeline.steps * len(study.limits.lower)))
    size = min(size, _SENT_BYTES / (series_bytes(study, 1) + 1)) if sent else size
    size = 2 ** int(np.log2(np.clip(size if study.solver.fast else 1, 1, WIDTH)))
    while first < paths:
        last = min((first // size + 1) * size, paths)
        yield range(first, last)
        first = last


def _uncertainty(study: Study, ledger: Ledger) -> float:
    estimate, low, high = ledger.probabilities(study)
    return float(np.maximum(high - estimate, estimate - low).max())
