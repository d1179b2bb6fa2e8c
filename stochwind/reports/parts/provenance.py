"""What a study assumed, and how to repeat it."""

from stochwind.errors import as_sentence
from stochwind.reports.page import Section
from stochwind.reports.parts.base import Part


class Assumptions(Part):
    def sections(self) -> list[Section]:
        notes = list(map(as_sentence, self.result.attrs.get("assumptions", "").splitlines()))
        return [Section("What was assumed", points=notes)] if notes else []


class Repetition(Part):
    def sections(self) -> list[Section]:
        result = self.result
        note = f"Seed {result.seed}, {result.sizes['path']:,} paths of {result.steps:,} steps from {result.start} UTC."
        return [Section("To repeat this run", note, listing=result.attrs.get("case", result.inputs))]
