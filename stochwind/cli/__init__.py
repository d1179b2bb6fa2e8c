"""The command line: arguments in, text out. Commands import what they need, so that --help is instant."""

import argparse
import functools
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from stochwind import __version__
from stochwind.cli import calibrate, compare, derive, fit, generate, hosting, init, run, wave
from stochwind.cli.reading import as_flags
from stochwind.errors import InputError, Notice, as_note

_COMMANDS = (init, run, hosting, fit, generate, compare, calibrate, wave, derive)


def console() -> int:
    """Run the command as a process of its own, which can be spared work that a user's program may depend on."""
    gc.set_threshold(200_000, 50)  # collecting cycles would take a tenth of the time that importing and compiling do
    try:
        return main()
    finally:
        gc.freeze()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with `arguments`, by default the process's own, and return its exit status."""
    return _execute(_parse(arguments))


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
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
    return parser.parse_args(arguments)


def _execute(parsed: argparse.Namespace) -> int:
    with warnings.catch_warnings(), as_flags(parsed):
        warnings.simplefilter("default", Notice)
        parsed.notified = set()
        warnings.showwarning = functools.partial(_show, parsed.notified)
        try:
            parsed.execute(parsed)
            sys.stdout.flush()
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        except (InputError, OSError) as error:
            print(f"stochwind: error: {error}", file=sys.stderr)
            return 2
        except KeyboardInterrupt as interrupt:
            print("stochwind: interrupted", *getattr(interrupt, "__notes__", ()), sep=". ", file=sys.stderr)
            return 130
    return 0


def _show(shown: set[str], message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    """Print each fact once. Python forgets what it has shown whenever a library changes the filters."""
    fact = as_note(message.args[0]).fact if isinstance(message, Notice) else str(message)
    if fact not in shown:
        shown.add(fact)
        print(f"stochwind: {'notice' if category is Notice else 'warning'}: {message}", file=sys.stderr)
