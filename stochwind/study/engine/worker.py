"""The unit of work of a study: a few whole paths, boiled down to their metrics."""

from collections.abc import Callable

import numpy as np

from stochwind.study.engine.time_loop import TimeLoop
from stochwind.study.metrics.accumulator import Accumulator, kept_series
from stochwind.study.plan import Plan

# Takes the name of a series, the path, the first step, and the values with time first.
Sink = Callable[[str, int, int, np.ndarray], None]


def run_batch(plan: Plan, paths: range, sink: Sink, advance: Callable[[int], object]) -> Accumulator:
    """Run some paths. `advance` hears of each chunk's steps, and may stop the work by raising."""
    series = kept_series(plan)
    batch = Accumulator.empty(plan, len(paths))
    for chunk in TimeLoop(plan, paths).chunks():
        batch.update(plan, chunk)  # first, since a series may show what a metric has found
        for name, kept in series.items():
            sink(name, chunk.path, chunk.steps.start, kept.read(chunk))
        advance(len(chunk.steps))
    return batch
