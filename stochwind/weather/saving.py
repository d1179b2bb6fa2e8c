"""Wind models as readable JSON. Loading one builds dataclasses from checked numbers, and runs nothing else."""

import json
import typing
from dataclasses import fields, is_dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from stochwind import __version__
from stochwind._core import checks
from stochwind._core.files import as_path, decode, read_bytes, replacing
from stochwind._core.formats import MODEL_VERSION, require_readable
from stochwind._core.tables import as_list, as_table, call, keys_of
from stochwind.distributions.distribution import Distribution
from stochwind.distributions.saving import law_from_data, law_to_data
from stochwind.errors import InputError, located
from stochwind.weather.sea import SeaModel
from stochwind.weather.wind.model import WindModel
from stochwind.weather.wind.registry import MODELS
from stochwind.weather.wind.sites.correlated import CorrelatedWind

FORMAT = "stochwind model"
LARGEST_FILE_MB = 100
_MOST_DEPTH = 3
_KINDS = MODELS | {CorrelatedWind.name: CorrelatedWind, SeaModel.name: SeaModel}


def save_model(model: WindModel, path: str | PathLike[str]) -> None:
    document = {"format": FORMAT, "format_version": MODEL_VERSION, "stochwind_version": __version__, **_to_data(model)}
    text = _laid_out(document, "") + "\n"
    with replacing(as_path(path)) as draft:
        draft.write_text(text, encoding="utf-8")


def load_model(path: str | PathLike[str]) -> WindModel:
    """The model that `save` wrote. It gives the same paths for the same seed."""
    path = as_path(path)
    text = decode(read_bytes(path, LARGEST_FILE_MB))
    with located(path.name):
        try:
            document = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"not a saved model, which is JSON: {error}") from None
        if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
            raise InputError("this JSON is not a saved model of stochwind")
        require_readable(document.pop("format_version", None), MODEL_VERSION)
        document.pop("stochwind_version", None)
        return _from_data(WindModel, document, 0)


def is_saved_model(path: Path) -> bool:
    """By its content: no measurement file starts with a brace."""
    return decode(read_bytes(path, first=64)).lstrip().startswith("{")


def _to_data(value: Any) -> Any:
    if isinstance(value, Distribution):
        return law_to_data(value)
    if is_dataclass(value):
        name: dict[str, Any] = {"model": value.name} if isinstance(value, WindModel) else {}
        return name | {field.name: _to_data(getattr(value, field.name)) for field in fields(value)}
    return [_to_data(entry) for entry in value] if isinstance(value, tuple) else value


def _from_data(kind: Any, value: Any, depth: int) -> Any:
    """`value` as the type that its field declares. Plain numbers and lists are left for the dataclass to check."""
    if kind is Distribution:
        return law_from_data(value)
    if typing.get_origin(kind) is tuple and _is_built(inner := typing.get_args(kind)[0]):
        return tuple(_from_data(inner, entry, depth) for entry in as_list("it", value))
    if not _is_built(kind):
        return value
    table = as_table(value)
    if depth > _MOST_DEPTH:
        raise InputError("its parts nest too deeply")
    if issubclass(kind, WindModel):
        kind = _KINDS[checks.choice("model", table.pop("model", None), _KINDS)]
    as_table(table, keys_of(kind))
    for field in fields(kind):
        if field.name in table:
            with located(field.name):
                table[field.name] = _from_data(field.type, table[field.name], depth + 1)
    return call(kind, table)


def _is_built(kind: Any) -> bool:
    return kind in (WindModel, Distribution) or is_dataclass(kind)


def _laid_out(value: Any, indent: str) -> str:
    """As `json.dumps` with an indent, but each list of numbers on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        entries = (f"{inner}{json.dumps(key)}: {_laid_out(entry, inner)}" for key, entry in value.items())
        return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(entry, list | dict) for entry in value):
        return "[\n" + ",\n".join(inner + _laid_out(entry, inner) for entry in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
