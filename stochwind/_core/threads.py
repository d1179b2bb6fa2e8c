"""A thread pool for kernels that release the GIL."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from stochwind._core import checks

Task = TypeVar("Task")
Result = TypeVar("Result")


def thread_count(threads: int | None) -> int:
    """Check a number of threads. None means every core that this process may use."""
    if threads is not None:
        return checks.whole("threads", threads)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    work: Callable[[Task], Result], tasks: Iterable[Task], threads: int, stop: Callable[[], None] | None = None
) -> Generator[Result, None, None]:
    """Map `work` over `tasks` on threads, drawing only a few tasks ahead, so that memory stays bounded.

    If the results are abandoned, `stop` tells the running tasks so before they are waited for.
    """
    if threads == 1:
        yield from map(work, tasks)
        return
    pool = ThreadPoolExecutor(threads)
    running: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            running.append(pool.submit(work, task))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        if stop:
            stop()
        pool.shutdown(cancel_futures=True)


def for_each(work: Callable[[Task], None], tasks: Iterable[Task], threads: int) -> None:
    deque(in_order(work, tasks, threads), maxlen=0)
