"""The one error and the one warning of stochwind."""

import contextlib
import difflib
import functools
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

# Where our frames come from: our files, the wrappers around them, and the methods that dataclasses generate.
_OURS = (f"{Path(__file__).parent}{os.sep}", contextlib.__file__, functools.__file__, "<string>")


class InputError(ValueError):
    """Input that stochwind cannot use. The message names the value, where it stands and the fix."""


class Notice(UserWarning):
    """The work went on, but in a way that the user should know of: an assumption, or a slower path."""


def notify(message: str) -> None:
    """Issue a `Notice` that points at the user's line rather than at ours."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_OURS):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Notice, stacklevel=level)


def unknown(kind: str, name: object, choices: Iterable[object]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest right one."""
    names = {str(choice).lower(): str(choice) for choice in choices}
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    guess = f" Did you mean {names[nearest[0]]!r}?" if nearest else ""
    listing = f" Choose from: {listed(names.values(), most=25)}." if names else " None is defined."
    return InputError(f"unknown {kind} {name!r}.{guess}{listing}")


def listed(items: Iterable[object], most: int = 8) -> str:
    """Items joined by commas, cut short after `most`."""
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


@contextlib.contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
