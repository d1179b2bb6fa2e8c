"""Reports on wind models: on one fit, and on a comparison of several."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from stochwind._core.records import format_duration, on_grid
from stochwind.analysis.record_check import without_faults
from stochwind.errors import as_sentence
from stochwind.reports.page import Section, new_figure, plain, write_page
from stochwind.reports.record import record_notes, record_section
from stochwind.weather.wind.comparison import RECORD, Comparison

# By curve: the labels of the axes, and which of them are logarithmic.
_PANELS = {
    "distribution": ("speed (m/s)", "density (s/m)", ""),
    "autocorrelation": ("lag (h)", "", ""),
    "spectrum": ("cycles a day", "(m/s)² day", "xy"),
    "climacogram": ("scale (h)", "variance of the mean (m/s)²", "xy"),
    "monthly means": ("month", "m/s", ""),
    "hour-by-month means": ("month, each through its 24 hours", "m/s", ""),
    "ramps": ("share of steps with a larger change", "change in a step (m/s)", "x"),
    "lulls": ("share of lulls that last longer", "length (h)", "x"),
}
_HEADINGS = {
    "mean_m_s": ("mean", "{:.2f}"),
    "std_m_s": ("std", "{:.2f}"),
    "cdf_r2": ("CDF R²", "{:.5f}"),
    "cdf_rmse": ("CDF error", "{:.4f}"),
    "power_density_error": ("power error", "{:+.1%}"),
    "acf_rmse": ("ACF error", "{:.3f}"),
    "month_hour_rmse_m_s": ("cycle error", "{:.2f}"),
    "peak_24h_ratio": ("daily peak", "{:.2f}"),
    "mean_ramp_ratio": ("mean ramp", "{:.2f}"),
    "extreme_ramp_ratio": ("top ramps", "{:.2f}"),
    "long_lulls_ratio": ("long lulls", "{:.2f}"),
    "parameters": ("parameters", "{:.0f}"),
    "ks": ("K-S", "{:.4f}"),
    "r2": ("R²", "{:.5f}"),
    "rmse": ("RMSE", "{:.4f}"),
    "aic": ("AIC", "{:,.0f}"),
    "bic": ("BIC", "{:,.0f}"),
}
_KEY = (
    "Speeds are in m/s. Errors are root mean squares against the record, the cycle's over the hour-by-month means; the "
    "last four columns are ratios to the record. Lulls are spells under the record's 30th percentile."
)


def as_text_table(table: pd.DataFrame) -> pd.DataFrame:
    """Format a table of scores, rounded and with short headings. Rows that failed are left out."""
    table = table[table.status == "ok"]
    columns = {_HEADINGS[name][0]: table[name].map(_HEADINGS[name][1].format) for name in table if name in _HEADINGS}
    return pd.DataFrame(columns).replace("nan", "-").reset_index()


def failures(table: pd.DataFrame) -> list[str]:
    return [f"{name} {status}." for name, status in table.status.items() if status != "ok"]


def describe_record(speeds: pd.Series | pd.DataFrame) -> str:
    """Say what `read_wind` found, in a sentence."""
    found, times = speeds.attrs, speeds.index
    parts = [f"{speeds.count().sum():,} speeds from {times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d}"]
    parts += [f"layout {found['layout']}", f"unit {found['unit']}", f"times {found['timezone']}"]
    parts += [f"step {format_duration(found['step'])}"] if found["step"] else []
    parts.append("height unknown" if found["height_m"] is None else f"height {found['height_m']:g} m")
    if "coverage" in found:
        parts.append(f"column {found['column']!r}")
        parts += [f"resolution {found['resolution_m_s']:.2g} m/s"] if found["resolution_m_s"] else []
        parts += [f"coverage {found['coverage']:.1%}", f"calms {found['calms']:.1%}"]
    return ", ".join(parts) + "."


def write_wind_report(
    path: Path,
    title: str,
    speeds: pd.Series,
    comparison: Comparison,
    ranking: pd.DataFrame | None = None,
    keep_faults: bool = False,
    long_term: Sequence[Section] = (),
) -> None:
    findings = [*_verdicts(comparison.table), *failures(comparison.table)]
    if long_term:
        findings.insert(0, "The model is corrected to the long term, so it is meant to differ from the record.")
    notes = [
        *record_notes(speeds, keep_faults),
        *(note for model in comparison.models.values() for note in getattr(model, "notes", ())),
    ]
    findings += dict.fromkeys(map(as_sentence, notes))
    sections = [record_section(speeds), *long_term]
    sections.append(Section("Synthetic against measured", _KEY, [_panels(comparison)], as_text_table(comparison.table)))
    if ranking is not None:
        note = " ".join(["The least BIC first.", *failures(ranking)])
        sections.append(Section("Distributions", note, [_laws(speeds, ranking, comparison)], as_text_table(ranking)))
    sections.append(Section("Models", listing="\n".join(map(repr, comparison.models.values()))))
    write_page(path, title, describe_record(speeds), findings, sections)


def write_sites_report(
    path: Path,
    title: str,
    speeds: pd.DataFrame,
    model: Any,
    keep_faults: bool = False,
    long_term: Sequence[Section] = (),
) -> None:
    record, notes = record_section(speeds), record_notes(speeds, keep_faults)
    scope, speeds = describe_record(speeds), without_faults(speeds, keep_faults)[0]
    timeline = on_grid(speeds.mean(axis=1)).timeline
    steps = min(timeline.steps, 50_000)
    twin = model._with_known_climate().simulate(timeline.start, steps, timeline.step, 4, seed=1).to_numpy()
    made = pd.DataFrame(twin.reshape(-1, twin.shape[2]))
    pairs = np.triu_indices(twin.shape[2], 1)
    figure, axes = new_figure(columns=2, height=4.2)
    errors = []
    for panel, name, frames in zip(
        axes, ("speeds", "changes in a step"), ((speeds, made), (speeds.diff(), made.diff())), strict=True
    ):
        measured, synthetic = (frame.corr().to_numpy()[pairs] for frame in frames)
        panel.plot(measured, synthetic, ".", markersize=4)
        panel.axline((measured[:1].sum(),) * 2, slope=1, color="black", linewidth=0.8)
        panel.set(title=f"Correlation of {name}", xlabel="measured", ylabel="synthetic")
        errors.append(np.sqrt(pd.Series((measured - synthetic) ** 2).mean()))
    figures = {"mean": speeds.mean(), "synthetic mean": made.mean(), "std": speeds.std(), "synthetic std": made.std()}
    table = pd.DataFrame(
        {"site": model.sites} | {name: [f"{v:.2f}" for v in values] for name, values in figures.items()}
    )
    finding = f"The correlation between {len(model.sites)} sites is reproduced to {errors[0]:.3f} (root mean square)."
    sections = [Section("Pairs of sites", figures=[figure]), Section("Sites", "Speeds are in m/s.", table=table)]
    write_page(path, title, scope, [finding, *map(as_sentence, notes)], [record, *long_term, *sections])


def _verdicts(table: pd.DataFrame) -> list[str]:
    models = table[table.status == "ok"].drop(RECORD)
    if len(models) == 1:
        row = models.iloc[0]
        return [
            f"The {row.name} model has a mean of {row.mean_m_s:.2f} m/s, "
            f"against the record's {table.mean_m_s[RECORD]:.2f}, "
            f"and its power density is off by {row.power_density_error:+.1%}.",
            f"Its ramps are {row.mean_ramp_ratio:.2f} times the record's, "
            f"the largest of them {row.extreme_ramp_ratio:.2f} "
            f"times, and its long lulls {row.long_lulls_ratio:.2f} times.",
        ]
    errors = {"distribution": models.cdf_rmse, "autocorrelation": models.acf_rmse, "cycles": models.month_hour_rmse_m_s}
    errors |= {"largest ramps": abs(models.extreme_ramp_ratio - 1), "long lulls": abs(models.long_lulls_ratio - 1)}
    best = ", ".join(f"{error.idxmin()} for the {name}" for name, error in errors.items() if error.notna().any())
    return [f"Nearest to the record: {best}."] if best else []


def _panels(comparison: Comparison) -> Figure:
    figure, axes = new_figure(columns=2, rows=4, height=11)
    for panel, (title, (across, up, logarithmic)) in zip(axes.flat, _PANELS.items(), strict=True):
        frame = comparison.curves[title]
        frame = _density(_bins(frame)) if title == "distribution" else frame.dropna(how="all")
        for label in [*frame.columns[1:], RECORD]:
            style = {"color": "black", "linewidth": 1.4} if label == RECORD else {"linewidth": 1}
            panel.plot(frame.index, frame[label], label=plain(label), **style)
        panel.set(title=title.capitalize(), xlabel=across, ylabel=up, **{f"{axis}scale": "log" for axis in logarithmic})
        if title in ("ramps", "lulls"):
            panel.invert_xaxis()
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure


def _bins(cumulative: pd.DataFrame) -> pd.DataFrame:
    """A narrow first bin, which holds only the calms, joins the next: as a spike it would flatten the plot."""
    edges = cumulative.index
    return cumulative.iloc[1:] if len(edges) > 2 and edges[0] < 0.4 * (edges[1] - edges[0]) else cumulative


def _density(cumulative: pd.DataFrame) -> pd.DataFrame:
    edges = np.r_[0, cumulative.index]
    shares = np.diff(cumulative.to_numpy(), axis=0, prepend=0)
    return pd.DataFrame(shares / np.diff(edges)[:, None], (edges[1:] + edges[:-1]) / 2, cumulative.columns)


def _laws(speeds: pd.Series, ranking: pd.DataFrame, comparison: Comparison) -> Figure:
    figure, (body, tail) = new_figure(columns=2)
    measured = _bins(comparison.curves["distribution"][[RECORD]])
    laws = ranking.distribution.dropna()
    body.stairs(_density(measured)[RECORD], np.r_[0, measured.index], fill=True, color="#c9d2da", label=RECORD)
    tail.plot(measured.index, (1 - measured[RECORD]).where(measured[RECORD] < 1), ".", color="black")
    for name in dict.fromkeys([*laws.index[:3], *laws.index.intersection(["weibull"])]):
        curve = _density(pd.DataFrame({name: laws[name].cdf(measured.index)}, measured.index))
        body.plot(curve.index, curve[name], linewidth=1, label=name)
        tail.plot(measured.index, laws[name].sf(measured.index), linewidth=1)
    body.set(xlabel="speed (m/s)", ylabel="density (s/m)")
    tail.set(xlabel="speed (m/s)", ylabel="share of the time above", yscale="log", ylim=(0.3 / speeds.count(), 1.2))
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure
