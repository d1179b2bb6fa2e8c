"""Progress: a bar where someone watches, and a plain line now and then in a log file."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm
from tqdm.auto import tqdm as live_bar

_LOG_EVERY_S = 60.0
_LOG_LINE = "{percentage:.0f}% done: {n_fmt} of {total_fmt}{unit} in {elapsed}, about {remaining} left"


def progress_bar(
    items: Iterable[Any] | None = None, *, unit: str, shown: bool, total: int | None = None, done: int = 0
) -> tqdm:
    """Count `items` as they are iterated, or else count up to `total` by `update`, of which `done` are done already."""
    options = {"total": total, "initial": done, "unit": f" {unit}", "unit_scale": (total or 0) >= 10_000}
    if shown and _is_watched():
        return live_bar(items, **options)
    return _LogLines(
        items,
        **options,
        disable=not shown or sys.stderr is None,
        bar_format=_LOG_LINE,
        delay=_LOG_EVERY_S,
        mininterval=_LOG_EVERY_S,
        miniters=1,
        leave=False,
    )


def _is_watched() -> bool:
    """Tell a terminal or a notebook, whose stream does not call itself one, from a file or a pipe."""
    return sys.stderr is not None and (sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel"))


class _LogLines(tqdm):
    """It writes whole lines, since a file keeps every state of a bar that redraws itself."""

    def display(self, msg: str | None = None, pos: int | None = None) -> None:
        if msg is None:  # and not the blank that would wipe a bar out
            print(self, file=sys.stderr, flush=True)
