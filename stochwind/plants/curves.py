"""Power curves from measurements, and from windpowerlib's library."""

import importlib.util
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.arrays import magnitudes
from stochwind.errors import InputError

_BIN_M_S = 0.5
_FEWEST_IN_A_BIN = 3


def binned_curve(speed_m_s: ArrayLike, power_mw: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean speed and power of each bin. An idle turbine's own consumption counts as no power."""
    speeds = magnitudes("speed_m_s", speed_m_s, finite=False)
    powers = checks.floats("power_mw", power_mw)
    if speeds.ndim != 1 or speeds.shape != powers.shape:
        raise InputError(
            f"speeds and powers must be two lists of one length, not of shapes {speeds.shape}, {powers.shape}"
        )
    pairs = pd.DataFrame({"speed": speeds, "power": powers}).dropna()
    bins = pairs.groupby(np.round(pairs.speed / _BIN_M_S))
    means = bins.mean()[bins.size() >= _FEWEST_IN_A_BIN]
    return means.speed.to_numpy(), np.maximum(means.power.to_numpy(), 0)


def library_curve(name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return speeds in m/s and powers in MW from the table that windpowerlib ships. Nothing is downloaded."""
    package = importlib.util.find_spec("windpowerlib")
    if package is None or package.origin is None:
        raise InputError("turbines by name need windpowerlib: pip install windpowerlib, or install the turbines extra")
    table = pd.read_csv(Path(package.origin).parent / "oedb" / "power_curves.csv", index_col=0)
    curve = table.loc[checks.choice("turbine", name, table.index)].dropna()
    return curve.index.to_numpy(float), curve.to_numpy(float) / 1e6
