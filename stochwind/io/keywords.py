"""A helpful answer to a misspelt keyword of a reader."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from stochwind._core import checks

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def suggesting_keywords(reader: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make `reader` refuse an unknown keyword with an `InputError` that names the nearest right one."""
    known = inspect.signature(reader).parameters

    @functools.wraps(reader)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for name in keywords:
            checks.choice("option", name, known)
        return reader(*arguments, **keywords)

    return checked
