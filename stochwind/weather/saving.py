"""Weather models as readable JSON: a model's fields are its saved form."""

import json
from dataclasses import fields, is_dataclass
from os import PathLike
from typing import Any

import pandas as pd

from stochwind import __version__
from stochwind._core.files import as_path, replacing
from stochwind._core.formats import MODEL_VERSION
from stochwind.distributions.distribution import Distribution
from stochwind.distributions.saving import distribution_to_data
from stochwind.weather.series import series_to_data

FORMAT = "stochwind model"


def save_model(model: Any, path: str | PathLike[str]) -> None:
    document = {"format": FORMAT, "format_version": MODEL_VERSION, "stochwind_version": __version__, **_to_data(model)}
    text = _laid_out(document, "") + "\n"
    with replacing(as_path(path)) as draft:
        draft.write_text(text, encoding="utf-8")


def _to_data(value: Any) -> Any:
    if isinstance(value, Distribution):
        return distribution_to_data(value)
    if isinstance(value, pd.Series | pd.DataFrame):
        return series_to_data(value)
    if is_dataclass(value):
        name: dict[str, Any] = {"model": value.name} if hasattr(value, "stream") and hasattr(value, "name") else {}
        return name | {field.name: _to_data(getattr(value, field.name)) for field in fields(value)}
    return [_to_data(entry) for entry in value] if isinstance(value, tuple) else value


def _laid_out(value: Any, indent: str) -> str:
    """As `json.dumps` with an indent, but each list of numbers on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        entries = (f"{inner}{json.dumps(key)}: {_laid_out(entry, inner)}" for key, entry in value.items())
        return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(entry, list | dict) for entry in value):
        return "[\n" + ",\n".join(inner + _laid_out(entry, inner) for entry in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
