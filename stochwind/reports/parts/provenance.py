"""What a study assumed, and how to repeat it."""

from stochwind.errors import as_sentence, counted
from stochwind.reports.page import Section
from stochwind.reports.parts.base import Part, when


class Assumptions(Part):
    def sections(self) -> list[Section]:
        notes = list(map(as_sentence, self.result.attrs.get("assumptions", "").splitlines()))
        return [Section("What was assumed", points=notes)] if notes else []


class Repetition(Part):
    needs = "outside_hours_per_year"

    def sections(self) -> list[Section]:
        result = self.result
        paths = counted(result.sizes["path"], "path")
        note = f"Seed {result.seed}, {paths} of {result.steps:,} steps from {when(result, 0)} UTC."
        return [Section("To repeat this run", note, listing=result.attrs.get("case", result.inputs))]
