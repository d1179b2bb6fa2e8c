"""Batches on a Dask cluster. A batch depends on nothing but the study, so Dask can redo what a lost worker held."""

import importlib
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from stochwind.errors import InputError, Notice
from stochwind.study.engine.checkpoint import InMemory
from stochwind.study.engine.worker import Batch, Sink, run_batch
from stochwind.study.study import Study


def connect_to(scheduler: str) -> Any:
    try:
        return importlib.import_module("distributed").Client(scheduler, timeout=15)
    except ImportError:
        raise InputError("a cluster needs Dask: pip install distributed, or install the dask extra") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None


def on_cluster(client: Any, study: Study, groups: Iterable[range], sink: Sink) -> Iterator[Batch]:
    """In order. Series come back with each batch, and go to `sink` here."""
    if not hasattr(client, "submit"):
        raise InputError(f"client must be a Dask Client, not {type(client).__name__}")
    # A task rather than scattered data, which would be lost with its worker.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(_same, study, key=f"study-{study.fingerprint}")
    running: deque[Any] = deque()

    def collected() -> Batch:
        batch, arrays = running.popleft().result()
        for name, array in arrays.items():
            for path, values in zip(batch.paths, array, strict=True):
                sink(name, path, 0, values)
        return batch

    try:
        for group in groups:
            running.append(client.submit(_work, shared, group.start, group.stop, pure=False))
            if len(running) > 2 * sum(client.nthreads().values()):
                yield collected()
        while running:
            yield collected()
    finally:
        client.cancel(list(running))


def _same(study: Study) -> Study:
    return study


def _work(study: Study, first: int, last: int) -> tuple[Batch, dict[str, np.ndarray]]:
    with warnings.catch_warnings(action="ignore", category=Notice):  # the client has given them already
        study.solver  # noqa: B018
    kept = InMemory(study, range(first, last))
    return run_batch(study, range(first, last), kept.write, lambda steps: None), kept.arrays
