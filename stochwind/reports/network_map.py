"""The network, drawn and coloured by risk."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from scipy import sparse
from scipy.sparse import csgraph

from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.reports.page import BLUE, new_figure, plain

_LINKS = (("line", "from", "to"), ("trafo", "hv", "lv"), ("trafo3w", "hv", "mv"), ("trafo3w", "hv", "lv"))
_SAFE = "#aab4bd"
_COLOURS = ListedColormap(colormaps["YlOrRd"](np.linspace(0.3, 1, 128)))
_PIVOTS = 40


def network_map(result: xr.Dataset) -> Figure:
    buses = result.indexes["bus"]
    ends = np.concatenate(
        [np.column_stack([buses.get_indexer(result[f"{t}_{end}_bus"]) for end in pair]) for t, *pair in _LINKS]
    )
    branch_hours = np.concatenate([result[f"{table}_outside_hours_per_year"] for table, *_ in _LINKS])
    coupled = np.column_stack([buses.get_indexer(result.get(f"coupling_{end}_bus", [])) for end in ("from", "to")])
    places = _places(np.c_[result.bus_x, result.bus_y], np.r_[ends, coupled])
    bus_hours = result.bus_outside_hours_per_year.to_numpy()
    figure, axes = new_figure(height=7)
    norm = LogNorm(1, HOURS_A_YEAR, clip=True)
    size = float(np.clip(12 / len(buses) ** 0.35, 0.35, 4))
    closed = np.concatenate([result.get(f"{t}_{far}_closed", np.ones(result.sizes[t], bool)) for t, _, far in _LINKS])
    for pairs, style in ((np.r_[ends[closed], coupled], "solid"), (ends[~closed], "dotted")):
        axes.add_collection(LineCollection(list(places[pairs]), colors=_SAFE, linewidths=size / 2, linestyles=style))
    faces = np.where(np.isnan(bus_hours), "white", _SAFE)
    axes.scatter(*places.T, s=2 * size**2, facecolors=faces, edgecolors=_SAFE, linewidths=size / 4, zorder=2)
    # Those at risk are drawn last and larger, so that they stand out in a crowd.
    order = _at_risk(branch_hours)
    axes.add_collection(
        LineCollection(
            list(places[ends[order]]), colors=_COLOURS(norm(branch_hours[order])), linewidths=size + 1.2, zorder=3
        )
    )
    order = _at_risk(bus_hours)
    axes.scatter(*places[order].T, s=8 * size**2 + 8, color=_COLOURS(norm(bus_hours[order])), linewidths=0, zorder=4)
    farms = places[buses.get_indexer(result.farm_bus)]
    axes.scatter(*farms.T, s=150, marker="^", facecolors="none", edgecolors=BLUE, linewidths=1.6, zorder=5)
    if len(farms) <= 12:
        _name_farms(axes, result.farm.to_numpy(), farms, np.ptp(places, axis=0).max())
    for bus, place in zip(buses, places, strict=True) if len(buses) <= 40 else ():
        axes.annotate(str(bus), place, (5, -11), textcoords="offset points", fontsize=8)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    figure.colorbar(
        ScalarMappable(norm, _COLOURS), ax=axes, shrink=0.6, format="{x:,.0f}", label="hours a year outside limits"
    )
    return figure


def _name_farms(axes: Any, names: np.ndarray, places: np.ndarray, extent: float) -> None:
    """Label the farms from the top down, each a line below any neighbour's, with a leader to its farm."""
    style = {"color": BLUE, "bbox": {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}, "zorder": 6}
    leader = {"arrowstyle": "-", "color": BLUE, "linewidth": 0.6, "relpos": (0, 0.5)}
    taken = np.empty((0, 2))
    for index in np.argsort(-places[:, 1]):
        x, y = places[index] + 0.05 * extent
        y = min([y, *(taken[np.abs(taken[:, 0] - x) < 0.25 * extent, 1] - 0.04 * extent)])
        taken = np.r_[taken, [[x, y]]]
        axes.annotate(plain(names[index], 20), places[index], (x, y), arrowprops=leader, **style)


def _at_risk(hours: np.ndarray) -> np.ndarray:
    return np.flatnonzero(hours > 0)[np.argsort(hours[hours > 0])]


def _places(given: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Place the buses as the net does, any that it leaves out among their neighbours; or else lay them out."""
    count, known = len(given), np.isfinite(given).all(axis=1)
    links = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), (count, count))
    links = ((links + links.T) > 0).astype(float)
    if known.mean() < 0.5 or not np.ptp(given[known], axis=0).any():
        return _layout(links)
    places = np.where(known[:, None], given, given[known].mean(axis=0))
    for _ in range(30):
        places[~known] = ((links @ places + places) / (links.sum(axis=1) + 1)[:, None])[~known]
    if (np.abs(places) < [180, 80]).all() and np.ptp(places, axis=0).max() < 3 < np.abs(places[:, 1]).min():
        places[:, 0] *= np.cos(np.radians(places[:, 1].mean()))  # degrees of longitude are shorter
    return places


def _layout(links: sparse.csr_array) -> np.ndarray:
    """Lay out the largest connected part, and the others in rows below it."""
    labels = csgraph.connected_components(links, directed=False)[1]
    parts = sorted(pd.Series(labels).groupby(labels).indices.values(), key=len, reverse=True)
    places = np.zeros((len(labels), 2))
    x = top = bottom = width = 0.0
    for part in parts:
        own = _scaled(links[part][:, part]) if len(part) > 1 else np.zeros((1, 2))
        if x >= width:
            x, top = 0.0, bottom - 1
        places[part] = own + np.array([x - own[:, 0].min(), top - own[:, 1].max()])
        x, bottom = places[part, 0].max() + 1, min(bottom, places[part, 1].min())
        width = width or max(x, np.sqrt(len(parts)))
    return places


def _scaled(links: sparse.csr_array) -> np.ndarray:
    """Place buses by classical scaling of distances to a few far-apart ones (Brandes and Pich), in linear time."""
    distances = [csgraph.shortest_path(links, unweighted=True, indices=0)]
    for _ in range(min(_PIVOTS, links.shape[0] - 1)):
        distances.append(csgraph.shortest_path(links, unweighted=True, indices=int(np.min(distances, axis=0).argmax())))
    squares = np.array(distances).T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    places = np.pad(vectors * np.sqrt(values), ((0, 0), (0, 1)))[:, :2]
    places *= np.sqrt(squares.max()) / np.ptp(places[:, 0])  # a branch is about 1 long
    # Buses that hang on the same neighbour would fall on one point.
    jitter = 0.1 * np.ptp(places) / (np.sqrt(squares.max()) + 1)
    return places + np.random.default_rng(0).normal(0, jitter, places.shape)
