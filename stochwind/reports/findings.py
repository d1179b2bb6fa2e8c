"""A study's results in words and short tables, for the terminal and the report alike."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.errors import counted, listed
from stochwind.study.limits import BRANCHES
from stochwind.study.summary import label, worst_first


@dataclass(frozen=True)
class Findings:
    scope: str
    sentences: list[str]
    tables: dict[str, pd.DataFrame]  # of text, by title

    def __str__(self) -> str:
        tables = [f"{title}\n{table.to_string(index=False)}" for title, table in self.tables.items() if len(table)]
        return "\n\n".join([self.scope, "\n".join(f"- {sentence}" for sentence in self.sentences), *tables])


def find(result: xr.Dataset, rows: int) -> Findings:
    """Put a study's results in words, with tables of the worst `rows` buses and branches."""
    paths, steps = result.sizes["path"], result.steps
    buses = worst_first(result, "bus")
    branches = worst_first(result, *BRANCHES)
    years = paths * steps * result.step_h / HOURS_A_YEAR
    scope = (
        f"{paths * steps:,} AC load flows: {counted(paths, 'path')} of {counted(steps, 'step')} of "
        f"{result.step_h:.4g} h, or {counted(years, 'synthetic year')} (seed {result.seed})."
    )
    tables = {
        "Farms": _farm_table(result),
        "Worst buses": _element_table(buses[:rows], "pu", "{:.4f}"),
        "Worst branches": _element_table(branches[:rows], "%", "{:.1f}"),
    }
    return Findings(scope, _sentences(result, buses, branches), tables)


def hours(value: float) -> str:
    return "-" if np.isnan(value) else f"{value:,.0f}" if value >= 100 else f"{round(value, 4):.3g}"


def _sentences(result: xr.Dataset, buses: pd.DataFrame, branches: pd.DataFrame) -> list[str]:
    energy = float(result.farm_energy_mwh_per_year.sum("farm").mean())
    rated = float(result.farm_rated_mw.sum())
    outside = float(result.outside_hours_per_year.mean())
    diverged = float(result.diverged_hours_per_year.mean())
    share = 100 * outside / HOURS_A_YEAR
    losses = float(result.losses_mwh_per_year.mean())
    low, high = HOURS_A_YEAR * result.outside_probability_interval.to_numpy()
    sure = f" (95 % interval: {hours(low)} to {hours(high)} hours)" if high > 0 else " (one path gives no interval)"
    sentences = [
        f"The network is outside its limits for {hours(outside)} hours a year, {share:.3g} % of the time{sure}."
        if outside
        else f"The network stayed within its limits at every step{sure}."
    ]
    if (idle := float(result.get("idle_outside_probability", 0))) > 0:
        sentences.append(f"Even with the farms idle, it is outside them {100 * idle:.3g} % of the time.")
    if diverged:
        sentences.append(
            f"The load flow diverged in {hours(diverged)} hours a year. These count as outside every element's limits."
        )
    for kind, frame, unit, style in (("buses", buses, "pu", ".4f"), ("branches", branches, "%", ".1f")):
        if frame["max"].isna().all():
            continue
        worst = frame.iloc[0]
        count = int((frame.outside_hours_per_year > diverged * (1 + 1e-9)).sum())
        live = frame["max"].count()
        sags = worst.lower_limit - worst["min"] > worst["max"] - worst.upper_limit
        value, limit = (worst["min"], worst.lower_limit) if sags else (worst["max"], worst.upper_limit)
        reach = f"{'falls to' if sags else 'reaches'} {value:{style}} {unit} against a limit of {limit:g} {unit}"
        sentences.append(
            f"Limits are violated at {count:,} of {live:,} {kind}. The worst is {label(worst)}, which {reach} "
            f"and is outside for {hours(worst.outside_hours_per_year)} hours a year, "
            f"for up to {hours(worst.longest_violation_h)} h at a stretch."
            if count
            else f"No limit is violated at the {live:,} {kind}. The nearest is {label(worst)}, which {reach}."
        )
    if unsupplied := int(buses.outside_hours_per_year.isna().sum()):
        sentences.append(f"Out of service or unsupplied, and so left out: {unsupplied:,} of the buses.")
    sentences.append(
        f"The farms, {rated:,.4g} MW in all, give {energy / 1e3:,.1f} GWh a year, a capacity factor of "
        f"{100 * energy / rated / HOURS_A_YEAR:.1f} %."
        + ("" if np.isnan(losses) else f" The network loses {losses / 1e3:,.2f} GWh a year.")
    )
    if curtailed := float(result.farm_curtailed_mwh_per_year.sum("farm").mean()):
        sentences.append(
            f"Export limits curtail {curtailed / 1e3:,.2f} GWh a year, {100 * curtailed / (curtailed + energy):.1f} %."
        )
    return sentences + _sharing(result)


def _sharing(result: xr.Dataset) -> list[str]:
    """Say which farms see the same wind, which correlated ones, and which independent ones."""
    farms = pd.DataFrame({"name": result.farm, "wind": result.farm_wind, "site": result.farm_site})
    sentences = [
        f"These farms see the same wind: {listed(names)}."
        for _, names in farms.groupby(["wind", "site"]).name
        if len(names) > 1
    ]
    sentences += [
        f"These farms see correlated winds: {listed(own.name)}."
        for _, own in farms.groupby("wind")
        if own.site.nunique() > 1
    ]
    if farms.wind.nunique() > 1:
        sentences.append("Farms with different winds are independent, which understates the risk if they are near.")
    return sentences


def _farm_table(result: xr.Dataset) -> pd.DataFrame:
    energies = {
        "GWh a year": result.farm_energy_mwh_per_year.mean("path"),
        "P50": result.farm_p50_mwh_per_year,
        "P90": result.farm_p90_mwh_per_year,
        "curtailed": result.farm_curtailed_mwh_per_year.mean("path"),
    }
    winds = result.get("farm_mean_wind_m_s", result.farm_rated_mw * np.nan).to_numpy()
    return pd.DataFrame(
        {
            "farm": result.farm,
            "bus": result.farm_bus,
            "rating (MW)": [f"{value:,.4g}" for value in result.farm_rated_mw.to_numpy()],
            "hub wind (m/s)": ["-" if np.isnan(value) else f"{value:.1f}" for value in winds],
            **{name: [f"{value / 1e3:,.2f}" for value in values.to_numpy()] for name, values in energies.items()},
            "capacity factor": [f"{100 * value:.1f} %" for value in result.farm_capacity_factor.to_numpy()],
        }
    )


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
