"""A caller's arguments in place of a case's own."""

from typing import Any


def overridden(arguments: dict[str, Any], **given: object) -> dict[str, Any]:
    """Return `arguments` with those `given` that are not `...`. None cannot mean "not given": it is a fresh seed."""
    return arguments | {name: value for name, value in given.items() if value is not ...}
