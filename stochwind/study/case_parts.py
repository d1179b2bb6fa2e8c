"""The winds, turbines and farms of a case file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from stochwind import checks
from stochwind.distributions import Distribution
from stochwind.distributions.family import FAMILIES
from stochwind.errors import InputError, located
from stochwind.power.farm import WindFarm
from stochwind.power.turbine import Turbine
from stochwind.study.tables import as_table, as_text, call, keys_of
from stochwind.wind.model import WindModel
from stochwind.wind.sde import SDEWind


def read_farms(document: dict[str, Any], folder: Path) -> tuple[WindFarm, ...]:
    """Farms name their wind and turbine; those that name one wind get one object, and so see the same wind."""
    parts = {
        "wind": _named(document, "wind", lambda table: _wind(table, folder)),
        "turbine": _named(document, "turbine", _turbine),
    }
    if not isinstance(document["farm"], list):
        raise InputError("write each farm as [[farm]], with double brackets")
    farms = []
    for number, value in enumerate(document["farm"], 1):
        with located(f"[[farm]] number {number}"):
            table = as_table(value, keys_of(WindFarm), required=parts)
            table |= {kind: named[checks.choice(kind, table[kind], named)] for kind, named in parts.items()}
            farms.append(call(WindFarm, table))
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
    own = [key for key in keys_of(SDEWind) if key != "law"]
    if "distribution" in table:
        family = FAMILIES[checks.choice("distribution", table["distribution"], FAMILIES)]
        law: Distribution = call(family, table, besides=("distribution", *own))
    elif "pdf" in table:
        as_table(table, ("pdf", "support", *own))
        law = Distribution.from_pdf(as_text("pdf", table["pdf"]), support=table.get("support"))
    else:
        as_table(
            table, ["distribution", "pdf", "support", *own, *{key for f in FAMILIES.values() for key in keys_of(f)}]
        )
        raise InputError("needs a distribution or a pdf")
    return call(SDEWind, {"law": law, **{key: table[key] for key in own if key in table}})


def _turbine(table: dict[str, Any]) -> Turbine:
    return call(Turbine.from_curve if {"speed_m_s", "power_mw"} & set(table) else Turbine.betz, table)
