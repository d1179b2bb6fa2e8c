"""The one error and the one warning of stochwind."""

import contextlib
import difflib
import functools
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

_MOST_CHOICES = 25
# Where our frames come from: our files, the wrappers around them, and the methods that dataclasses generate.
_OURS = (f"{Path(__file__).parent}{os.sep}", contextlib.__file__, functools.__file__, "<string>")
_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


class InputError(ValueError):
    """Input that stochwind cannot use. The message names the value, where it stands and the fix."""


class Notice(UserWarning):
    """The work went on, but in a way that the user should know of: an assumption, or a slower path."""


def notify(message: str) -> None:
    """Issue a `Notice` that points at the user's line rather than at ours."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_OURS):
        frame, level = frame.f_back, level + 1
    remark(message)
    warnings.warn(message, Notice, stacklevel=level)


def remark(message: str) -> None:
    """A doubt about something that may well be meant: results record it, but Python gives no warning."""
    for notes in _collectors.get():
        notes.append(message)


@contextlib.contextmanager
def collecting(notes: list[str]) -> Iterator[None]:
    """Also append to `notes` each notice and remark that is issued inside, so that results can record it."""
    token = _collectors.set((*_collectors.get(), notes))
    try:
        yield
    finally:
        _collectors.reset(token)


def as_sentence(note: str) -> str:
    """A notice for a page, whose reader cannot take its advice on arguments."""
    fact = note.partition("; give ")[0]
    return f"{fact[0].upper() if fact.partition(' ')[0].isalpha() else fact[0]}{fact[1:]}."


def counted(count: float, noun: str) -> str:
    figure = f"{count:,.0f}" if count >= 100 else f"{count:.3g}"
    return f"{figure} {noun}{'' if figure == '1' else 's'}"


def unknown(kind: str, name: object, choices: Iterable[object]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest right one."""
    names = {str(choice).lower(): str(choice) for choice in choices}
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    guess = f" Did you mean {names[nearest[0]]!r}?" if nearest else ""
    shown = list(names) if len(names) <= _MOST_CHOICES else _by_likeness(str(name).lower(), names)
    listing = f" Choose from: {listed(map(names.get, shown), _MOST_CHOICES)}." if names else " None is defined."
    return InputError(f"unknown {kind} {name!r}.{guess}{listing}")


def _by_likeness(name: str, others: Iterable[str]) -> list[str]:
    def shared(other: str) -> int:
        return difflib.SequenceMatcher(None, name[:100], other[:100]).find_longest_match().size

    return sorted(others, key=shared, reverse=True)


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
