"""The network of a case file."""

from pathlib import Path

from pandapower import pandapowerNet

from stochwind._core.tables import as_file
from stochwind.cases.schema.document import Network
from stochwind.errors import located
from stochwind.grid.networks import named_network, network_from_json, simbench_network


def read_network(network: Network, folder: Path) -> pandapowerNet:
    """Load or make the net that [network] names."""
    with located("[network]"):
        if network.simbench is not None:
            return simbench_network(network.simbench)
        if network.file is not None:
            return network_from_json(as_file("file", network.file, folder))
        return named_network(network.name, network.options or {})
