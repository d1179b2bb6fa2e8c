"""Whether the farms share the weather of the wind generators that the network already has."""

from stochwind.errors import as_sentence
from stochwind.reports.parts.base import Part
from stochwind.study.injections.ties import EXISTING_WIND


class ExistingWind(Part):
    def sentences(self) -> list[str]:
        return [as_sentence(note) for note in self.result.attrs.get(EXISTING_WIND, "").splitlines()]
