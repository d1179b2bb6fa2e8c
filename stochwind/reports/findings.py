"""A study's results in words and short tables, for the terminal and the report alike."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.errors import as_sentence, counted
from stochwind.reports.calibration import Calibrations
from stochwind.reports.parts import (
    curtailment,
    elements,
    farm_effect,
    farms,
    lifetime,
    load_flow,
    measured_years,
    provenance,
    ratings,
    risk,
    security,
    supply,
    timing,
)
from stochwind.reports.parts.base import Part
from stochwind.reports.wording import as_sentences, when

# In the order in which they are read.
PARTS: tuple[type[Part], ...] = (
    supply.LostSupply,
    risk.Risk,
    load_flow.LoadFlow,
    elements.NetworkMap,
    farm_effect.FarmEffect,
    timing.Timing,
    security.Security,
    curtailment.GridCurtailment,
    curtailment.Batteries,
    curtailment.Balancing,
    measured_years.MeasuredYears,
    farms.ExistingWind,
    supply.Slack,
    elements.Elements,
    ratings.Ratings,
    load_flow.LoadFlowOutages,
    timing.WorstEvent,
    farms.FarmYield,
    Calibrations,
    lifetime.Lifetime,
    provenance.Assumptions,
    provenance.Repetition,
)


@dataclass(frozen=True)
class Findings:
    scope: str
    sentences: list[str]
    tables: dict[str, pd.DataFrame]  # of text, by title
    assumptions: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.text()

    def text(self, told: Collection[str] = ()) -> str:
        """Write them for a terminal, without the assumptions that notices have `told` already."""
        known = {as_sentence(fact) for fact in told if fact}
        untold = [assumption for assumption in self.assumptions if assumption not in known]
        tables = [f"{title}\n{table.to_string(index=False)}" for title, table in self.tables.items() if len(table)]
        if untold:
            besides = ", besides what the notices said" if len(untold) < len(self.assumptions) else ""
            tables.append("\n- ".join([f"What was assumed{besides}", *untold]))
        return "\n\n".join([self.scope, "\n".join(f"- {sentence}" for sentence in self.sentences), *tables])


def parts_of(result: xr.Dataset, rows: int) -> list[Part]:
    """Give the parts whose variables the result has. One that an earlier release stored has fewer."""
    return [part(result, rows) for part in PARTS if part.needs is None or part.needs in result]


def find(result: xr.Dataset, rows: int) -> Findings:
    """Put a study's results in words, with tables of the worst `rows` buses and branches."""
    parts = parts_of(result, rows)
    sentences = [sentence for part in parts for sentence in part.sentences()]
    tables = {title: table for part in parts for title, table in part.tables().items()}
    assumptions = tuple(as_sentences(result.attrs.get("assumptions", "")))
    return Findings(_scope(result), sentences, tables, assumptions)


def _scope(result: xr.Dataset) -> str:
    paths, steps = result.sizes["path"], result.steps
    if "seed" not in result.attrs:
        return f"{counted(steps, 'AC load flow')}, from {when(result, 0)} to {when(result, steps - 1)}."
    years = paths * steps * result.step_h / HOURS_A_YEAR
    kind = "replayed year" if "independent_paths" in result.attrs else "synthetic year"
    return (
        f"{paths * steps:,} AC load flows: {counted(paths, 'path')} of {counted(steps, 'step')} of "
        f"{result.step_h:.4g} h, or {counted(years, kind)} (seed {result.seed})."
    )
