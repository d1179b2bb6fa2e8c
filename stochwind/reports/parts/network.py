"""The map of the network."""

from stochwind.reports.maps.risk import risk_map
from stochwind.reports.page import Section
from stochwind.reports.parts.base import Part


class NetworkMap(Part):
    def sections(self) -> list[Section]:
        note = (
            "Coloured by hours a year outside limits; grey was never outside. Dotted branches are open, and hollow "
            "buses are unsupplied."
        )
        return [Section("The network", note, map=risk_map(self.result))]
