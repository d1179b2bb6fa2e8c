"""Checks of arguments. Each returns the value in its plain type, or raises an `InputError` that names it."""

import math
from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from stochwind.errors import InputError, listed, unknown


def number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> float:
    """Check for a finite real number within the given limits."""
    try:
        result = math.nan if isinstance(value, str | bytes | bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    for word, limit, holds in (
        ("above", above, result.__gt__),
        ("at least", at_least, result.__ge__),
        ("below", below, result.__lt__),
        ("at most", at_most, result.__le__),
    ):
        if limit is not None and not holds(limit):
            raise InputError(f"{name} must be {word} {limit:g}, not {result:g}")
    return result


def positive(name: str, value: Any) -> float:
    """Check for a finite number above zero."""
    return number(name, value, above=0)


def number_field(owner: Any, name: str, *, optional: bool = False, **limits: float | None) -> None:
    """Check a number that is a field of a frozen dataclass, and store it as a float."""
    if (value := getattr(owner, name)) is not None or not optional:
        object.__setattr__(owner, name, number(name, value, **limits))


def whole(name: str, value: Any, *, at_least: int = 1, at_most: float = math.inf) -> int:
    """Check for a whole number within the given limits."""
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 != 0:
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if value < at_least:
        raise InputError(f"{name} must be at least {at_least}, not {value}")
    if not value <= at_most:
        raise InputError(f"{name} must be at most {at_most:,}, not {value}")
    return int(value)  # type: ignore[call-overload]


def per_path(name: str, value: Any, paths: int, lower: float, upper: float) -> np.ndarray:
    """Give a finite number from `lower` to `upper` for each path, from one for all or one for each."""
    try:
        values = np.broadcast_to(np.asarray(value, dtype=float), (paths,))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, or one for each of the {paths} paths") from None
    for extreme in (values.min(), values.max()):
        number(name, float(extreme), at_least=lower, at_most=upper)
    return values


def flag(name: str, value: Any) -> bool:
    """Check for True or False."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def choice(kind: str, value: Any, choices: Collection[str]) -> str:
    """Check for one of `choices`. The error suggests the nearest."""
    if not isinstance(value, str) or value not in choices:
        raise unknown(kind, value, choices)
    return value


def distinct_names(kind: str, names: Sequence[str]) -> None:
    """Refuse a name that stands more than once."""
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"more than one {kind} is named {listed(map(repr, twice))}")


def floats(name: str, values: Any) -> np.ndarray:
    """Convert to an array of floats of any shape, with NaN for what is missing."""
    try:
        if hasattr(values, "iloc"):  # pandas has missing values of its own
            return values.to_numpy(float, na_value=np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold only numbers, with NaN for what is missing") from None


def several(name: str, value: Any) -> list[Any]:
    """List what `value` holds. One text or one number stands for a list of one."""
    if isinstance(value, str | Real):
        return [value]
    try:
        return list(value)
    except TypeError:
        raise InputError(f"{name} must be a list, not {value!r}") from None


def array_field(owner: Any, name: str, *shape: int | None, at_least: float = -math.inf) -> np.ndarray:
    """Check a field of finite numbers in that shape (None for any length), store it as tuples, and return the array."""
    try:
        array = np.array(getattr(owner, name), dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = np.empty(0)
    fits = array.ndim == len(shape) and all(want in (None, has) for want, has in zip(shape, array.shape, strict=True))
    if not fits or not array.size or not np.isfinite(array).all():
        raise InputError(f"{name} must be finite numbers, {' by '.join(str(size or 'any number') for size in shape)}")
    number(name, float(array.min()), at_least=at_least)
    object.__setattr__(owner, name, _nested(array.tolist()))
    return array


def _nested(value: Any) -> Any:
    return tuple(map(_nested, value)) if isinstance(value, list) else value


def mapping(name: str, value: object) -> Mapping[str, Any]:
    """Check an optional dict. None is an empty one."""
    if not isinstance(value, Mapping | None):
        raise InputError(f"{name} must be a dict, not {type(value).__name__}")
    return value or {}
