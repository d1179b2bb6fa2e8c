"""The report on a grid study."""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib import dates
from matplotlib.figure import Figure

from stochwind.reports.page import BLUE, GREY, RED, Section, new_figure, plain, write_page
from stochwind.study.findings import find, label
from stochwind.study.limits import BRANCHES
from stochwind.study.summary import worst_first
from stochwind.timeline import HOURS_A_YEAR

_ROWS = 10
_MOST_LINES = 8


def write_study_report(result: xr.Dataset, path: Path) -> None:
    found = find(result, _ROWS)
    sections = [
        Section(
            "Voltages",
            "Each bus from its lowest to its highest voltage, in order of the highest. Red buses leave their limits.",
            [_voltage_bands(result)],
            found.tables["Worst buses"],
        ),
        Section(
            "Loading",
            "The lines and transformers that are most often, or most nearly, overloaded.",
            [_loadings(result)],
            found.tables["Worst branches"],
        ),
        Section(
            "Farms",
            "The wind is synthetic.",
            [_farm_power(result)] if "farm_p_mw" in result else [],
            found.tables["Farms"],
        ),
    ]
    if "case" in result.attrs:
        paths = result.sizes["path"]
        sections.append(Section("The case", f"Run with --paths {paths} --seed {result.seed}.", listing=result.case))
    write_page(path, result.attrs.get("title", "Grid study"), found.scope, found.sentences, sections)


def _voltage_bands(result: xr.Dataset) -> Figure:
    buses = worst_first(result, "bus").dropna(subset="max").sort_values("max")
    figure, axes = new_figure()
    places = np.arange(len(buses))
    outside = (buses["max"] > buses.upper_limit + 1e-6) | (buses["min"] < buses.lower_limit - 1e-6)
    width = float(np.clip(400 / max(len(buses), 1), 0.5, 8))
    axes.vlines(places, buses["min"], buses["max"], colors=np.where(outside, RED, BLUE), linewidth=width, alpha=0.6)
    axes.plot(places, buses["mean"], ".", color="black", markersize=max(width, 1.5), label="mean")
    for limit, name in ((buses.lower_limit, "limits"), (buses.upper_limit, None)):
        axes.step(places, limit, where="mid", color=GREY, linewidth=1, label=name)
    if len(buses) <= 40:
        axes.set_xticks(places, buses["index"].astype(str), fontsize=8)
    axes.set(xlabel="bus" if len(buses) <= 40 else "buses, ranked", ylabel="voltage (pu)")
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure


def _loadings(result: xr.Dataset) -> Figure:
    branches = worst_first(result, *BRANCHES).dropna(subset="max")[:_ROWS][::-1]
    figure, axes = new_figure()
    places, highest = np.arange(len(branches)), branches["max"].replace(np.inf, np.nan)
    axes.barh(places, highest, color=np.where(highest > branches.upper_limit, RED, BLUE), alpha=0.6)
    axes.plot(branches["mean"], places, "o", color="black", markersize=4, label="mean")
    axes.plot(branches.upper_limit, places, "|", color="black", markersize=16, label="limit")
    axes.set_yticks(places, [plain(label(row)) for _, row in branches.iterrows()])
    axes.set(xlabel="highest loading (%)")
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure


def _farm_power(result: xr.Dataset) -> Figure:
    figure, (sample, duration) = new_figure(columns=2)
    power = result.farm_p_mw
    if power.sizes["farm"] > _MOST_LINES:
        power = power.sum("farm").expand_dims(farm=["all farms"], axis=2)
    shares = np.linspace(0, 1, 401)
    for farm in power.transpose("farm", ...):
        sample.plot(farm.time[:336], farm[0, :336], linewidth=1, label=plain(farm.farm.item(), 20))
        duration.plot(shares * HOURS_A_YEAR, np.quantile(farm, 1 - shares))
    sample.xaxis.set_major_formatter(dates.ConciseDateFormatter(sample.xaxis.get_major_locator(), show_offset=False))
    sample.set(title="The start of the first path", ylabel="power (MW)")
    duration.set(title="Duration curves", xlabel="hours a year at or above")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure
