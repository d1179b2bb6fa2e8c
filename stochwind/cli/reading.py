"""The options that every command has for reading a measurement file."""

import os
from argparse import ArgumentParser, Namespace
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from stochwind._core.files import as_path
from stochwind.errors import spelling

_OPTIONS = ("timezone", "station", "day_first", "member", "time_column", "stamps")


def add_file_arguments(parser: ArgumentParser, what: str, name: str = "file") -> Any:
    parser.add_argument(name, type=as_path, help=f"{what}: a text table, a workbook, NetCDF or Parquet")
    group = parser.add_argument_group("what the file leaves open")
    group.add_argument("--timezone", help="of its times, like Europe/Dublin or UTC+1")
    group.add_argument("--station", help="which, if it holds several")
    group.add_argument("--day-first", action="store_const", const=True, help="01/02/2020 is 1 February")
    group.add_argument("--month-first", action="store_const", const=False, dest="day_first", help="it is 2 January")
    group.add_argument("--member", help="the file in an archive, or the sheet in a workbook")
    group.add_argument("--time-column", metavar="NAME", help="the column of its times")
    group.add_argument("--stamps", choices=("start", "end"), help="of their intervals; ends are moved to the start")
    group.add_argument("--latitude", type=float, action="append", metavar="DEG", help="of the place in a grid")
    group.add_argument("--longitude", type=float, action="append", metavar="DEG", help="east of Greenwich")
    return group


def add_wind_arguments(parser: ArgumentParser, name: str = "file", what: str = "measured wind") -> None:
    group = add_file_arguments(parser, what, name)
    group.add_argument("--column", metavar="NAME", help="the column of its speeds")
    group.add_argument("--unit", help="of its speeds: m/s, knots, km/h, mph or '0.1 m/s'")
    group.add_argument(
        "--height-m", type=float, metavar="M", help="of the measurement above ground; chooses among several"
    )


def add_fault_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--keep-faults", action="store_true", help="fit dead and frozen stretches and lone spikes as if they were wind"
    )


def expanded(*paths: Path) -> list[Path]:
    """Replace wildcards in the files' names by what they match, since Windows' shells leave them."""
    found: list[Path] = []
    for path in paths:
        is_pattern = not os.path.lexists(path) and any(mark in path.name for mark in "*?") and "**" not in path.name
        found += (is_pattern and sorted(path.parent.glob(path.name))) or [path]
    return found


def as_flags(arguments: Namespace, **renamed: str) -> AbstractContextManager[None]:
    """Let messages name an argument by this command's flag, where it has one: --column for column=.

    `renamed` gives the option for each argument whose option has another name.
    """

    def flag(name: str, value: object) -> str | None:
        if (option := renamed.get(name, name)) not in arguments:
            return None
        if option == "day_first" and value is not None:
            return "--day-first" if value else "--month-first"
        return f"--{option.replace('_', '-')}{'' if value is None or value is True else f' {value!r}'}"

    return spelling(flag)


def file_options(arguments: Namespace) -> dict[str, Any]:
    """Give the readers' arguments. A place that is given once is a number, and one given again a list."""
    places = given(arguments, "latitude", "longitude")
    return given(arguments, *_OPTIONS) | {name: each if len(each) > 1 else each[0] for name, each in places.items()}


def wind_options(arguments: Namespace) -> dict[str, Any]:
    return file_options(arguments) | given(arguments, "column", "unit", "height_m")


def given(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
