"""The profiles, synthetic years, load shapes and stochastic loads of a case file."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from stochwind._core import checks
from stochwind._core.tables import as_file
from stochwind.cases.schema.study import Profile, ProfileReading, StudyDocument
from stochwind.errors import InputError, located
from stochwind.grid.networks import simbench_profiles
from stochwind.io.profiles import read_profiles
from stochwind.study.injections.load_noise import StochasticLoads
from stochwind.study.injections.load_shape import LoadShape
from stochwind.study.injections.years.options import SyntheticYears


def build_operation(document: StudyDocument, net: pandapowerNet, folder: Path) -> dict[str, Any]:
    """Build those of `profiles`, `synthetic_years`, `load_shapes` and `stochastic_loads` that the case has."""
    profiles = {} if document.network.simbench is None else simbench_profiles(net)
    noises, shapes = [], []
    for number, profile in enumerate(document.profile, 1):
        with located(f"[[profile]] number {number}"):
            key, frame = (profile.table, profile.column), _profile(profile, net, folder)
            profiles[key] = pd.concat([profiles[key], frame], axis=1) if key in profiles else frame
    for number, noise in enumerate(document.stochastic_loads, 1):
        with located(f"[[stochastic_loads]] number {number}"):
            noises.append(StochasticLoads(**noise.given()))
    for number, shape in enumerate(document.load_shape, 1):
        with located(f"[[load_shape]] number {number}"):
            shapes.append(LoadShape(**shape.given()))
    with located("[synthetic_years]"):
        years = None if document.synthetic_years is None else SyntheticYears(**document.synthetic_years.given())
    arguments = {"profiles": profiles, "synthetic_years": years, "load_shapes": shapes, "stochastic_loads": noises}
    return {name: value for name, value in arguments.items() if value}


def _profile(profile: Profile, net: pandapowerNet, folder: Path) -> pd.DataFrame:
    """Read a profile's values, with a column for each element by its index."""
    name = checks.choice("table", profile.table, [key for key, table in net.items() if isinstance(table, pd.DataFrame)])
    frame = read_profiles(as_file("file", profile.file, folder), **profile.given(among=ProfileReading))
    frame = frame * (1.0 if profile.factor is None else checks.number("factor", profile.factor))
    if profile.source is not None:
        source = checks.choice("column of the file", str(profile.source), list(map(str, frame)))
        given = net[name].index.tolist() if profile.elements is None else profile.elements
        elements = [checks.whole("an element", element, at_least=0) for element in given]
        values = frame.rename(columns=str)[[source]].to_numpy()[:, :1]
        frame = pd.DataFrame(np.broadcast_to(values, (len(frame), len(elements))), frame.index, elements)
    elif profile.elements is not None:
        raise InputError("elements needs a source: the column of the file that they all follow")
    else:  # a header is an element's index, or its name if that is unique
        names = net[name].get("name", pd.Series()).dropna().drop_duplicates(keep=False)
        frame = frame.rename(columns={str(text): index for index, text in names.items()})
    return frame
