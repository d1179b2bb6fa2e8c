"""Pictures of how a network is operated: curtailment, and ratings that vary."""

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from stochwind._core import checks
from stochwind.reports.drawing import BLUE, GREY, axes_or_new, month_by_hour, plain
from stochwind.reports.pictures.arguments import statistics_with
from stochwind.study.injections.ratings.options import RATED_TABLES
from stochwind.study.summary import label


def curtailment_times(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw the mean power that the grid's limits cost all farms, by month and hour of the day.

    Parameters
    ----------
    result : xarray.Dataset
        From `run_study` with `curtailment`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    by_farm = statistics_with(result, "farm_curtailed_mean_mw", "curtailment").farm_curtailed_mean_mw
    return month_by_hour(axes_or_new(ax), by_farm.sum("farm", skipna=False).to_numpy(), "mean curtailment (MW)")


def ratings(result: xr.Dataset, count: int = 10, *, ax: Axes | None = None) -> Axes:
    """Draw the lowest, mean and highest rating of the most loaded branches whose ratings vary.

    Parameters
    ----------
    result : xarray.Dataset
        From `run_study` with ratings that vary.
    count : int, default 10
        The number of branches.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    result = statistics_with(result, "line_rating_mean_factor", "ratings that vary")
    rated = rated_branches(result)[: checks.whole("count", count)]
    ax, places = axes_or_new(ax), range(len(rated))
    ax.hlines(places, 100 * rated["min"], 100 * rated["max"], color=BLUE, alpha=0.4, linewidth=7)
    ax.plot(100 * rated["mean"], places, "o", color=BLUE)
    ax.axvline(100, color=GREY)
    ax.set_yticks(places, [plain(name, 22) for name in rated.index])
    ax.set(xlabel="rating, in % of the net's own", ylim=(max(len(rated), 1) - 0.5, -0.5))
    return ax


def rated_branches(result: xr.Dataset) -> pd.DataFrame:
    """Tabulate the factors by the branches' labels, the most loaded first."""
    tables = [
        pd.DataFrame(
            {
                "element": table,
                "index": result[table],
                "name": result[f"{table}_name"],
                "loading": result[f"{table}_loading_max_percent"],
                **{name: result[f"{table}_rating_{name}_factor"] for name in ("min", "mean", "max")},
            }
        )
        for table in RATED_TABLES
        if result.sizes[table]
    ]
    rated = pd.concat(tables).dropna(subset="mean").sort_values("loading", ascending=False, kind="stable")
    return rated.set_axis([label(row) for _, row in rated.iterrows()])
