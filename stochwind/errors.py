"""The one error and the one warning of stochwind, and the parts of their messages.

A message is never taken apart again. What a reader may need alone is kept apart from the start: the fact from the
advice (`Note`, `InputError`), and an argument's name from the way that the caller spells it (`argument`).
"""

import contextlib
import difflib
import functools
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

_MOST_CHOICES = 25
# Where our frames come from: our files, the wrappers around them, and the methods that dataclasses generate.
_OURS = (f"{Path(__file__).parent}{os.sep}", contextlib.__file__, functools.__file__, "<string>")
_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())

# Gives an argument's name, with a value or None, as the caller would write it; or None, to leave it as Python's.
Speller = Callable[[str, object], str | None]
_speller: ContextVar[Speller] = ContextVar("speller", default=lambda name, value: None)


class InputError(ValueError):
    """Input that stochwind cannot use. The message names the value, where it stands and the fix.

    Parameters
    ----------
    *args : object
        The message, as for any exception.
    advice : str, optional
        What to do about it. It follows the message as a sentence of its own.

    Attributes
    ----------
    fact : str
        The message without `advice`.
    advice : str
        As given, or empty.

    Examples
    --------
    >>> import stochwind as sw
    >>> try:
    ...     sw.load_case("malin-haed")
    ... except sw.InputError as error:
    ...     print(error)  # doctest: +ELLIPSIS
    unknown case 'malin-haed'. Did you mean 'malin-head'? Choose from: ...
    """

    def __init__(self, *args: object, advice: str = "") -> None:
        super().__init__(*args)
        self.fact, self.advice = str(self), advice
        if advice:
            self.args = (f"{self.fact}. {advice}",)


class Notice(UserWarning):
    """The work went on, but in a way that the user should know of: an assumption, or a slower path.

    It is an ordinary warning, so Python's filters can silence it or turn it into an error.

    Parameters
    ----------
    *args : object
        The message, as for any warning.

    Examples
    --------
    >>> import stochwind as sw
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=sw.Notice):
    ...     warnings.warn("the times name no zone", sw.Notice)
    """


class Note(str):
    """The text of a notice, "fact; advice", which still knows its parts. Plain text is a note with no advice.

    `topic` marks a note that some reader must be able to pick out.
    """

    fact: str
    advice: str
    topic: str

    def __new__(cls, fact: str, advice: str = "", topic: str = "") -> "Note":
        note = super().__new__(cls, f"{fact}; {advice}" if advice else fact)
        note.fact, note.advice, note.topic = fact, advice, topic
        return note


def as_note(text: str) -> Note:
    """Return `text` itself if it is a note, or else a note that is all fact."""
    return text if isinstance(text, Note) else Note(text)


def placed(place: object, text: str) -> Note:
    """Put `place` before a note, and keep its parts."""
    note = as_note(text)
    return Note(f"{place}: {note.fact}", note.advice, note.topic)


def argument(name: str, value: object = None) -> str:
    """Name an argument in a message as the caller spells it: `unit=` or `unit='kW'` in Python, `--unit` in a shell."""
    return _speller.get()(name, value) or f"{name}={'' if value is None else repr(value)}"


@contextlib.contextmanager
def spelling(speller: Speller) -> Iterator[None]:
    """Let `speller` spell each `argument` in the messages that are made inside."""
    token = _speller.set(speller)
    try:
        yield
    finally:
        _speller.reset(token)


def notify(message: str) -> None:
    """Issue a `Notice` that points at the user's line rather than at ours."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_OURS):
        frame, level = frame.f_back, level + 1
    remark(message)
    warnings.warn(Notice(message), stacklevel=level)


def remark(message: str) -> None:
    """Note a doubt about something that may well be meant: results record it, but Python gives no warning."""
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
    """Write a note's fact as a sentence for a page, whose reader cannot take its advice on arguments."""
    fact = as_note(note).fact
    return f"{fact[0].upper() if fact.partition(' ')[0].isalpha() else fact[0]}{fact[1:]}."


def counted(count: float, noun: str) -> str:
    """Write a count with its noun, in the plural where it needs one."""
    figure = f"{count:,.0f}" if count >= 100 else f"{count:.3g}"
    return f"{figure} {noun}{'' if figure == '1' else 's'}"


def unknown(kind: str, name: object, choices: Iterable[object]) -> InputError:
    """Make the error for a name that is not among `choices`, with the nearest right one."""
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
    """Join items by commas, and cut the list short after `most`."""
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


@contextlib.contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error.fact}", advice=error.advice) from None
