"""The scenario of a search, with its last farm moved and resized."""

import copy
from dataclasses import replace

from stochwind.plants.farm import Farm
from stochwind.study.injections.farms import Farms
from stochwind.study.scenario import Scenario


def moved(farm: Farm, bus: int) -> Farm:
    """Give the same farm at another bus. A copy neither repeats its notices nor works out its wakes again."""
    elsewhere = copy.copy(farm)
    object.__setattr__(elsewhere, "bus", bus)
    return elsewhere


def with_farm(scenario: Scenario, bus: int, size: float) -> Scenario:
    """Put the last farm at a bus, so many times as large."""
    *others, farm = scenario.farms.farms
    return replace(scenario, farms=Farms((*others, moved(farm, bus)), (*scenario.farms.sizes[:-1], size)))


def is_alone_random(scenario: Scenario) -> bool:
    """Tell whether all paths are the same without the last farm."""
    return len(scenario.farms.farms) == 1 and not scenario.background_is_random
