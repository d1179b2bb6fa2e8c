"""The command line: arguments in, text out. Commands import what they need, so that --help is instant."""

import argparse
import functools
import gc
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from stochwind import __version__
from stochwind.cli import compare, derive, fit, generate, hosting, run, wave
from stochwind.errors import InputError, Notice

_COMMANDS = (run, hosting, fit, generate, compare, wave, derive)


def console() -> int:
    """The command as a process of its own, where Python's cycle collector can be spared a million lasting objects."""
    gc.set_threshold(200_000)  # it would take a tenth of the time that importing and compiling do
    try:
        return main()
    finally:
        gc.freeze()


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
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a console's code page may lack letters of users' names
    parsed = parser.parse_args(arguments)
    with warnings.catch_warnings():
        warnings.simplefilter("default", Notice)
        warnings.showwarning = functools.partial(_show, parsed, set())
        try:
            parsed.execute(parsed)
            sys.stdout.flush()
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        except (InputError, OSError) as error:
            print(f"stochwind: error: {_with_flags(str(error), parsed)}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            print("stochwind: interrupted", file=sys.stderr)
            return 130
    return 0


def _show(
    parsed: argparse.Namespace, shown: set[str], message: Warning | str, category: type[Warning], *_: Any, **__: Any
) -> None:
    if str(message) in shown:  # Python forgets what it has shown whenever a library changes the filters
        return
    shown.add(str(message))
    kind = "notice" if category is Notice else "warning"
    print(f"stochwind: {kind}: {_with_flags(str(message), parsed)}", file=sys.stderr)


def _with_flags(message: str, parsed: argparse.Namespace) -> str:
    """A message that names arguments as this command spells them: --column for column=."""
    if "day_first" in parsed:
        message = message.replace("day_first=True or day_first=False", "--day-first or --month-first")

    def flag(match: re.Match[str]) -> str:
        return f"--{match[1].replace('_', '-')}{' ' * bool(match[2])}{match[2]}" if match[1] in parsed else match[0]

    return re.sub(r"\b([a-z_]+)=(['\w]?)", flag, message)
