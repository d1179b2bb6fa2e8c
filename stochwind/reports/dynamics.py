"""The report on a dynamic run."""

import warnings
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochwind.errors import InputError
from stochwind.reports.dynamics_findings import find, path_table
from stochwind.reports.page import BLUE, GREY, RED, Section, new_figure, plain, write_page

_MOST_LINES = 10
_HEADINGS = {
    "path": "path",
    "nadir_hz": "nadir (Hz)",
    "zenith_hz": "zenith (Hz)",
    "rocof_hz_per_s": "fastest change (Hz/s)",
    "vm_min_pu": "lowest voltage (pu)",
    "failed_at_s": "failed at (s)",
}


def write_dynamics_report(result: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write the results of `simulate_dynamics` as one HTML file that needs no network.

    Parameters
    ----------
    result : xarray.Dataset
        What `simulate_dynamics` returned, or `load_results` read back.
    path : str or path
        The file to write. One that exists is replaced.
    """
    if not isinstance(result, xr.Dataset) or "frequency_hz" not in result:
        raise InputError("this report is for the results of simulate_dynamics")
    table = path_table(result).sort_values(["failed_at_s", "nadir_hz"])
    worst = result.sel(path=table.path.iloc[0])
    sections = [
        Section(
            "Frequency",
            "Of the centre of inertia. The shades hold 50 % and 90 % of the paths; the grey lines are the band.",
            [_fan(result, worst)],
        ),
        Section(
            "Nadir and rate of change",
            "One value for each path. The table has the worst paths.",
            [_histograms(result)],
            table[list(_HEADINGS)].head(5).dropna(axis=1, how="all").round(3).fillna("").rename(columns=_HEADINGS),
        ),
        Section("Voltages", "Each bus from its lowest to its highest voltage in any path.", [_voltages(result)]),
    ]
    for kind, panels in (
        ("farm", {"farm_wind_m_s": "wind at the hubs (m/s)", "farm_p_mw": "power (MW)"}),
        ("machine", {"machine_speed_pu": "speed (pu)", "machine_angle_deg": "rotor angle (degrees)"}),
    ):
        if kept := {name: label for name, label in panels.items() if name in result}:
            count = result.sizes[kind]
            note = f"The first {_MOST_LINES} of {count}." if count > _MOST_LINES else ""
            sections.append(Section(f"The {kind}s in the worst path", note, [_traces(worst, kind, kept)]))
    note = f"Seed {result.seed}. Typical machine data and the farms' controls are assumptions, not measurements."
    sections.append(Section("To repeat this run", note, listing=result.attrs.get("case", result.attrs["events"])))
    found = find(result)
    write_page(path, result.attrs.get("title", "Grid dynamics"), found.scope, found.sentences, sections)


def _fan(result: xr.Dataset, worst: xr.Dataset) -> Figure:
    figure, axes = new_figure(height=3.6)
    frequency = result.frequency_hz[:, :: max(1, result.sizes["time"] // 1000)]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # every path may have failed
        levels = np.nanquantile(frequency, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
    for low, high in ((0, 4), (1, 3)):
        axes.fill_between(frequency.time, levels[low], levels[high], color=BLUE, alpha=0.22, linewidth=0)
    axes.plot(frequency.time, levels[2], color=BLUE, label="median")
    axes.plot(worst.time, worst.frequency_hz, color=RED, linewidth=1, label=f"the worst path, number {int(worst.path)}")
    for number, at_s in enumerate(np.atleast_1d(result.attrs.get("event_times_s", []))):
        axes.axvline(at_s, color="black", linewidth=0.8, linestyle=":", label=None if number else "event")
    for side in (-1, 1):
        limit = result.nominal_hz + side * result.band_hz
        if float(abs(result.frequency_hz - limit).min()) < 0.6 * result.band_hz:
            axes.axhline(limit, color=GREY, linewidth=1)
    axes.set(xlabel="time (s)", ylabel="frequency (Hz)")
    axes.ticklabel_format(useOffset=False)
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    return figure


def _histograms(result: xr.Dataset) -> Figure:
    figure, (nadir, rocof) = new_figure(columns=2, height=2.6)
    _histogram(nadir, result.nadir_hz, "nadir (Hz)")
    _histogram(rocof, result.rocof_hz_per_s, f"fastest change over {result.rocof_window_s:g} s (Hz/s)")
    if nadir.get_xlim()[0] < (limit := result.nominal_hz - result.band_hz) < nadir.get_xlim()[1]:
        nadir.axvline(limit, color=RED, linewidth=1)
    return figure


def _histogram(axes: Any, values: xr.DataArray, label: str) -> None:
    if len(known := values.dropna("path").to_numpy()):
        axes.hist(known, bins=30, range=(known.min() - 1e-3, known.max() + 1e-3), color=BLUE, alpha=0.7)
    axes.set(xlabel=label, ylabel="paths")
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(axis="x", nbins=5)


def _voltages(result: xr.Dataset) -> Figure:
    figure, axes = new_figure(height=2.6)
    lowest = result.bus_vm_min_pu.to_pandas().min().dropna()
    highest = result.bus_vm_max_pu.to_pandas().max().dropna()
    places = np.arange(len(lowest))
    width = float(np.clip(400 / len(lowest), 0.5, 8))
    axes.vlines(places, lowest, highest, color=BLUE, linewidth=width, alpha=0.7)
    axes.plot(np.r_[places, places], np.r_[lowest, highest], "_", color=BLUE, markersize=width)
    if len(places) <= 40:
        axes.set_xticks(places, lowest.index.astype(str), fontsize=8)
    axes.set(xlabel="bus" if len(places) <= 40 else "buses, in the net's order", ylabel="voltage (pu)")
    return figure


def _traces(path: xr.Dataset, kind: str, panels: dict[str, str]) -> Figure:
    figure, _ = new_figure(columns=len(panels))
    for axes, (name, label) in zip(figure.axes, panels.items(), strict=True):
        lines = axes.plot(path.time, path[name][:, :_MOST_LINES], linewidth=0.9)
        axes.set(xlabel="time (s)", ylabel=label)
        axes.ticklabel_format(useOffset=False)
    names = [plain(name, 20) for name in path[kind].to_numpy()[:_MOST_LINES]]
    figure.legend(lines, names, loc="outside lower center", ncols=5, frameon=False)
    return figure
