"""Ratings that vary, against the net's own."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from stochwind.reports.page import BLUE, GREY, Section, new_figure, plain
from stochwind.reports.parts.base import Part
from stochwind.study.injections.ratings.options import RATED_TABLES
from stochwind.study.summary import label

_TITLE = "Ratings that vary"


class Ratings(Part):
    needs = "line_rating_mean_factor"

    def sentences(self) -> list[str]:
        if (rated := _rated(self.result)).empty:
            return []
        return [
            f"Ratings vary at {len(rated):,} of the branches, and loadings are in % of the rating of the moment. "
            f"Against the net's own ratings they gain {_gain(rated['mean'].mean())} on average, "
            f"{_gain(rated['min'].min())} at the lowest and {_gain(rated['max'].max())} at the highest."
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        rated = _rated(self.result)[: self.rows]
        gains = {"lowest gain": "min", "mean gain": "mean", "highest gain": "max"}
        table = {"branch": rated.index, **{title: rated[name].map(_gain).to_numpy() for title, name in gains.items()}}
        return {_TITLE: pd.DataFrame(table | {"highest loading": rated.loading.map("{:.1f} %".format).to_numpy()})}

    def sections(self) -> list[Section]:
        if (rated := _rated(self.result)[: self.rows]).empty:
            return []
        note = "The most loaded of the branches whose ratings vary, from the lowest to the highest. Dots are means."
        return [Section(_TITLE, note, [_ranges(rated)], self.tables()[_TITLE])]


def _rated(result: xr.Dataset) -> pd.DataFrame:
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


def _gain(factor: float) -> str:
    return f"{round(100 * (factor - 1)):+d} %" if abs(factor) < float("inf") else "-"


def _ranges(rated: pd.DataFrame) -> Figure:
    figure, axes = new_figure(height=1.0 + 0.28 * len(rated))
    places = range(len(rated))
    axes.hlines(places, 100 * rated["min"], 100 * rated["max"], color=BLUE, alpha=0.4, linewidth=7)
    axes.plot(100 * rated["mean"], places, "o", color=BLUE)
    axes.axvline(100, color=GREY)
    axes.set_yticks(places, [plain(name) for name in rated.index])
    axes.set(xlabel="rating, in % of the net's own", ylim=(len(rated) - 0.5, -0.5))
    return figure
