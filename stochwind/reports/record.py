"""The picture of a record through time, with its faults marked."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from stochwind.analysis.record_check import DEAD, FROZEN, JUMP, SPIKE, Fault, at_site, faults_by_site, without_faults
from stochwind.errors import as_note
from stochwind.reports.page import BLUE, RED, Section, new_figure, plain

_MOST_PANELS = 6
_MOST_ROWS = 30
_BINS = 700
_COLOURS = {DEAD: RED, FROZEN: "#e08a00", SPIKE: "#8e44ad", JUMP: "black"}


def record_notes(speeds: pd.Series | pd.DataFrame, keep_faults: bool) -> list[str]:
    """Give the reader's notes, with those on faults replaced by ones that tell what the fit did with them."""
    by_site = without_faults(speeds, keep_faults)[1]
    of_file = [note for note in speeds.attrs["notes"] if as_note(note).topic not in _COLOURS]
    return [*(at_site(site, note) for site, own in by_site.items() for note in own), *of_file]


def record_section(speeds: pd.Series | pd.DataFrame) -> Section:
    """Draw the record as it was read. Of many sites, those with the most faults are drawn."""
    by_site = faults_by_site(speeds)
    shown = sorted(by_site, key=lambda found: -len(found[1]))[:_MOST_PANELS]
    figure, axes = new_figure(rows=len(shown), height=1.3 + 1.5 * len(shown))
    for panel, (site, faults) in zip(np.atleast_1d(axes), shown, strict=True):
        _draw_speeds(panel, (speeds if site is None else speeds[site]).dropna())
        _mark(panel, faults)
        panel.set(title="" if site is None else plain(site), xlim=(speeds.index.min(), speeds.index.max()))
    marks = {
        label: mark for panel in figure.axes for mark, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(marks.values(), marks.keys(), loc="outside upper center", ncols=6, frameon=False)

    rows = [_row(site, fault) for site, faults in by_site for fault in faults]
    note = "Times are UTC." if rows else "No dead or frozen stretch, lone spike or jump of level was found."
    if len(rows) > _MOST_ROWS:
        note += f" The table has the first {_MOST_ROWS} of {len(rows):,} findings."
    if len(by_site) > len(shown):
        note += f" {len(shown)} of the {len(by_site)} sites are drawn."
    return Section("The record", note, [figure], pd.DataFrame(rows[:_MOST_ROWS]) if rows else None)


def _draw_speeds(panel: Axes, speeds: pd.Series) -> None:
    """Draw the range in narrow bins, which leaves gaps open, and a mean that is slow enough to show the level."""
    span = speeds.index[-1] - speeds.index[0]
    width = max(span / _BINS, 2 * speeds.index.to_series().diff().median()).ceil("ms")
    bins = speeds.resample(width).agg(["min", "max", "mean"])
    level = bins["mean"].rolling(15, center=True, min_periods=1).mean().where(bins["mean"].notna())
    panel.fill_between(bins.index, bins["min"], bins["max"], color="#c9d2da", linewidth=0.6, label="range")
    panel.plot(bins.index, level, color=BLUE, linewidth=1, label="running mean")
    panel.set(ylabel="speed (m/s)", ylim=(0, 1.08 * max(speeds.max(), 1)))
    panel.xaxis.set_major_locator(locator := AutoDateLocator())
    panel.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def _mark(panel: Axes, faults: list[Fault]) -> None:
    for kind, colour in _COLOURS.items():
        if not (own := [fault for fault in faults if fault.kind == kind]):
            continue
        starts, height = [fault.start for fault in own], panel.get_ylim()[1]
        if kind == SPIKE:
            panel.plot(starts, [fault.value for fault in own], "o", color=colour, fillstyle="none", label=kind)
        elif kind == JUMP:
            panel.vlines(starts, 0, height, color=colour, linestyle="--", label=kind)
        else:  # the edge keeps a stretch of an hour in sight among years
            spans = [(fault.start, fault.duration) for fault in own]
            panel.broken_barh(spans, (0, height), color=colour, alpha=0.4, linewidth=1, label=kind)


def _row(site: object, fault: Fault) -> dict[str, str]:
    size = f"level times {fault.value:.2g}" if fault.kind == JUMP else f"{fault.value:.3g} m/s"
    cells = {"kind": fault.kind, "start": f"{fault.start:%Y-%m-%d %H:%M}", "end": f"{fault.end:%Y-%m-%d %H:%M}"}
    return ({} if site is None else {"site": str(site)}) | cells | {"reading": size}
