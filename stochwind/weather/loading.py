"""Reading saved models. It builds dataclasses from checked numbers, and runs nothing else."""

import json
import typing
from dataclasses import fields, is_dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from stochwind._core import checks
from stochwind._core.files import as_path, decode, read_bytes
from stochwind._core.formats import MODEL_VERSION, require_readable
from stochwind._core.tables import as_list, as_table, field_names, from_fields
from stochwind.distributions.distribution import Distribution
from stochwind.distributions.saving import distribution_from_data
from stochwind.errors import InputError, located
from stochwind.weather.base import Weather
from stochwind.weather.measured.sea import MeasuredSea
from stochwind.weather.measured.wind import MeasuredWind
from stochwind.weather.saving import FORMAT
from stochwind.weather.sea import SeaModel
from stochwind.weather.series import series_from_data
from stochwind.weather.wind.following.model import FollowingWind
from stochwind.weather.wind.following.sites import FollowingSites
from stochwind.weather.wind.model import WindModel
from stochwind.weather.wind.one_site import OneSite
from stochwind.weather.wind.registry import MODELS
from stochwind.weather.wind.sites.correlated import CorrelatedWind

LARGEST_FILE_MB = 100
_MOST_DEPTH = 3
_KINDS: dict[str, type] = MODELS | {
    kind.name: kind
    for kind in (CorrelatedWind, SeaModel, FollowingWind, FollowingSites, MeasuredWind, MeasuredSea, OneSite)
}


def load_model(path: str | PathLike[str]) -> WindModel | SeaModel | MeasuredSea:
    """Read a model of wind or of a sea that its `save` wrote. It gives the same paths for the same seed.

    Parameters
    ----------
    path : str or path-like
        The JSON file, of at most 100 MB. Reading it runs no code. A model of your own is found if its class has been
        imported.

    Returns
    -------
    WindModel, SeaModel or MeasuredSea
        The model.
    """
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
        return _from_data(Weather, document, 0)


def is_saved_model(path: Path) -> bool:
    """By its content: no measurement file starts with a brace."""
    return decode(read_bytes(path, first=64)).lstrip().startswith("{")


def _from_data(kind: Any, value: Any, depth: int) -> Any:
    """`value` as the type that its field declares. Plain numbers and lists are left for the dataclass to check."""
    if kind is Distribution:
        return distribution_from_data(value)
    if kind in (pd.Series, pd.DataFrame, pd.Series | pd.DataFrame):
        return series_from_data(value)
    if typing.get_origin(kind) is tuple and _is_built(inner := typing.get_args(kind)[0]):
        return tuple(_from_data(inner, entry, depth) for entry in as_list("it", value))
    if not _is_built(kind):
        return value
    table = as_table(value)
    if depth > _MOST_DEPTH:
        raise InputError("its parts nest too deeply")
    if issubclass(kind, Weather):
        kinds = _named_subclasses(Weather) | _KINDS
        kind = kinds[checks.choice("model", table.pop("model", None), kinds)]
    as_table(table, field_names(kind))
    for field in fields(kind):
        if field.name in table:
            with located(field.name):
                table[field.name] = _from_data(field.type, table[field.name], depth + 1)
    return from_fields(kind, table)


def _is_built(kind: Any) -> bool:
    return kind in (Weather, WindModel, Distribution) or is_dataclass(kind)


def _named_subclasses(base: type) -> dict[str, type]:
    """Find the models that users have defined, too."""
    found = {base.name: base} if "name" in vars(base) and is_dataclass(base) else {}  # type: ignore[attr-defined]
    kind: type
    for kind in base.__subclasses__():
        found |= _named_subclasses(kind)
    return found
