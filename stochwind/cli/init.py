"""Write a commented case file that runs as it stands."""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from stochwind._core.files import as_path, require_targets
from stochwind.cli.reading import add_wind_arguments, wind_options
from stochwind.errors import InputError, argument, counted


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "case", type=as_path, nargs="?", default=Path("case.toml"), help="the file to write (default: case.toml)"
    )
    parser.add_argument(
        "--network",
        help="a file from pandapower.to_json, a name in pandapower.networks or a SimBench code (default: an example)",
    )
    parser.add_argument("--bus", type=int, metavar="N", help="the farm's index in net.bus (default: a typical bus)")
    add_wind_arguments(parser, "--wind", "a saved model, or measured wind")


def execute(arguments: Namespace) -> None:
    path, reading = arguments.case, wind_options(arguments)
    if os.path.lexists(path):
        raise InputError(f"{path} exists already, and is left as it is: choose another name")
    require_targets(path)
    if reading and arguments.wind is None:
        raise InputError(f"{argument(next(iter(reading)))} needs --wind")

    from stochwind._core.tables import parse_toml
    from stochwind.cases.case import build_case
    from stochwind.cases.files import CaseFile
    from stochwind.cases.starter.text import Starter

    wind = {} if arguments.wind is None else {"file": arguments.wind, **reading}
    starter = Starter.of(path.stem, arguments.network, wind, arguments.bus)
    trial = starter.text()
    build_case(CaseFile(Path(path.name), trial, parse_toml(trial))).study()  # so that no broken case is written
    text = starter.text(path.parent)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
    siting = starter.siting
    print(f"Wrote {path}, with {counted(siting.count, 'turbine')} of {siting.rated_mw:g} MW at bus {siting.bus}.")
    print(f'Edit it, or run it as it stands: stochwind run "{path}"')
