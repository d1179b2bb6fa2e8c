"""The unit of work of a study: a few whole paths, boiled down."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stochwind.grid.outputs import LOSSES
from stochwind.study.study import Chunk, Study
from stochwind.study.tally import Counter, new_figures, new_histogram

# Takes the name of a series, the path, the first step, and the values with time first.
Sink = Callable[[str, int, int, np.ndarray], None]
# The sums that a path has over its steps.
LOSSES_MW, CONVERGED, OUTSIDE = range(3)


class Batch(NamedTuple):
    paths: range
    figures: np.ndarray  # (path, figure, row), as in `tally`
    histogram: np.ndarray
    sums: np.ndarray  # (path, sum)
    farm_sums: np.ndarray  # (path, sum, farm): of the exported MW, the available MW and the wind at the hubs
    yearly_mw: np.ndarray  # (year, farm): the mean power of each whole year of each path, or of a shorter path


class Series(NamedTuple):
    dims: tuple[str, ...]  # after path and time
    shape: tuple[int, ...]
    units: str | None
    dtype: type = float


def kept_series(study: Study) -> dict[str, Series]:
    outputs = [study.outputs[name] for name in study.asked]
    series = {o.name: Series(o.dims, (len(o.elements),) * len(o.dims), o.units) for o in outputs}
    if study.farm_series:
        series["farm_p_mw"] = Series(("farm",), (len(study.farms),), "MW")
        if any(farm.power_factor != 1 or farm.volt_var is not None for farm in study.farms):
            series["farm_q_mvar"] = Series(("farm",), (len(study.farms),), "Mvar")
    return series | ({"converged": Series((), (), None, bool)} if series else {})


def run_batch(study: Study, paths: range, sink: Sink, advance: Callable[[int], object]) -> Batch:
    """`advance` hears of each chunk's steps, and may stop the work by raising."""
    count = len(paths)
    farms = len(study.farms)
    names = kept_series(study)
    figures = np.array([new_figures(study.limits) for _ in paths])
    batch = Batch(
        paths, figures, new_histogram(study.limits), np.zeros((count, 3)), np.zeros((count, 3, farms)), np.empty(0)
    )
    counter = Counter(study.limits, batch.histogram)
    year = study.timeline.first_year_steps
    yearly = np.zeros((count, study.timeline.steps // year + 1, farms))
    for chunk in study.chunks(paths, wind_sums=batch.farm_sums[:, 2]):
        own, steps = chunk.path - paths.start, len(chunk.converged)
        for name in names:
            sink(name, chunk.path, chunk.first, _values(study, chunk, name))
        losses = np.nansum(study.outputs[LOSSES].of(chunk.results)[:steps])
        batch.sums[own] += (
            losses,
            chunk.converged.sum(),
            counter.add(chunk.results, chunk.converged, chunk.first, figures[own]),
        )
        batch.farm_sums[own, :2] += chunk.inputs[:farms].sum(axis=1), chunk.available_mw.sum(axis=1)
        years = np.arange(chunk.first // year, (chunk.first + steps - 1) // year + 1)
        yearly[own, years] += np.add.reduceat(chunk.inputs[:farms].T, np.maximum(years * year - chunk.first, 0))
        advance(steps)
    return batch._replace(yearly_mw=yearly[:, :-1].reshape(-1, farms) / year)


def _values(study: Study, chunk: Chunk, name: str) -> np.ndarray:
    if name in study.asked:
        return study.outputs[name].of(chunk.results)[: len(chunk.converged)]
    if name == "converged":
        return chunk.converged
    return (chunk.inputs[: len(study.farms)] if name == "farm_p_mw" else study.reactive_mvar(chunk)).T
