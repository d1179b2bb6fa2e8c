"""Batches on a Dask cluster. A batch depends on nothing but the scenario, so Dask can redo what a lost worker held."""

import importlib
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any

import numpy as np

from stochwind.errors import InputError
from stochwind.study.engine.fingerprint import fingerprint
from stochwind.study.engine.storage import InMemory
from stochwind.study.engine.worker import Sink, run_batch
from stochwind.study.metrics.accumulator import Accumulator
from stochwind.study.plan import Plan


def connect_to(scheduler: str) -> Any:
    try:
        return importlib.import_module("distributed").Client(scheduler, timeout=15)
    except ImportError:
        raise InputError("a cluster needs Dask: pip install distributed, or install the dask extra") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None


def on_cluster(
    client: Any, plan: Plan, groups: Iterable[range], sink: Sink, advance: Callable[[int], object]
) -> Generator[Accumulator, None, None]:
    """Yield the batches in order. Series come back with each, and go to `sink` here."""
    if not hasattr(client, "submit"):
        raise InputError(f"client must be a Dask Client, not {type(client).__name__}")
    # A task rather than scattered data, which would be lost with its worker.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(_same, plan, key=f"study-{fingerprint(plan.scenario)}")
    running: deque[tuple[range, Any]] = deque()

    def collected() -> Accumulator:
        paths, future = running.popleft()
        batch, arrays = future.result()
        for name, array in arrays.items():
            for path, values in zip(paths, array, strict=True):
                sink(name, path, 0, values)
        advance(len(paths) * plan.scenario.timeline.steps)
        return batch

    try:
        for group in groups:
            running.append((group, client.submit(_work, shared, group.start, group.stop, pure=False)))
            if len(running) > 2 * sum(client.nthreads().values()):
                yield collected()
        while running:
            yield collected()
    finally:
        client.cancel([future for _, future in running])


def _same(plan: Plan) -> Plan:
    return plan


def _work(plan: Plan, first: int, last: int) -> tuple[Accumulator, dict[str, np.ndarray]]:
    plan.quiet_solver()
    storage = InMemory(plan, range(first, last))
    return run_batch(plan, range(first, last), storage.write, lambda steps: None), storage.arrays
