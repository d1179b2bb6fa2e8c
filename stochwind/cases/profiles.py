"""The profiles and stochastic loads of a case file."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.tables import as_file, as_list, as_table, as_text, call, keys_of
from stochwind.errors import InputError, located
from stochwind.grid.networks import simbench_profiles
from stochwind.io.profiles import read_profiles
from stochwind.study.generation import StochasticLoads


def read_operation(document: dict[str, Any], net: Any, folder: Path) -> dict[str, Any]:
    """The arguments `profiles` and `stochastic_loads`, where the case has any."""
    profiles = simbench_profiles(net) if "simbench" in document["network"] else {}
    noises = []
    for number, value in enumerate(as_list("[[profile]]", document.get("profile", [])), 1):
        with located(f"[[profile]] number {number}"):
            key, frame = _profile(value, net, folder)
            profiles[key] = pd.concat([profiles[key], frame], axis=1) if key in profiles else frame
    for number, value in enumerate(as_list("[[stochastic_loads]]", document.get("stochastic_loads", [])), 1):
        with located(f"[[stochastic_loads]] number {number}"):
            noises.append(call(StochasticLoads, value))
    return {name: value for name, value in (("profiles", profiles), ("stochastic_loads", noises)) if value}


def _profile(value: Any, net: Any, folder: Path) -> tuple[tuple[str, str], pd.DataFrame]:
    reading = keys_of(read_profiles)[1:]
    entry = as_table(
        value,
        ["file", "table", "column", "source", "elements", "factor", *reading],
        required=("file", "table", "column"),
    )
    name = checks.choice(
        "table", entry["table"], [key for key, table in net.items() if isinstance(table, pd.DataFrame)]
    )
    frame = read_profiles(
        as_file("file", entry["file"], folder), **{key: entry[key] for key in reading if key in entry}
    )
    frame = frame * checks.number("factor", entry.get("factor", 1))
    if "source" in entry:
        source = checks.choice("column of the file", str(entry["source"]), list(map(str, frame)))
        given = as_list("elements", entry["elements"]) if "elements" in entry else net[name].index.tolist()
        elements = [checks.whole("an element", element, at_least=0) for element in given]
        values = frame.rename(columns=str)[[source]].to_numpy()[:, :1]
        frame = pd.DataFrame(np.broadcast_to(values, (len(frame), len(elements))), frame.index, elements)
    elif "elements" in entry:
        raise InputError("elements needs a source: the column of the file that they all follow")
    else:  # a header is an element's index, or its name if that is unique
        names = net[name].get("name", pd.Series()).dropna().drop_duplicates(keep=False)
        frame = frame.rename(columns={str(text): index for index, text in names.items()})
    return (name, as_text("column", entry["column"])), frame
