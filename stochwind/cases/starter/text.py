"""The text of a first case, with comments that say what to change."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from stochwind._core.files import as_path
from stochwind.cases.network import read_network
from stochwind.cases.schema.document import Network
from stochwind.cases.starter.siting import TURBINES, Siting, suggest_siting
from stochwind.errors import InputError
from stochwind.weather.loading import is_saved_model, load_model

Keys = Mapping[str, str | float | bool | Path]

_EXAMPLE_NETWORK = {"name": "simple_mv_open_ring_net"}
_EXAMPLE_WIND: Keys = {"distribution": "weibull", "shape": 2.2, "scale": 8.4, "decay_per_h": 0.05, "height_m": 100}
_USUAL_WAKE_LOSS = 0.06  # a first guess for a few turbines on land
_LOAD_SHAPE = """\
[[load_shape]]
daily = [0.6, 0.52, 0.66, 0.9, 0.92, 0.88, 1.0, 0.82]
weekly = [1, 1, 1, 1, 1, 0.9, 0.85]
yearly = [1.0, 0.8, 0.76, 0.96]"""

_CASE = """\
# A stochwind case. `stochwind run --check` on this file validates it, and `stochwind run` runs it.
# Paths are relative to this file's folder. docs/cases.md lists every key.
title = {title}

# One of: file, as saved by pandapower.to_json; name, a function of pandapower.networks; simbench, a code.
[network]
{network}

[study]
paths = 20  # each is a year of new weather; more paths narrow the error bars
seed = 1
# contingencies = "n-1"  # also try the outage of each line and transformer, at every step
# curtailment = "lifo"  # cut the farms to keep the limits, and tell what that costs them

# A limit that is not given is the network's own, or else the one shown here.
[limits]
# min_vm_pu = 0.95
# max_vm_pu = 1.05
# max_loading_percent = 100

{loads}

{about_wind}
[wind.site]
{wind}

# A generic turbine by Betz's law. Its knee is sharper than a real one's, which the farm's speed_spread softens.
# For a real turbine, give the lists speed_m_s and power_mw in place of the first two keys.
[turbine.generic]
rotor_diameter_m = {rotor_diameter_m}
rated_mw = {siting.rated_mw}
hub_height_m = {hub_height_m}

# A first guess: put your own bus and size here, and repeat the table for each further farm.
[[farm]]
name = "new"
bus = {siting.bus}  # an index of net.bus: {about_bus}
turbine = "generic"
count = {siting.count}  # {size_mw:g} MW in all
wind = "site"{site}
wake_loss = {wake_loss}  # the share of the energy that wakes take; the farm still reaches its rating
speed_spread = 0.15  # rounds the power curve; with a real turbine's curve, take 0.09
losses = 0.02  # the share that cables and transformers take
# power_factor = 0.95  # absorb reactive power, to hold the voltage down
# follows = true  # blow when the network's existing wind does, if that has profiles
"""


@dataclass(frozen=True)
class Starter:
    """What a first case is made of."""

    title: str
    network: Keys
    wind: Keys
    site: str | None  # of a saved model that has several
    siting: Siting
    about_bus: str

    @classmethod
    def of(cls, title: str, network: str | None, wind: Keys, bus: int | None) -> Self:
        """Read the network, and site a farm on it. With no network, or no keys for the wind, take an example."""
        source = _EXAMPLE_NETWORK if network is None else _network_keys(network)
        net = read_network(Network.read({key: str(value) for key, value in source.items()}), Path())
        siting = suggest_siting(net, bus)
        name, level = net.bus.name[siting.bus], f"{net.bus.vn_kv[siting.bus]:g} kV"
        about_bus = f"{_quoted(name)}, at {level}" if isinstance(name, str) and name else f"at {level}"
        file = wind.get("file")
        sites = load_model(file).sites if isinstance(file, Path) and is_saved_model(file) else ()
        return cls(title, source, wind or _EXAMPLE_WIND, sites[0] if sites else None, siting, about_bus)

    def text(self, folder: Path | None = None) -> str:
        """Write the case as it would stand in `folder`, or else with absolute paths."""
        rotor_diameter_m, hub_height_m = TURBINES[self.siting.rated_mw]
        return _CASE.format(
            title=_quoted(self.title),
            network=_lines(self.network, folder),
            loads=self._loads(),
            about_wind=self._about_wind(),
            wind=_lines(self.wind, folder),
            rotor_diameter_m=rotor_diameter_m,
            hub_height_m=hub_height_m,
            siting=self.siting,
            wake_loss=_USUAL_WAKE_LOSS if self.siting.count > 1 else 0.0,
            size_mw=self.siting.count * self.siting.rated_mw,
            about_bus=self.about_bus,
            site="" if self.site is None else f"\nsite = {_quoted(self.site)}",
        )

    def _loads(self) -> str:
        if "simbench" in self.network:
            return "# Loads and generators follow SimBench's year of profiles."
        about = "# Loads as shares of the network's: every three hours from midnight, Monday to Sunday, and by quarter."
        if self.network == _EXAMPLE_NETWORK:
            return f"{about}\n{_LOAD_SHAPE}"
        # An invented shape must not slip into the study of a real network.
        commented = "\n".join(f"# {line}" for line in _LOAD_SHAPE.splitlines())
        return f"# Loads are constant until you give them a shape, or a [[profile]] from a file.\n{about}\n{commented}"

    def _about_wind(self) -> str:
        if "file" in self.wind:
            return (
                "# Measurements, which are fitted at each run, or a model that `stochwind fit` has saved.\n"
                "# Unless the file states the height of its speeds, give that as height_m."
            )
        return (
            "# An invented wind, with its scale in m/s. decay_per_h is how fast it forgets its past.\n"
            '# For your own measurements, keep height_m and put file = "mast.csv" in place of the other keys.'
        )


def _network_keys(network: str) -> Keys:
    """Tell a file from a SimBench code, and from a name in pandapower.networks."""
    if not (path := as_path(network)).is_file():
        if re.fullmatch(r"\d-[\w.-]+sw", network):
            return {"simbench": network}
        if network.isidentifier():
            return {"name": network}
    return {"file": path}


def _lines(keys: Keys, folder: Path | None) -> str:
    def written(value: str | float | bool | Path) -> str:
        if isinstance(value, Path):
            return _quoted(_seen_from(folder, value).as_posix())
        return _quoted(value) if isinstance(value, str) else str(value).lower()

    return "\n".join(f"{key} = {written(value)}" for key, value in keys.items())


def _seen_from(folder: Path | None, file: Path) -> Path:
    """Give a relative path if the two share a folder, so that they can be moved together."""
    file = file.parent.resolve() / file.name  # as ".." leads out of a link's target, and not back to the link
    if folder is None or (folder := folder.resolve()).parts[:2] != file.parts[:2]:
        return file
    relative = Path(os.path.relpath(file, folder))
    return file if relative.parts[0] == "~" else relative


def _quoted(text: str) -> str:
    """Write text as a TOML string on one line. JSON's escapes are TOML's, but for the character DEL."""
    if re.search("[\ud800-\udfff]", text):
        raise InputError(f"{text!r} has bytes that are not text, which a case file cannot hold: rename it")
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
