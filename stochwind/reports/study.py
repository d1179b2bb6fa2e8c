"""The report on a grid study."""

from os import PathLike

import numpy as np
import xarray as xr
from matplotlib import dates
from matplotlib.figure import Figure

from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.errors import as_sentence
from stochwind.reports.findings import find, label
from stochwind.reports.network_map import network_map
from stochwind.reports.page import BLUE, GREY, RED, Section, new_figure, plain, write_page
from stochwind.study.limits import BRANCHES
from stochwind.study.summary import require_study, worst_first

_ROWS = 10
_MOST_LINES = 8


def write_study_report(result: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write the results of `run_study` as one HTML file that needs no network.

    Parameters
    ----------
    result : xarray.Dataset
        What `run_study` returned, or `load_results` read back.
    path : str or path
        The file to write. One that exists is replaced.
    """
    require_study(result)
    found = find(result, _ROWS)
    notes = list(map(as_sentence, result.attrs.get("assumptions", "").splitlines()))
    sections = [
        *([Section("What was assumed", points=notes)] if notes else []),
        Section(
            "The network",
            "Coloured by hours a year outside limits; grey was never outside. Dotted branches are open, and hollow "
            "buses are unsupplied.",
            [network_map(result)],
        ),
        Section(
            "Voltages",
            "Each bus from its lowest to its highest voltage, darker from the 1st to the 99th percentile. "
            "Red buses leave their limits.",
            [_voltage_bands(result)],
            found.tables["Worst buses"],
        ),
        Section(
            "Loading",
            "The lines and transformers that are most often, or most nearly, overloaded.",
            [_loadings(result)],
            found.tables["Worst branches"],
        ),
        Section("Duration curves", "Of the worst buses and branches.", [_durations(result)]),
        *([_worst_event(result)] if "event_value" in result else []),
        Section(
            "Farms",
            "The weather is synthetic. P50 and P90 are the energies that half and nine tenths of the years exceed.",
            [_farm_power(result)] if "farm_p_mw" in result else [],
            found.tables["Farms"],
        ),
        Section(
            "To repeat this run",
            f"Seed {result.seed}, {result.sizes['path']:,} paths of {result.steps:,} steps from {result.start} UTC.",
            listing=result.attrs.get("case", result.inputs),
        ),
    ]
    write_page(path, result.attrs.get("title", "Grid study"), found.scope, found.sentences, sections)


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


def _worst_event(result: xr.Dataset) -> Section:
    row = worst_first(result, result.event_table).set_index("index", drop=False).loc[result.event_element]
    figure, (value, power) = new_figure(rows=2, height=3.8)
    value.plot(result.event_offset_h, result.event_value, color=RED)
    nearest = min(
        (row.lower_limit, row.upper_limit),
        key=lambda limit: np.nan_to_num(abs(limit - result.event_value).min(), nan=np.inf),
    )
    value.axhline(nearest, color=GREY, linewidth=1)
    value.set(ylabel="voltage (pu)" if row.element == "bus" else "loading (%)", title=plain(label(row), 60))
    power.plot(result.event_offset_h, result.event_p_mw, color=BLUE)
    power.set(xlabel="hours from the worst step", ylabel="all farms (MW)")
    note = (
        f"The furthest that anything went toward or past a limit: path {result.event_path}, step {result.event_step}. "
        "Study.snapshot rebuilds it as a pandapower net."
    )
    return Section("The worst event", note, [figure])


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


def _loadings(result: xr.Dataset) -> Figure:
    branches = worst_first(result, *BRANCHES).dropna(subset="max")[:_ROWS][::-1]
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


def _farm_power(result: xr.Dataset) -> Figure:
    figure, (sample, duration) = new_figure(columns=2)
    # A sample is enough for a picture, and the rest may be on disk.
    power = result.farm_p_mw[: max(1, 2_000_000 // (result.steps * result.sizes["farm"])), :500_000].load()
    if power.sizes["farm"] > _MOST_LINES:
        power = power.sum("farm").expand_dims(farm=["all farms"], axis=2)
    shares = np.linspace(0, 1, 401)
    for farm in power.transpose("farm", ...):
        sample.plot(farm.time[:336], farm[0, :336], linewidth=1, label=plain(farm.farm.item(), 20))
        duration.plot(shares * HOURS_A_YEAR, np.quantile(farm, 1 - shares))
    sample.xaxis.set_major_locator(dates.AutoDateLocator(minticks=3, maxticks=6))
    sample.xaxis.set_major_formatter(dates.ConciseDateFormatter(sample.xaxis.get_major_locator(), show_offset=False))
    sample.set(title="The start of the first path", ylabel="power (MW)")
    duration.set(title="Duration curves", xlabel="hours a year at or above")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure
