"""The winds, turbines and farms of a case file."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from stochwind._core import checks
from stochwind._core.tables import as_file, as_list, as_table, call, keys_of
from stochwind.cases.waves import read_converter, read_sea
from stochwind.distributions.saving import law_from_data
from stochwind.errors import InputError, located
from stochwind.io.wind import read_wind, read_winds
from stochwind.plants.farm import Farm
from stochwind.plants.turbine import Turbine
from stochwind.plants.wave_farm import WaveFarm
from stochwind.plants.wind_farm import WindFarm
from stochwind.weather.saving import is_saved_model, load_model
from stochwind.weather.wind.hurst.model import HurstWind
from stochwind.weather.wind.model import WindModel
from stochwind.weather.wind.registry import DEFAULT_MODEL, fit_options, fit_wind
from stochwind.weather.wind.sde import SDEWind
from stochwind.weather.wind.sites.correlate import correlate


def read_farms(document: dict[str, Any], folder: Path) -> tuple[Farm, ...]:
    """Farms name their parts; those that name one wind or sea get one object, and so see the same weather."""
    parts = {
        "wind": _named(document, "wind", lambda table: _wind(table, folder)),
        "turbine": _named(document, "turbine", _turbine),
        "sea": _named(document, "sea", lambda table: read_sea(table, folder)),
        "converter": _named(document, "converter", lambda table: read_converter(table, folder)),
    }
    if twice := parts["wind"].keys() & parts["sea"].keys():
        raise InputError(f"a wind and a sea are both named {min(twice)!r}, but a farm may take either as its wind")
    parts["wind"] |= parts["sea"]
    if not isinstance(document["farm"], list):
        raise InputError("write each farm as [[farm]], with double brackets")
    farms: list[Farm] = []
    for number, value in enumerate(document["farm"], 1):
        with located(f"[[farm]] number {number}"):
            table = as_table(value, dict.fromkeys([*keys_of(WindFarm), *keys_of(WaveFarm)]))
            kind: Any = WaveFarm if {"converter", "sea", "fetch_km"} & set(table) else WindFarm
            as_table(table, keys_of(kind))
            table |= {key: named[checks.choice(key, table[key], named)] for key, named in parts.items() if key in table}
            farms.append(call(kind, table))
    return tuple(farms)


def _named(document: dict[str, Any], kind: str, read: Callable[[dict[str, Any]], Any]) -> dict[str, Any]:
    tables = document.get(kind, {})
    if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
        raise InputError(f"give each {kind} a name of your choice, like [{kind}.north], for farms to refer to")
    found = {}
    for name, table in tables.items():
        with located(f"[{kind}.{name}]"):
            found[name] = read(table)
    return found


def _wind(table: dict[str, Any], folder: Path) -> WindModel:
    if "file" in table:
        return _from_file(table, as_file("file", table["file"], folder))
    if "preset" in table:
        as_table(table, ("preset", "height_m"))
        return HurstWind.preset(table.pop("preset"), **table)
    if "site" in table:
        as_table(table, ("site", "correlation", "decay_km"))
        sites = _named(table, "site", lambda own: _wind({k: v for k, v in own.items() if k != "coordinates"}, folder))
        places = {name: own["coordinates"] for name, own in table["site"].items() if "coordinates" in own}
        return correlate(sites, table.get("correlation"), coordinates=places or None, decay_km=table.get("decay_km"))
    own = [key for key in keys_of(SDEWind) if key != "law"]
    if not any(key in table for key in ("distribution", "pdf", "mixture", "scipy")):
        own += ["file", "preset", "site"]  # so that a misspelling of those is recognised
    law = law_from_data(table, tuple(own))
    return call(SDEWind, {"law": law, **{key: table[key] for key in own if key in table}})


def _from_file(table: dict[str, Any], path: Path) -> WindModel:
    """A saved model, or measurements to fit one to."""
    if is_saved_model(path):
        model = load_model(path)
        as_table(table, ("file",) if model.sites else ("file", "height_m"))
        return replace(model, height_m=table["height_m"]) if "height_m" in table else model  # type: ignore[type-var]
    name = table.get("model", DEFAULT_MODEL)
    reading = keys_of(read_wind)[1:]
    fitting = ["step", *fit_options(name)]
    as_table(table, ["file", "model", "sites", *reading, *fitting])
    options = {key: table[key] for key in reading if key in table}
    speeds = (
        read_winds(path, as_list("sites", table["sites"]), **options)
        if "sites" in table
        else read_wind(path, **options)
    )
    return fit_wind(speeds, name, **{key: table[key] for key in fitting if key in table})


def _turbine(table: dict[str, Any]) -> Turbine:
    if "library" in table:
        as_table(table, ("library", "hub_height_m"), required=("hub_height_m",))
        return Turbine.from_library(table["library"], table["hub_height_m"])
    return call(Turbine.from_curve if {"speed_m_s", "power_mw"} & set(table) else Turbine.betz, table)
