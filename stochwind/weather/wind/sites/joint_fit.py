"""Fitting several sites together, to records that need not have the same gaps."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from stochwind._core.records import MOST_STEPS, Record, wind_record
from stochwind._core.threads import in_order, thread_count
from stochwind._core.timeline import DurationLike, Timeline
from stochwind._jit.mixing import nearest_correlation
from stochwind.errors import InputError, listed, located, notify
from stochwind.weather.wind.downscaling import roughened
from stochwind.weather.wind.multiscale.long_term import corrected
from stochwind.weather.wind.multiscale.model import MultiscaleWind, latent_of
from stochwind.weather.wind.multiscale.reference import relate
from stochwind.weather.wind.sde import SDEWind
from stochwind.weather.wind.sites.correlate import correlate, overlaps
from stochwind.weather.wind.sites.correlated import MOST_SITES, CorrelatedWind

_ROUNDS = 4
_FEWEST_PAIRS = 100
_NEAR_CORRELATION = 0.78  # Irish stations that are fitted apart can reach about this
_NEAR_WEIGHT = 5  # more would make the neighbours' hourly changes far too much alike


def fit_sites(
    frame: pd.DataFrame,
    kind: Any,
    height_m: Any,
    step: DurationLike | None,
    options: dict[str, Any],
    reference: Record | None = None,
    downscale: bool = False,
) -> CorrelatedWind:
    """Fit a model of that `kind` to each column, and the correlations between them. A `reference` serves all."""
    names = tuple(map(str, frame.columns))
    if kind not in (MultiscaleWind, SDEWind):
        raise InputError(f"the {kind.name} model has one site: pass one column, or use multiscale or sde")
    if not 0 < len(set(names)) == len(names) <= MOST_SITES:
        raise InputError(f"the frame needs 1 to {MOST_SITES} columns with different names, not {listed(names)}")
    records = _records(frame, height_m, step)
    for site, name in enumerate(names if downscale else ()):
        with located(f"site {name!r}"):
            records[site] = roughened(records[site], site)
    timeline, speeds = _side_by_side(records)
    if kind is SDEWind:
        winds = {name: SDEWind.fit(record, **options) for name, record in zip(names, records, strict=True)}
        observed, counts = coherence(speeds[None], None)
        _require_overlap(names, counts)
        return correlate(winds, nearest_correlation(np.where(counts >= _FEWEST_PAIRS, observed, 0)))

    relations = {}
    for name, record in zip(names, records, strict=True):
        if reference is not None:
            with located(f"site {name!r}"):
                relations[name] = relate(record, reference)

    # Sites can share weather only at time scales that they all have, so each is drawn toward what a few others show.
    few = [MultiscaleWind._fit_quietly(record, **options) for record in records[:: math.ceil(len(records) / 4)]]
    fits = tuple(
        in_order(lambda record: MultiscaleWind._fit_quietly(record, like=few, **options), records, thread_count(None))
    )
    fits = _with_neighbours(fits, records, speeds, options)
    model = _calibrated(names, fits, records, timeline, speeds)
    if relations:
        fits = tuple(map(corrected, fits, records, relations.values()))
    for site in range(len(names)) if relations else [int(np.argmin([record.years for record in records]))]:
        for note in fits[site].notes:
            notify(f"{names[site]}: {note}")
    return replace(model, winds=fits)


def _with_neighbours(
    fits: tuple[MultiscaleWind, ...], records: list[Record], speeds: np.ndarray, options: dict[str, Any]
) -> tuple[MultiscaleWind, ...]:
    """Fit near neighbours again, to one clock. On clocks of their own, their slow weather would drift apart."""
    correlation, counts = coherence(speeds[None], None)
    is_near = (correlation >= _NEAR_CORRELATION) & (counts >= _FEWEST_PAIRS)

    def again(site: int) -> MultiscaleWind:
        near = [fits[other] for other in np.flatnonzero(is_near[site])]
        if len(near) < 2:  # a site is near to itself
            return fits[site]
        slow_unrest = float(np.mean([wind.unrest[1] for wind in near]))
        return MultiscaleWind._fit_quietly(records[site], like=near, slow_unrest=slow_unrest, **options)

    return tuple(in_order(again, range(len(fits)), thread_count(None)))


def _records(frame: pd.DataFrame, height_m: Any, step: DurationLike | None) -> list[Record]:
    """Put the columns at the longest step that any has. `height_m` is one height, or a mapping by site."""
    records = []
    for name, column in frame.items():
        with located(f"site {name!r}"):
            height = height_m.get(name) if hasattr(height_m, "get") else height_m
            records.append(replace(wind_record(column, step), height_m=height or frame.attrs.get("height_m")))
    steps = {record.timeline.step for record in records}
    if len(steps) > 1:
        notify("the sites have different steps; all were averaged to the longest")
        return _records(frame, height_m, max(steps))
    return records


def _side_by_side(records: list[Record]) -> tuple[Timeline, np.ndarray]:
    start = min(record.timeline.start for record in records)
    step = records[0].timeline.step
    offsets = [round((record.timeline.start - start) / step) for record in records]
    steps = max(offset + len(record.values) for offset, record in zip(offsets, records, strict=True))
    if steps * len(records) > 4 * MOST_STEPS:
        raise InputError(f"the sites span more than the limit of {4 * MOST_STEPS:,} values in all: give a longer step")
    speeds = np.full((steps, len(records)), np.nan)
    for site, (offset, record) in enumerate(zip(offsets, records, strict=True)):
        speeds[offset : offset + len(record.values), site] = record.values
    return Timeline(start, step, steps), speeds


def coherence(speeds: np.ndarray, lag: int | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the sites' correlation of changes over `lag` steps, or of speeds, and how many pairs show it."""
    values = (speeds if lag is None else speeds[:, lag:] - speeds[:, :-lag]).reshape(-1, speeds.shape[2])
    known = ~np.isnan(values)
    if known.all():
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(np.atleast_2d(np.corrcoef(values.T))), np.full(known.shape[1:] * 2, len(values))
    mask, values = known.astype(float), np.where(known, values, 0)
    counts = mask.T @ mask
    means, squares = (values.T**power @ mask / np.maximum(counts, 1) for power in (1, 2))
    spreads = np.sqrt(np.maximum(squares - means**2, 1e-12))
    return (values.T @ values / np.maximum(counts, 1) - means * means.T) / (spreads * spreads.T), counts


def _require_overlap(names: tuple[str, ...], counts: np.ndarray) -> None:
    if len(apart := np.argwhere(np.triu(counts < _FEWEST_PAIRS))):
        pairs = listed((f"{names[i]} and {names[j]}" for i, j in apart), 3)
        if len(apart) == len(names) * (len(names) - 1) // 2:
            raise InputError(
                f"the records do not overlap in time ({pairs}). Fit each alone, and join them with correlate"
            )
        notify(f"some records do not overlap in time, so their correlation is a guess: {pairs}")


def _calibrated(
    names: tuple[str, ...],
    winds: tuple[MultiscaleWind, ...],
    records: list[Record],
    timeline: Timeline,
    speeds: np.ndarray,
) -> CorrelatedWind:
    """Fit the correlations: a synthetic twin goes through the same statistics, and the targets move until it agrees."""
    longest = min(200 / timeline.hours, len(speeds) / 20)
    lags = [*(2**power for power in range(int(np.log2(max(longest, 2))) + 1)), None]
    observed, counts = map(np.array, zip(*(coherence(speeds[None], lag) for lag in lags), strict=True))
    _require_overlap(names, counts[-1])
    # Users meet the correlation of the speeds and that of the shortest changes; the rest only share out the bands.
    weights = (counts >= _FEWEST_PAIRS) * np.r_[10, np.ones(len(lags) - 2), 8][:, None, None]
    # Near neighbours share all their slower weather already, and reach their correlation only by the gusts.
    weights[-1] *= np.where(observed[-1] >= _NEAR_CORRELATION, _NEAR_WEIGHT, 1)
    latent = latent_of(winds)
    changes = np.r_[
        1 - latent.processes.correlation(np.array(lags[:-1]) * timeline.hours), [np.ones(len(latent.variances))]
    ]
    design = np.array([overlaps(latent, change) for change in changes])

    steps = min(timeline.steps, 2**17)
    paths = int(np.clip(np.ceil(min(2e5, 1.5e7 / len(names)) / steps), 1, 64))
    target = observed
    matrices = np.array([nearest_correlation(np.where(weights[-1] > 0, observed[-1], 0.3))] * design.shape[1])
    for remaining in reversed(range(_ROUNDS)):
        matrices = _best_matrices(design, target, weights, matrices)
        model = CorrelatedWind(names, winds, np.round(matrices, 5).tolist())
        if remaining:
            twin = model._with_known_climate().simulate(timeline.start, steps, timeline.step, paths, seed=0).to_numpy()
            for site, record in enumerate(records):
                twin[..., site] = record.rounded(twin[..., site])
            made = np.array([coherence(twin, lag)[0] for lag in lags])
            target = np.einsum("lbij,bij->lij", design, matrices) + observed - made
    return model


def _best_matrices(design: np.ndarray, target: np.ndarray, weights: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Solve least squares over the matrices' roots, whose rows are unit vectors, so each is a correlation matrix."""

    def cost(flat: np.ndarray) -> tuple[float, np.ndarray]:
        raw = flat.reshape(start.shape)
        lengths = np.linalg.norm(raw, axis=2, keepdims=True)
        roots = raw / lengths
        matrices = roots @ roots.mT
        residuals = np.einsum("lbij,bij->lij", design, matrices) - target
        # A slight pull between neighbouring bands decides those in which a site has no variance.
        steps = np.diff(matrices, axis=0)
        pull = 0.01 * np.diff(steps, axis=0, prepend=0, append=0)
        by_matrix = np.einsum("lij,lbij->bij", weights * residuals, design) - pull
        by_root = 4 * by_matrix @ roots
        slope = (by_root - roots * (by_root * roots).sum(axis=2, keepdims=True)) / lengths
        return float((weights * residuals**2).sum() + 0.01 * (steps**2).sum()), slope.ravel()

    values, vectors = np.linalg.eigh(start)
    first = (vectors * np.sqrt(np.maximum(values, 1e-3))[:, None]).ravel()
    roots = optimize.minimize(cost, first, jac=True, method="L-BFGS-B", options={"maxiter": 200}).x.reshape(start.shape)
    roots /= np.linalg.norm(roots, axis=2, keepdims=True)
    return roots @ roots.mT
