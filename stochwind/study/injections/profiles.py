"""Profiles in a study: the same values in every path."""

from dataclasses import dataclass

import numpy as np
from pandapower import pandapowerNet

from stochwind.grid.profiles import Profiles
from stochwind.study.chunk import Chunk
from stochwind.study.injections.base import Feed, Injection, PathGroup, SharedWeather
from stochwind.study.layout import Layout

PROFILES = "profiles"  # their name in the layout


@dataclass(frozen=True, eq=False)
class FixedProfiles(Injection, Feed):
    """Having no state, they are their own feed."""

    profiles: Profiles

    def declare(self, net: pandapowerNet, layout: Layout) -> None:
        layout.add(PROFILES, *self.profiles.inputs)

    def start(self, group: PathGroup) -> Feed:
        return self

    def write(self, chunk: Chunk) -> None:
        self.profiles.values(chunk.steps, out=chunk.input(PROFILES))

    def sample(self, group: PathGroup, weather: SharedWeather, picks: np.ndarray, inputs: np.ndarray) -> None:
        self.profiles.values(picks, out=inputs[group.layout.rows(PROFILES)])
