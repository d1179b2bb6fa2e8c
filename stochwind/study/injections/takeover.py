"""Farms that take over existing static generators, whose profiles then no longer act."""

from collections.abc import Sequence

from stochwind.errors import listed, remark
from stochwind.grid.profiles import Frames
from stochwind.plants.farm import Farm


def without_replaced(frames: Frames, farms: Sequence[Farm]) -> Frames:
    """Leave out the profiles of the static generators that the farms replace."""
    replaced = [element for farm in farms for element in farm._replaced]
    kept = [
        (key, frame.drop(columns=replaced, errors="ignore") if key[0] == "sgen" and replaced else frame)
        for key, frame in frames
    ]
    return [(key, frame) for key, frame in kept if len(frame.columns)]


def remark_on_takeovers(farms: Sequence[Farm]) -> None:
    for farm in farms:
        if farm._replaced:
            remark(f"farm {farm.name!r} replaces sgen {listed(farm._replaced)}, which is out of service throughout")
