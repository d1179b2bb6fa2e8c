"""The command line: arguments in, text out. Commands import what they need, so that --help is instant."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from stochwind import __version__
from stochwind.cli import derive, run
from stochwind.errors import InputError, Notice

_COMMANDS = (run, derive)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("stochwind", description="Stochastic wind for pandapower.")
    parser.add_argument("--version", action="version", version=f"stochwind {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in _COMMANDS:
        command = commands.add_parser(
            module.__name__.rpartition(".")[2], help=module.__doc__, description=module.__doc__
        )
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    parsed = parser.parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a console's code page may lack letters of users' names
    with warnings.catch_warnings():
        warnings.simplefilter("default", Notice)
        warnings.showwarning = _show
        try:
            parsed.execute(parsed)
        except (InputError, OSError) as error:
            print(f"stochwind: error: {error}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            print("stochwind: interrupted", file=sys.stderr)
            return 130
    return 0


def _show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    print(f"stochwind: {'notice' if category is Notice else 'warning'}: {message}", file=sys.stderr)
