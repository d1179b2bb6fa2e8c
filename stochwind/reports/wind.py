"""Reports on wind models: on one fit, and on a comparison of several."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from stochwind._core.readable import in_words
from stochwind._core.records import format_duration
from stochwind.analysis.record_check import without_faults
from stochwind.errors import as_sentence, listed
from stochwind.reports.drawing import panel
from stochwind.reports.page import Section, write_page
from stochwind.reports.pictures.models import (
    CURVES,
    distribution_tails,
    distributions,
    draw_pairs,
    model_curves,
    pair_correlations,
    synthetic_sites,
)
from stochwind.reports.record import record_notes, record_section
from stochwind.weather.wind.comparison import RECORD, Comparison
from stochwind.weather.wind.model import WindModel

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
_AS_GOOD = 0.2  # in mean shortfall, which another seed can change by about as much
_KEY = (
    "Speeds are in m/s. Errors are root mean squares against the record, the cycle's over the hour-by-month means; the "
    "last four columns are ratios to the record. Lulls are spells under the record's 30th percentile."
)


def as_text_table(table: pd.DataFrame) -> pd.DataFrame:
    """Format a table of scores, rounded and with short headings. Rows that failed are left out."""
    table = table[table.status == "ok"]
    columns = {_HEADINGS[name][0]: table[name].map(_HEADINGS[name][1].format) for name in table if name in _HEADINGS}
    return pd.DataFrame(columns).replace("nan", "-").reset_index().rename(columns={"law": "distribution"})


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


MEANT_TO_BE_ROUGHER = "The model is downscaled, so its mean ramp is meant to be larger than the record's."


def write_wind_report(
    path: Path,
    title: str,
    speeds: pd.Series,
    comparison: Comparison,
    ranking: pd.DataFrame | None = None,
    keep_faults: bool = False,
    long_term: Sequence[Section] = (),
) -> None:
    findings = [*recommendation(comparison), *_verdicts(comparison.table), *failures(comparison.table)]
    if long_term:
        findings.insert(0, "The model is corrected to the long term, so it is meant to differ from the record.")
    if any(getattr(model, "downscaled", False) for model in comparison.models.values()):
        findings.insert(0, MEANT_TO_BE_ROUGHER)
    notes = [
        *record_notes(speeds, keep_faults),
        *(note for model in comparison.models.values() for note in getattr(model, "notes", ())),
    ]
    findings += dict.fromkeys(map(as_sentence, notes))
    sections = [record_section(speeds), *long_term]
    if len(comparison.models) > 1:
        sections.append(_choice(comparison))
    figures = [panel(model_curves, comparison, curve, height=3.3 + 0.07 * len(comparison.models)) for curve in CURVES]
    sections.append(Section("Synthetic against measured", _KEY, figures, as_text_table(comparison.table)))
    if ranking is not None:
        note = " ".join(["The least BIC first.", *failures(ranking)])
        fitted = without_faults(speeds, keep_faults)[0]
        figures = [panel(plot, fitted, ranking, height=3.6) for plot in (distributions, distribution_tails)]
        sections.append(Section("Distributions", note, figures, as_text_table(ranking)))
    lines = [line for label, model in comparison.models.items() for line in in_words(model, f"{label}: ")]
    sections.append(Section("Models", listing="\n".join(lines)))
    write_page(path, title, describe_record(speeds), findings, sections)


def write_sites_report(
    path: Path,
    title: str,
    speeds: pd.DataFrame,
    model: WindModel,
    keep_faults: bool = False,
    long_term: Sequence[Section] = (),
) -> None:
    record, notes = record_section(speeds), record_notes(speeds, keep_faults)
    scope, speeds = describe_record(speeds), without_faults(speeds, keep_faults)[0]
    made = synthetic_sites(speeds, model)
    error = np.sqrt(pd.Series((pair_correlations(speeds) - pair_correlations(made)) ** 2).mean())
    pairs = [panel(draw_pairs, speeds, made, changes, height=4.2) for changes in (False, True)]
    columns = {"mean": speeds.mean(), "synthetic mean": made.mean(), "std": speeds.std(), "synthetic std": made.std()}
    table = pd.DataFrame(
        {"site": model.sites} | {name: [f"{v:.2f}" for v in values] for name, values in columns.items()}
    )
    finding = f"The correlation between {len(model.sites)} sites is reproduced to {error:.3f} (root mean square)."
    sections = [Section("Pairs of sites", figures=pairs), Section("Sites", "Speeds are in m/s.", table=table)]
    write_page(path, title, scope, [finding, *map(as_sentence, notes)], [record, *long_term, *sections])


def recommendation(comparison: Comparison) -> list[str]:
    """Name the model to use, any that are as good, and where it falls short. One model alone is no choice."""
    if len(comparison.models) < 2:
        return []
    shortfalls, best = comparison.shortfalls, comparison.recommended
    overall, of_best = shortfalls.mean(axis=1).sort_values(), shortfalls.loc[best]
    sentence = f"Recommended: {best}, which is nearest to the record over all aspects"
    if close := list(overall.index[overall < overall[best] + _AS_GOOD].drop(best)):
        sentence += f". About as good: {listed(close)}."
    else:
        sentence += (
            f". Its mean shortfall is {overall[best]:.2f}, against {overall.iloc[1]:.2f} for {overall.index[1]}."
        )
    weak = of_best[of_best > 1].sort_values(ascending=False).index
    return [sentence, *([f"Even so, it is noticeably off in the {listed(weak)}."] if len(weak) else [])]


def _choice(comparison: Comparison) -> Section:
    shortfalls = comparison.shortfalls
    table = shortfalls.assign(mean=shortfalls.mean(axis=1))[["mean", *shortfalls]].sort_values("mean")
    note = (
        "Each model's shortfalls, the best first. 1 is an error that starts to matter: 0.01 of the cumulative "
        "distribution, 5 % of the power density, 0.02 of the autocorrelation, 3 % of the mean speed in the cycles, or "
        "10 % of the ramps or lulls. The record is the one that they were fitted to, which flatters large models."
    )
    return Section("Which model to use", note, table=table.map("{:.2f}".format).reset_index())


def _verdicts(table: pd.DataFrame) -> list[str]:
    models = table[table.status == "ok"].drop(RECORD)
    if len(models) == 1:
        row = models.iloc[0]
        return [
            f"A few paths of the {row.name} model, over the record's times, have a mean of {row.mean_m_s:.2f} m/s, "
            f"against the record's {table.mean_m_s[RECORD]:.2f}, "
            f"and their power density is off by {row.power_density_error:+.1%}.",
            f"Their ramps are {row.mean_ramp_ratio:.2f} times the record's, "
            f"the largest of them {row.extreme_ramp_ratio:.2f} "
            f"times, and their long lulls {row.long_lulls_ratio:.2f} times.",
        ]
    errors = {"distribution": models.cdf_rmse, "autocorrelation": models.acf_rmse, "cycles": models.month_hour_rmse_m_s}
    errors |= {"largest ramps": abs(models.extreme_ramp_ratio - 1), "long lulls": abs(models.long_lulls_ratio - 1)}
    best = ", ".join(f"{error.idxmin()} for the {name}" for name, error in errors.items() if error.notna().any())
    return [f"Nearest to the record: {best}."] if best else []
