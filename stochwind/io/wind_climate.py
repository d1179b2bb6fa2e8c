"""A site's distribution of wind speeds, from a WAsP frequency table or wind atlas."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from stochwind._core import checks
from stochwind._core.files import as_path, decode, read_bytes
from stochwind.distributions.distribution import Distribution
from stochwind.distributions.fitting.fit import Kind, fit_distribution
from stochwind.errors import InputError, Note, argument, listed, located, notify, placed
from stochwind.io.parsing.foreign import is_wasp_tab, is_wind_atlas, numbers_in
from stochwind.io.speeds import FASTEST_M_S

_LARGEST_MB = 2
_QUANTILES = 5000
_ATLAS_BINS_M_S = np.arange(1, 241) / 4
_ENERGY_TOLERANCE = 0.03


@dataclass(frozen=True)
class WindClimate:
    """What `read_wind_climate` finds in a frequency table.

    Parameters
    ----------
    distribution : Distribution
        The distribution of the speed in m/s, fitted to all directions together.
    height_m : float or None
        The height above ground in m, if the file states one.
    upper_m_s : tuple of float
        The upper edge of each of the table's bins in m/s. The first bin starts at 0.
    shares : tuple of float
        The share of the time in each bin, over all directions.
    """

    distribution: Distribution
    height_m: float | None
    upper_m_s: tuple[float, ...]
    shares: tuple[float, ...]


def read_wind_climate(
    path: str | PathLike[str], law: Kind = "weibull", *, height_m: float | None = None, roughness_m: float | None = None
) -> WindClimate:
    """Read a WAsP `.tab` file, or a `.lib` file like the Global Wind Atlas's, and fit a distribution to its speeds.

    Parameters
    ----------
    path : str or path
        The file.
    law : str, class or list of them, default "weibull"
        The distribution to fit, as for `fit_distribution`. A `Notice` tells if it misses the table's mean cube of the
        speed by more than 3 %.
    height_m : float, optional
        One of the heights of a `.lib` file, in m. For a `.tab` file it takes the place of the stated height.
    roughness_m : float, optional
        One of the roughness lengths of a `.lib` file, in m: 0 for water, 0.03 for open farmland.

    Returns
    -------
    WindClimate
        The distribution and its height, to give to `SDEWind`, and the table's bins.
    """
    path = as_path(path)
    with located(path.name):
        text = _text(path)
        lines = list(filter(None, map(numbers_in, text.split("\n")[1:])))
        height_m = None if height_m is None else checks.positive("height_m", height_m)
        if is_wasp_tab(text):
            if roughness_m is not None:
                raise InputError(f"a frequency table is for one site: leave out {argument('roughness_m')}")
            (_, _, stated_m), (sectors, speed_factor, *_), *rows = lines
            height_m, (upper, shares) = height_m or stated_m, _histogram(int(sectors), speed_factor, rows)
        elif is_wind_atlas(text):
            height_m, shares = _from_atlas(lines, height_m, roughness_m)
            upper = _ATLAS_BINS_M_S
            notify(placed(path.name, "a wind atlas is for flat land of one roughness, without the site's own hills"))
        else:
            raise InputError(
                "this is not a WAsP frequency table: a title, a place, the sectors, and a row for each bin"
            )
        # Speeds spread evenly over each bin stand for the measurements.
        levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        speeds = np.interp(levels, np.r_[0, np.cumsum(shares)], np.r_[0, upper])
        distribution = fit_distribution(speeds, law, resolution=0)
    if abs(error := np.mean(distribution.ppf(levels) ** 3) / np.mean(speeds**3) - 1) > _ENERGY_TOLERANCE:
        fact = f"the fitted distribution's mean cube of the speed is {error:+.0%} off the table's"
        notify(placed(path.name, Note(fact, f"a mixture, like {argument('law', 'weibull+weibull')}, may fit better")))
    return WindClimate(distribution, height_m if height_m > 0 else None, tuple(upper.tolist()), tuple(shares.tolist()))


def is_wind_climate(path: Path) -> bool:
    """Tell a frequency table or a wind atlas by its content."""
    return is_wasp_tab(text := _text(path, first=16_000)) or is_wind_atlas(text)


def _text(path: Path, first: int = -1) -> str:
    content = read_bytes(path, _LARGEST_MB) if first < 0 else read_bytes(path, first=first)
    return "\n".join(decode(content).splitlines()) + "\n"


def _from_atlas(
    lines: list[list[float]], height_m: float | None, roughness_m: float | None
) -> tuple[float, np.ndarray]:
    """Give the height and each bin's share. A roughness has the sectors' frequencies, then A and k by height."""
    _, roughnesses, heights, *rows = lines
    each, sectors = 1 + 2 * len(heights), len(rows[0])
    if len(rows) != each * len(roughnesses) or any(len(row) != sectors for row in rows):
        raise InputError(
            f"this wind atlas needs {each * len(roughnesses)} rows of {sectors} sectors, and is cut or broken"
        )
    height, roughness = (
        own.index(asked) if asked in own else 0 if asked is None and len(own) == 1 else None
        for asked, own in ((height_m, heights), (roughness_m, roughnesses))
    )
    if height is None or roughness is None:
        raise InputError(
            f"this is a generalized wind climate (.lib): choose {argument('height_m')} from "
            f"{listed(f'{h:g}' for h in heights)}, and {argument('roughness_m')} from "
            f"{listed(f'{z:g}' for z in roughnesses)}"
        )
    frequencies, scales, shapes = np.array(rows)[each * roughness + np.array([0, 1 + 2 * height, 2 + 2 * height])]
    blows = frequencies > 0
    if (frequencies < 0).any() or not blows.any() or not ((scales > 0) & (scales < 40) & (shapes > 0))[blows].all():
        raise InputError("its frequencies must be neither negative nor all zero, with A from 0 to 40 m/s and k above 0")
    with np.errstate(over="ignore"):
        above = np.exp(-((np.r_[0, _ATLAS_BINS_M_S][:, None] / scales[blows]) ** shapes[blows])) @ frequencies[blows]
    return heights[height], np.diff(above) / (above[-1] - above[0])


def _histogram(sectors: int, speed_factor: float, rows: list[list[float]]) -> tuple[np.ndarray, np.ndarray]:
    """Give the bins' upper edges and their shares. A table of counts has no row of the sectors' frequencies."""
    frequencies = np.array(rows.pop(0)) if len(rows[0]) == sectors else None
    if odd := [row for row in rows if len(row) != sectors + 1]:
        raise InputError(f"the row that starts with {odd[0][0]:g} does not have a speed and {sectors} frequencies")
    table = np.array(rows)
    with np.errstate(all="ignore"):
        upper, counts = table[:, 0] * speed_factor, table[:, 1:]
        if frequencies is not None:
            totals = counts.sum(axis=0)
            counts = counts * np.where(totals > 0, frequencies / totals, 0)
        shares = counts.sum(axis=1) / counts.sum()
        rising = upper[0] >= 0 and (np.diff(upper) > 0).all()
    if not (rising and np.isfinite([upper, shares]).all() and (counts >= 0).all()):
        raise InputError("its speeds must rise, and its frequencies be neither negative nor all zero")
    if upper[shares > 0].max() > 2 * FASTEST_M_S:
        raise InputError(f"it has speeds up to {upper[shares > 0].max():g} m/s: check the speed factor on line 3")
    return upper, shares
