"""A study's results in words and short tables, for the terminal and the report alike."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.errors import as_sentence, counted
from stochwind.reports.parts import (
    curtailment,
    elements,
    existing_wind,
    farms,
    lifetime,
    measured_years,
    network,
    provenance,
    ratings,
    risk,
    security,
    supply,
    worst_event,
)
from stochwind.reports.parts.base import Part

# In the order in which they are read.
PARTS: tuple[type[Part], ...] = (
    supply.LostSupply,
    risk.Risk,
    security.Security,
    curtailment.GridCurtailment,
    curtailment.Batteries,
    curtailment.Balancing,
    measured_years.MeasuredYears,
    existing_wind.ExistingWind,
    supply.Slack,
    provenance.Assumptions,
    network.NetworkMap,
    elements.Elements,
    ratings.Ratings,
    worst_event.WorstEvent,
    farms.FarmYield,
    lifetime.Lifetime,
    provenance.Repetition,
)


@dataclass(frozen=True)
class Findings:
    scope: str
    sentences: list[str]
    tables: dict[str, pd.DataFrame]  # of text, by title
    assumptions: tuple[str, ...] = ()

    def __str__(self) -> str:
        tables = [f"{title}\n{table.to_string(index=False)}" for title, table in self.tables.items() if len(table)]
        if self.assumptions:
            tables.append("\n- ".join(["What was assumed", *self.assumptions]))
        return "\n\n".join([self.scope, "\n".join(f"- {sentence}" for sentence in self.sentences), *tables])


def parts_of(result: xr.Dataset, rows: int) -> list[Part]:
    """Give the parts whose variables the result has. One that an earlier release stored has fewer."""
    return [part(result, rows) for part in PARTS if part.needs is None or part.needs in result]


def find(result: xr.Dataset, rows: int) -> Findings:
    """Put a study's results in words, with tables of the worst `rows` buses and branches."""
    paths, steps, parts = result.sizes["path"], result.steps, parts_of(result, rows)
    years = paths * steps * result.step_h / HOURS_A_YEAR
    kind = "replayed year" if "independent_paths" in result.attrs else "synthetic year"
    scope = (
        f"{paths * steps:,} AC load flows: {counted(paths, 'path')} of {counted(steps, 'step')} of "
        f"{result.step_h:.4g} h, or {counted(years, kind)} (seed {result.seed})."
    )
    sentences = [sentence for part in parts for sentence in part.sentences()]
    tables = {title: table for part in parts for title, table in part.tables().items()}
    assumptions = tuple(map(as_sentence, result.attrs.get("assumptions", "").splitlines()))
    return Findings(scope, sentences, tables, assumptions)
