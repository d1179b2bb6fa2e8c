"""Power curves from measurements and from windpowerlib's library, and where a curve stops."""

import importlib.util
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.arrays import magnitudes
from stochwind.errors import InputError, Note, argument

_BIN_M_S = 0.5
_FEWEST_IN_A_BIN = 3
# Of the 67 curves in windpowerlib 0.2.2, 45 end at 25 m/s, and all but one at 20 m/s or more.
USUAL_CUT_OUT_M_S, _LOWEST_CUT_OUT_M_S = 25.0, 20.0
_FULL_POWER = 0.9  # a curve that ends under this share of its greatest power is on its way down


def stopping_point(
    speeds: np.ndarray, powers: np.ndarray, cut_out_m_s: float | None, is_computed: bool
) -> tuple[int, float, list[Note]]:
    """Give the number of a curve's points that count, its cut-out speed, and a note if that speed is a guess.

    A maker's table often ends at the cut-out. One that a wake model has computed ends where its user chose.
    """
    with_power = int(np.flatnonzero(powers)[-1]) + 1
    if cut_out_m_s is not None:  # the last power holds up to it, even where the table has zeros
        return with_power, cut_out_m_s, []
    reaches_zero = with_power < len(speeds)
    points, last_m_s = with_power + reaches_zero, float(speeds[with_power - 1])
    end_m_s = float(speeds[points - 1])
    lowest_m_s = USUAL_CUT_OUT_M_S if is_computed and not reaches_zero else _LOWEST_CUT_OUT_M_S
    is_at_full_power = powers[with_power - 1] >= _FULL_POWER * powers.max()
    if not is_at_full_power or end_m_s >= (lowest_m_s if reaches_zero else USUAL_CUT_OUT_M_S):
        return points, end_m_s, []
    fact, advice = f"the power curve ends at full power at {last_m_s:g} m/s", f"give {argument('cut_out_m_s')} if not"
    if reaches_zero or end_m_s >= lowest_m_s:
        return points, end_m_s, [Note(f"{fact}, and the turbine is taken to cut out there", advice)]
    note = Note(f"{fact}, and the turbine is taken to hold that power up to {USUAL_CUT_OUT_M_S:g} m/s", advice)
    return points, USUAL_CUT_OUT_M_S, [note]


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
