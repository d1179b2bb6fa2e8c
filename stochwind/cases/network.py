"""The network of a case file."""

from pathlib import Path

from pandapower import pandapowerNet

from stochwind._core.tables import as_file
from stochwind.cases.network_edits import add_line, double_line, set_column
from stochwind.cases.schema.document import Network
from stochwind.errors import located
from stochwind.grid.formats import reading
from stochwind.grid.networks import named_network, simbench_network


def read_network(network: Network, folder: Path) -> pandapowerNet:
    """Load or make the net that [network] names, with its edits. Settings come last, so they reach new lines too."""
    net = _unedited(network, folder)
    for number, line in enumerate(network.line, start=1):
        with located(f"[[network.line]] number {number}"):
            add_line(net, **line.given())
    with located("[network]: double"):
        for index in network.double:
            double_line(net, index)
    for number, setting in enumerate(network.set, start=1):
        with located(f"[[network.set]] number {number}"):
            set_column(net, **setting.given())
    return net


def _unedited(network: Network, folder: Path) -> pandapowerNet:
    with located("[network]"):
        if network.simbench is not None:
            return simbench_network(network.simbench)
        if network.file is not None:
            names = network.file if isinstance(network.file, list) else [network.file]
            options = network.given("file", "line", "double", "set")
            return reading.read_network([as_file("file", name, folder) for name in names], **options)
        return named_network(network.name, network.options or {})
