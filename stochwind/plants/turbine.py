"""Wind turbines: Betz's law, or a measured power curve."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from os import PathLike
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.arrays import Numbers, labelled, magnitudes
from stochwind._core.files import as_path
from stochwind._core.readable import Readable
from stochwind.errors import InputError, Note, argument, listed, located, notify, placed
from stochwind.io.power_curves import read_power_curve
from stochwind.plants.atmosphere import STANDARD_DENSITY_KG_M3, density_factor
from stochwind.plants.curves import binned_curve, library_curve

BETZ_LIMIT = 16 / 27
_LARGEST_MW = 100


class Turbine(Readable, ABC):
    """One wind turbine. Make it with `betz`, `from_curve`, `from_file`, `from_library` or `from_measurements`.

    Attributes
    ----------
    hub_height_m : float
        The height of the hub above ground, in m.
    rated_mw : float
        The greatest power, in MW. The limit is 100.
    cut_out_m_s : float
        The speed above which the turbine stops, in m/s.

    Examples
    --------
    >>> import stochwind as sw
    >>> turbine = sw.Turbine.betz(rotor_diameter_m=82, rated_mw=2.3)
    >>> turbine.power_mw([2, 8, 15, 30]).round(2).tolist()
    [0.0, 0.75, 2.3, 0.0]
    """

    hub_height_m: float
    rated_mw: float
    cut_out_m_s: float

    @staticmethod
    def betz(
        rotor_diameter_m: float,
        rated_mw: float,
        cp: float = 0.45,
        hub_height_m: float = 100.0,
        cut_in_m_s: float = 3.0,
        cut_out_m_s: float = 25.0,
    ) -> "Turbine":
        """Make a turbine that gives P = cp ρ A v³ / 2, up to its rating, from cut-in to cut-out.

        Parameters
        ----------
        rotor_diameter_m : float
            The diameter of the rotor, in m.
        rated_mw : float
            The greatest power, in MW.
        cp : float, default 0.45
            The power coefficient, at most Betz's limit of 16/27.
        hub_height_m : float, default 100.0
            The height of the hub above ground, in m.
        cut_in_m_s : float, default 3.0
            The speed below which the turbine gives nothing, in m/s.
        cut_out_m_s : float, default 25.0
            The speed above which the turbine stops, in m/s.

        Returns
        -------
        Turbine
            The turbine.
        """
        return BetzTurbine(rotor_diameter_m, rated_mw, cp, hub_height_m, cut_in_m_s, cut_out_m_s)

    @staticmethod
    def from_curve(
        speed_m_s: ArrayLike, power_mw: ArrayLike, hub_height_m: float, cut_out_m_s: float | None = None
    ) -> "Turbine":
        """Make a turbine from a power curve for standard air.

        The curve runs in straight lines between its points, and is zero below the first.

        Parameters
        ----------
        speed_m_s : array_like
            Rising wind speeds at the hub, in m/s.
        power_mw : array_like
            The power at each speed, in MW.
        hub_height_m : float
            The height of the hub above ground, in m.
        cut_out_m_s : float, optional
            The speed above which the turbine stops, in m/s; up to it the last power holds. By default the turbine stops
            where the curve ends, or has come down to zero.

        Returns
        -------
        Turbine
            The turbine, rated at the curve's greatest power.

        Examples
        --------
        >>> import stochwind as sw
        >>> turbine = sw.Turbine.from_curve([3, 8, 13, 25], [0, 1, 3, 3], hub_height_m=100)
        >>> float(turbine.power_mw(10.5))
        2.0
        """
        speeds = magnitudes("speed_m_s", speed_m_s)
        powers = magnitudes("power_mw", power_mw)
        if speeds.ndim != 1 or speeds.shape != powers.shape or len(speeds) < 2:
            raise InputError(
                f"a power curve needs two lists of one length, not of shapes {speeds.shape}, {powers.shape}"
            )
        if not np.isfinite([speeds, powers]).all() or (np.diff(speeds) <= 0).any() or not powers.any():
            raise InputError("a power curve needs rising speeds, no missing values, and some power")
        last = np.flatnonzero(powers)[-1] + 1
        # A curve that runs down to zero is followed there; a cut-out given beyond it holds the last power instead.
        end = last if cut_out_m_s is not None else min(last + 1, len(speeds))
        cut_out = speeds[end - 1] if cut_out_m_s is None else cut_out_m_s
        return CurveTurbine(tuple(speeds[:end].tolist()), tuple(powers[:end].tolist()), hub_height_m, cut_out)

    @staticmethod
    def from_file(
        path: str | PathLike[str],
        hub_height_m: float | None = None,
        cut_out_m_s: float | None = None,
        *,
        column: str | None = None,
        unit: str | None = None,
        member: str | None = None,
        decimal: str | None = None,
    ) -> "Turbine":
        """Make a turbine from a WAsP `.wtg` file, or from a table of speeds and powers for standard air.

        Parameters
        ----------
        path : str or path
            The `.wtg` file, text table or workbook.
        hub_height_m : float, optional
            The height of the hub above ground in m, by default the first that a `.wtg` file suggests.
        cut_out_m_s : float, optional
            The speed above which the turbine stops, in m/s. By default it is the file's, or the end of the curve.
        column : str, optional
            The header of the column of powers, if several could be.
        unit : {"W", "kW", "MW"}, optional
            The unit of a table's powers, by default the one that it states.
        member : str, optional
            The file of an archive, or the sheet of a workbook, if there are several.
        decimal : {".", ","}, optional
            The decimal mark, where numbers like 1,250 leave it open.

        Returns
        -------
        Turbine
            The turbine, rated at the curve's greatest power.
        """
        path = as_path(path)
        notes: list[str] = []
        with located(path.name):
            curve = read_power_curve(path, notes, column, unit, member, decimal)
            heights = curve.hub_heights_m if hub_height_m is None else [hub_height_m]
            if not heights:
                raise InputError(f"it states no hub height: give {argument('hub_height_m')}")
            if len(heights) > 1:
                fact = f"of the hub heights {listed(f'{height:g}' for height in heights)} m, the first was taken"
                notes.append(Note(fact, f"give {argument('hub_height_m')} for another"))
            cut_out = curve.cut_out_m_s if cut_out_m_s is None else cut_out_m_s
            turbine = Turbine.from_curve(curve.speed_m_s, curve.power_mw, heights[0], cut_out)
        for note in notes:
            notify(placed(path.name, note))
        return turbine

    @staticmethod
    def from_library(name: str, hub_height_m: float) -> "Turbine":
        """Make a turbine from a maker's power curve in windpowerlib, which the `turbines` extra installs.

        Parameters
        ----------
        name : str
            The turbine's type in that library, like "E-126/4200".
        hub_height_m : float
            The height of the hub above ground, in m.

        Returns
        -------
        Turbine
            The turbine, rated at the curve's greatest power.
        """
        return Turbine.from_curve(*library_curve(name), hub_height_m)

    @staticmethod
    def from_measurements(
        speed_m_s: ArrayLike, power_mw: ArrayLike, hub_height_m: float, cut_out_m_s: float = 25.0
    ) -> "Turbine":
        """Make a turbine from measured speeds and powers, by the method of bins of IEC 61400-12-1.

        The curve runs through the means of the bins, 0.5 m/s wide, that hold at least three pairs. Above the last bin
        it holds its level.

        Parameters
        ----------
        speed_m_s : array_like
            Wind speeds at the hub, in m/s.
        power_mw : array_like
            The power measured with each speed, in MW. Pairs with a NaN are left out.
        hub_height_m : float
            The height of the hub above ground, in m.
        cut_out_m_s : float, default 25.0
            The speed above which the turbine stops, in m/s.

        Returns
        -------
        Turbine
            The turbine, rated at the curve's greatest power.
        """
        return Turbine.from_curve(*binned_curve(speed_m_s, power_mw), hub_height_m, cut_out_m_s)

    @overload
    def power_mw(self, speed_m_s: np.ndarray, air_density_kg_m3: float = ...) -> np.ndarray: ...
    @overload
    def power_mw(self, speed_m_s: ArrayLike, air_density_kg_m3: float = ...) -> Numbers: ...
    def power_mw(self, speed_m_s: ArrayLike, air_density_kg_m3: float = STANDARD_DENSITY_KG_M3) -> Numbers:
        """Compute the power at given wind speeds.

        Parameters
        ----------
        speed_m_s : array_like
            Wind speeds at the hub, in m/s. NaN gives NaN.
        air_density_kg_m3 : float, default 1.225
            The density of the air, in kg/m³. It acts on the speed, so the rating stays; cut-in and cut-out follow the
            true speed.

        Returns
        -------
        float or array
            The power in MW, in the same kind of array as the input.
        """
        factor = density_factor(air_density_kg_m3)

        def convert(speed: np.ndarray) -> np.ndarray:
            return np.where(speed > self.cut_out_m_s, 0.0, self._running_mw(speed, factor))

        return labelled(convert, "p_mw", "MW", finite=False, speed_m_s=speed_m_s)

    @abstractmethod
    def _running_mw(self, speed: np.ndarray, density_factor: float) -> np.ndarray:
        """Return the power as if the turbine never cut out."""

    def _check_size(self) -> None:
        checks.number_field(self, "hub_height_m", above=0)
        if self.rated_mw > _LARGEST_MW:
            raise InputError(f"a turbine of {self.rated_mw:g} MW is past the limit of {_LARGEST_MW}: give MW, not kW")


@dataclass(frozen=True)
class BetzTurbine(Turbine):
    """A turbine with a constant power coefficient. `Turbine.betz` makes it, and describes its fields."""

    rotor_diameter_m: float
    rated_mw: float
    cp: float
    hub_height_m: float
    cut_in_m_s: float
    cut_out_m_s: float

    def __post_init__(self) -> None:
        for name in ("rotor_diameter_m", "rated_mw", "cp"):
            checks.number_field(self, name, above=0, at_most=1e6)
        if self.cp > BETZ_LIMIT:
            raise InputError(f"cp = {self.cp:g} is above Betz's limit of 16/27 = 0.593. Real rotors reach 0.4 to 0.5")
        checks.number_field(self, "cut_in_m_s", at_least=0)
        checks.number_field(self, "cut_out_m_s", above=self.cut_in_m_s)
        self._check_size()

    def _running_mw(self, speed: np.ndarray, density_factor: float) -> np.ndarray:
        area_m2 = math.pi * self.rotor_diameter_m**2 / 4
        coefficient = self.cp * STANDARD_DENSITY_KG_M3 * density_factor**3 * area_m2 / 2e6
        return np.where(speed < self.cut_in_m_s, 0.0, np.minimum(coefficient * speed * speed * speed, self.rated_mw))


@dataclass(frozen=True)
class CurveTurbine(Turbine):
    """A turbine with a tabulated power curve. `Turbine.from_curve` makes it."""

    speeds_m_s: tuple[float, ...]
    powers_mw: tuple[float, ...]
    hub_height_m: float
    cut_out_m_s: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "rated_mw", max(self.powers_mw))
        checks.number_field(self, "cut_out_m_s", above=self.speeds_m_s[0])
        self._check_size()

    def _running_mw(self, speed: np.ndarray, density_factor: float) -> np.ndarray:
        # The curve's way down in a storm is a matter of control, and so follows the true speed.
        peak = self.speeds_m_s[len(self.powers_mw) - 1 - int(np.argmax(self.powers_mw[::-1]))]
        equivalent = np.where(speed > peak, speed, np.minimum(speed * density_factor, peak))
        return np.interp(equivalent, self.speeds_m_s, self.powers_mw, left=0.0)
