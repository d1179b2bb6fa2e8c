"""Reading the tables of TOML and JSON files strictly: a wrong key is named, with the nearest right one."""

import os
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, TypeVar

from stochwind._core import checks
from stochwind._core.files import as_path
from stochwind.errors import InputError, listed

Result = TypeVar("Result")

_WINDOWS_PATHS = "Write a Windows path in single quotes, or with / for \\."


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        hint = ""
        if any(quote in text for quote in "“”‘’"):
            hint = ' Use straight quotes ("), not curly ones.'
        elif "\\" in text:
            hint = f" {_WINDOWS_PATHS}"
        raise InputError(f"not valid TOML: {error}.{hint}") from None
    except (RecursionError, ValueError):
        raise InputError("not valid TOML: it nests too deeply, or holds an absurd number") from None


def as_table(value: Any, keys: Collection[str] | None = None, required: Collection[str] = ()) -> dict[str, Any]:
    """Copy `value`, which must be a table with only these `keys`."""
    if not isinstance(value, Mapping):
        raise InputError(f"must be a table of keys and values, not {value!r}")
    for key in value if keys is not None else ():
        checks.choice("key", key, keys or ())
    if missing := [key for key in required if key not in value]:
        raise InputError(f"needs {listed(missing)}")
    return dict(value)


def as_text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be text in quotes, not {value!r}")
    return value


def as_file(name: str, value: Any, folder: Path) -> Path:
    """Read a path relative to `folder`. One written with Windows' backslashes is found on any system."""
    text = as_text(name, value)
    if any(letter < " " for letter in text):
        raise InputError(f"{name} reads as {text!r}, since double quotes take \\ for an escape. {_WINDOWS_PATHS}")
    path = folder / as_path(text)
    return path if "\\" not in text or os.path.lexists(path) else folder / as_path(text.replace("\\", "/"))


def field_names(kind: type) -> list[str]:
    """List the fields that a dataclass is made from."""
    return [field.name for field in fields(kind) if field.init]


def from_fields(kind: type[Result], value: Any, *, besides: Collection[str] = ()) -> Result:
    """Make a dataclass from a table of its fields. The keys `besides` are allowed, and left to the caller."""
    names = field_names(kind)
    required = [
        field.name
        for field in fields(kind)  # type: ignore[arg-type]
        if field.init and field.default is MISSING and field.default_factory is MISSING
    ]
    table = as_table(value, [*names, *besides], required)
    return kind(**{key: entry for key, entry in table.items() if key in names})


def as_list(name: str, value: Any, most: int | None = None) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{name} must be a list, not {value!r}")
    if most is not None and len(value) > most:
        raise InputError(f"{name} may have {most} entries, not {len(value)}")
    return list(value)
