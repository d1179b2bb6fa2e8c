"""The voltages of the buses and the loadings of the branches, the worst first."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.reports.page import BLUE, GREY, RED, Section, new_figure, plain
from stochwind.reports.parts.base import Part, hours
from stochwind.study.limits import BRANCHES
from stochwind.study.summary import label, worst_first


class Elements(Part):
    def sentences(self) -> list[str]:
        buses, branches = worst_first(self.result, "bus"), worst_first(self.result, *BRANCHES)
        sentences = self._worst("buses", buses, "pu", ".4f") + self._worst("branches", branches, "%", ".1f")
        if unsupplied := int(buses.outside_hours_per_year.isna().sum()):
            sentences.append(f"Out of service or unsupplied, and so left out: {unsupplied:,} of the buses.")
        return sentences

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "Worst buses": _element_table(worst_first(self.result, "bus")[: self.rows], "pu", "{:.4f}"),
            "Worst branches": _element_table(worst_first(self.result, *BRANCHES)[: self.rows], "%", "{:.1f}"),
        }

    def sections(self) -> list[Section]:
        tables = self.tables()
        return [
            Section(
                "Voltages",
                "Each bus from its lowest to its highest voltage, darker from the 1st to the 99th percentile. "
                "Red buses leave their limits.",
                [_voltage_bands(self.result)],
                tables["Worst buses"],
            ),
            Section(
                "Loading",
                "The branches that are most often, or most nearly, overloaded.",
                [_loadings(self.result, self.rows)],
                tables["Worst branches"],
            ),
            Section("Duration curves", "Of the worst buses and branches.", [_durations(self.result)]),
        ]

    def _worst(self, kind: str, frame: pd.DataFrame, unit: str, style: str) -> list[str]:
        if frame["max"].isna().all():
            return []
        worst, diverged = frame.iloc[0], float(self.result.diverged_hours_per_year.mean())
        count = int((frame.outside_hours_per_year > diverged * (1 + 1e-9)).sum())
        live = frame["max"].count()
        sags = worst.lower_limit - worst["min"] > worst["max"] - worst.upper_limit
        value, limit = (worst["min"], worst.lower_limit) if sags else (worst["max"], worst.upper_limit)
        reach = f"{'falls to' if sags else 'reaches'} {value:{style}} {unit} against a limit of {limit:g} {unit}"
        return [
            f"Limits are violated at {count:,} of {live:,} {kind}. The worst is {label(worst)}, which {reach} "
            f"and is outside for {hours(worst.outside_hours_per_year)} hours a year, "
            f"for up to {hours(worst.longest_violation_h)} h at a stretch."
            if count
            else f"No limit is violated at the {live:,} {kind}. The nearest is {label(worst)}, which {reach}."
        ]


def _element_table(frame: pd.DataFrame, unit: str, style: str) -> pd.DataFrame:
    frame = frame[frame["max"].notna()]
    intervals = HOURS_A_YEAR * frame[["probability_low", "probability_high"]].to_numpy()
    limits = [
        " to ".join(f"{v:g}" for v in pair if not np.isnan(v)) for pair in frame[["lower_limit", "upper_limit"]].values
    ]
    return pd.DataFrame(
        {
            "element": [label(row) for _, row in frame.iterrows()],
            **{
                f"{figure} ({unit})": [style.format(value) for value in frame[figure]]
                for figure in ("min", "mean", "max")
            },
            f"limit ({unit})": limits,
            "hours a year outside": [hours(value) for value in frame.outside_hours_per_year],
            "95 % interval": [" to ".join(map(hours, pair)) if pair[1] > 0 else "-" for pair in intervals],
            "longest (h)": [hours(value) for value in frame.longest_violation_h],
        }
    )


def _voltage_bands(result: xr.Dataset) -> Figure:
    buses = worst_first(result, "bus").dropna(subset="max").sort_values("max")
    figure, axes = new_figure()
    places = np.arange(len(buses))
    outside = (buses["max"] > buses.upper_limit + 1e-6) | (buses["min"] < buses.lower_limit - 1e-6)
    width = float(np.clip(400 / max(len(buses), 1), 0.5, 8))
    axes.vlines(places, buses["min"], buses["max"], colors=np.where(outside, RED, BLUE), linewidth=width, alpha=0.35)
    axes.vlines(places, buses.p01, buses.p99, colors=np.where(outside, RED, BLUE), linewidth=width, alpha=0.7)
    axes.plot(places, buses["mean"], ".", color="black", markersize=max(width, 1), label="mean")
    for limit, name in ((buses.lower_limit, "limits"), (buses.upper_limit, None)):
        axes.plot(
            places, limit, "_" if limit.nunique() > 1 else "-", color=GREY, linewidth=1, markersize=width, label=name
        )
    if len(buses) <= 40:
        axes.set_xticks(places, buses["index"].astype(str), fontsize=8)
    axes.set(xlabel="buses, by their highest voltage", ylabel="voltage (pu)")
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure


def _loadings(result: xr.Dataset, rows: int) -> Figure:
    branches = worst_first(result, *BRANCHES).dropna(subset="max")[:rows][::-1]
    figure, axes = new_figure()
    places = np.arange(len(branches))
    highest = branches["max"].replace(np.inf, np.nan)
    axes.barh(places, highest, color=np.where(highest > branches.upper_limit, RED, BLUE), alpha=0.6)
    axes.plot(branches["mean"], places, "o", color="black", markersize=4, label="mean")
    axes.plot(branches.upper_limit, places, "|", color="black", markersize=16, label="limit")
    axes.set_yticks(places, [plain(label(row)) for _, row in branches.iterrows()])
    axes.set(xlabel="highest loading (%)")
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure


def _durations(result: xr.Dataset) -> Figure:
    figure, axes = new_figure(columns=2)
    hours = HOURS_A_YEAR * (1 - np.r_[0, result["quantile"], 1])
    for panel, tables, name in zip(axes, (("bus",), BRANCHES), ("voltage (pu)", "loading (%)"), strict=True):
        for _, row in worst_first(result, *tables).dropna(subset="max")[:3].iterrows():
            quantity, unit = row.quantity.split("_")
            levels = result[f"{row.element}_{quantity}_quantile_{unit}"].sel({row.element: row["index"]})
            panel.plot(hours, np.r_[row["min"], levels, row["max"]], label=plain(label(row), 24))
            for limit in (row.lower_limit, row.upper_limit):
                if row["min"] - 0.02 * row["max"] < limit < 1.02 * row["max"]:
                    panel.axhline(limit, color=GREY, linewidth=1)
        panel.set(xlabel="hours a year at or above", ylabel=name)
        if panel.lines:
            panel.legend(frameon=False, fontsize=8)
    return figure
