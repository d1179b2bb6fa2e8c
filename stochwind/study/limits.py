"""What a study watches, and the limits that it holds each element to."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stochwind import checks
from stochwind.errors import InputError, listed

# By table: the watched column of its results.
WATCHED = {"bus": "vm_pu", "line": "loading_percent", "trafo": "loading_percent", "trafo3w": "loading_percent"}
BRANCHES = ("line", "trafo", "trafo3w")
DEFAULTS = {"min_vm_pu": 0.95, "max_vm_pu": 1.05, "max_loading_percent": 100.0}
# pandapower fills these in for the buses that were given no limit, once any bus has one.
_UNSET = {"min_vm_pu": 0.0, "max_vm_pu": 2.0, "max_loading_percent": 0.0}


@dataclass(frozen=True)
class Limits:
    """For the rows of the watched results, in the order of `WATCHED`."""

    lower: np.ndarray
    upper: np.ndarray


def find_limits(net: Any, given: dict[str, float | None]) -> Limits:
    """A limit that is given holds for all elements; otherwise each has its own from the net, or else the default."""

    def limit(table: str, name: str) -> np.ndarray:
        if given[name] is not None:
            return np.full(len(net[table]), checks.positive(name, given[name]))
        own = net[table].reindex(columns=[name])[name].to_numpy(float, na_value=np.nan)
        return np.where(np.isnan(own) | (own == _UNSET[name]), DEFAULTS[name], own)

    lowest, highest = limit("bus", "min_vm_pu"), limit("bus", "max_vm_pu")
    if (crossed := lowest > highest).any():
        raise InputError(f"min_vm_pu is above max_vm_pu at bus {listed(net.bus.index[crossed])}")
    loadings = np.concatenate([limit(table, "max_loading_percent") for table in BRANCHES])
    return Limits(np.r_[lowest, np.full(len(loadings), -np.inf)], np.r_[highest, loadings])
