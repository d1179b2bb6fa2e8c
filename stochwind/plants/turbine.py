"""Wind turbines: Betz's law, or a measured power curve."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.arrays import Numbers, labelled, magnitudes
from stochwind._core.files import as_path
from stochwind._core.readable import Readable
from stochwind._core.units import BETZ_LIMIT, LARGEST_TURBINE_MW, STANDARD_DENSITY_KG_M3
from stochwind.errors import InputError, Note, argument, as_note, listed, located, notify, placed
from stochwind.io.farm_curves import Source, read_farm_curve
from stochwind.io.power_curves import read_power_curve
from stochwind.plants.atmosphere import density_factor
from stochwind.plants.curves import binned_curve, library_curve, stopping_point


class Turbine(Readable, ABC):
    """One wind turbine.

    Make it with `betz`, `from_curve`, `from_file`, `from_library`, `from_measurements` or `from_farm_curve`.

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
    _notes: tuple[str, ...] = ()  # what was assumed to make it
    _mean_of: int | None = None  # of so many turbines with their wakes, if it is made from a farm's curve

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

        This curve reaches the rating at a sharp knee, where a real one bends. So a farm of such turbines has up to
        three times too many hours near its rating.
        Use a maker's curve, or give the farm a `speed_spread` of 0.15.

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
            where the curve ends, or has come down to zero. A curve that ends at full power below 20 m/s is taken to be
            cut short, and holds its power to 25 m/s. Any end at full power below 25 m/s gives a `Notice`.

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
        return _tabulated(speed_m_s, power_mw, hub_height_m, cut_out_m_s)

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
        """Make a turbine from a WAsP `.wtg` file, FLORIS's or windIO's YAML, or a table of speeds and powers.

        Parameters
        ----------
        path : str or path
            The `.wtg` or YAML file, or a text table or workbook for standard air.
        hub_height_m : float, optional
            The height of the hub above ground in m, by default the first that the file states.
        cut_out_m_s : float, optional
            The speed above which the turbine stops, in m/s. By default it is the file's, or as in `from_curve`.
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
            return _tabulated(curve.speed_m_s, curve.power_mw, heights[0], cut_out, path.name, notes)

    @staticmethod
    def from_farm_curve(
        curve: Source,
        count: int,
        hub_height_m: float,
        cut_out_m_s: float | None = None,
        *,
        wind_rose: Source | None = None,
        column: str | None = None,
        unit: str | None = None,
        member: str | None = None,
        decimal: str | None = None,
    ) -> "Turbine":
        """Make the mean turbine of a farm from the farm's power curve, as PyWake or FLORIS computes it.

        The curve holds the farm's own wakes, so its `WindFarm` needs no `wake_loss` for them. A curve by direction is
        averaged over the directions: studies have no wind direction.

        Parameters
        ----------
        curve : str, path, pandas or xarray object
            The power by free wind speed at the hubs (`ws`), and perhaps by direction (`wd`) and by turbine (`wt`). It
            may be PyWake's result or its NetCDF file, a table with a row for each value, or a table with speeds along
            one side and directions along the other.
        count : int
            The number of turbines whose power the curve holds: 1 if it is that of a mean turbine already.
        hub_height_m : float
            The height of the hubs above ground, in m.
        cut_out_m_s : float, optional
            The speed above which the turbines stop, in m/s. By default it is where the curve has come down to zero. A
            curve that ends at full power holds it to 25 m/s at least.
        wind_rose : str, path, dict, pandas or xarray object, optional
            How often each direction blows, by the sector's centre in degrees, and perhaps by speed or with each
            sector's Weibull `A` and `k`. By default it is the curve's own column `P` or `freq`. With neither, all
            directions count alike, with a `Notice`.
        column : str, optional
            The header of the column of powers, if several could be.
        unit : {"W", "kW", "MW"}, optional
            The unit of the powers, by default the one that is stated, or else that gives a turbine of a usual size.
        member : str, optional
            The file of an archive, or the sheet of a workbook, if there are several.
        decimal : {".", ","}, optional
            The decimal mark of a file, where numbers like 1,250 leave it open.

        Returns
        -------
        Turbine
            The mean turbine, rated at the curve's greatest power over `count`.

        Examples
        --------
        >>> import pandas as pd
        >>> import stochwind as sw
        >>> farm_mw = pd.DataFrame({3: [0, 0], 8: [6, 10], 14: [30, 30], 25: [30, 30]}, index=[90, 270])
        >>> turbine = sw.Turbine.from_farm_curve(farm_mw, 10, 100, wind_rose={90: 0.25, 270: 0.75}, unit="MW")
        >>> round(float(turbine.power_mw(8)), 3)
        0.9
        """
        place = as_path(curve).name if isinstance(curve, str | PathLike) else "the farm's curve"
        notes: list[str] = []
        with located(place):
            count = checks.whole("count", count)
            speeds, powers = read_farm_curve(curve, count, wind_rose, notes, column, unit, member, decimal)
            return _tabulated(speeds, powers, hub_height_m, cut_out_m_s, place, notes, mean_of=count)

    @staticmethod
    def from_library(name: str, hub_height_m: float, cut_out_m_s: float | None = None) -> "Turbine":
        """Make a turbine from a maker's power curve in windpowerlib, which the `turbines` extra installs.

        Parameters
        ----------
        name : str
            The turbine's type in that library, like "E-126/4200".
        hub_height_m : float
            The height of the hub above ground, in m.
        cut_out_m_s : float, optional
            The speed above which the turbine stops, in m/s. The library states none, so the default is as in
            `from_curve`.

        Returns
        -------
        Turbine
            The turbine, rated at the curve's greatest power.
        """
        return _tabulated(*library_curve(name), hub_height_m, cut_out_m_s, name)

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
            return self._power_mw(speed, speed, factor)

        return labelled(convert, "p_mw", "MW", finite=False, speed_m_s=speed_m_s)

    def _power_mw(self, rotor_m_s: np.ndarray, free_m_s: np.ndarray, density_factor: float) -> np.ndarray:
        """Return the power at the speed that wakes leave the rotor. Storms go by the free speed."""
        return np.where(free_m_s > self.cut_out_m_s, 0.0, self._running_mw(rotor_m_s, free_m_s, density_factor))

    @abstractmethod
    def _running_mw(self, speed: np.ndarray, free_m_s: np.ndarray, density_factor: float) -> np.ndarray:
        """Return the power at the rotor's speed, as if the turbine never cut out."""

    def _check_size(self) -> None:
        checks.number_field(self, "hub_height_m", above=0)
        if self.rated_mw > LARGEST_TURBINE_MW:
            raise InputError(
                f"a turbine of {self.rated_mw:g} MW is past the limit of {LARGEST_TURBINE_MW}: give MW, not kW"
            )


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

    def _running_mw(self, speed: np.ndarray, free_m_s: np.ndarray, density_factor: float) -> np.ndarray:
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
    _notes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    _mean_of: int | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "rated_mw", max(self.powers_mw))
        checks.number_field(self, "cut_out_m_s", above=self.speeds_m_s[0])
        self._check_size()

    def _running_mw(self, speed: np.ndarray, free_m_s: np.ndarray, density_factor: float) -> np.ndarray:
        peak_m_s = self.speeds_m_s[len(self.powers_mw) - 1 - int(np.argmax(self.powers_mw[::-1]))]
        rising_mw = np.interp(np.minimum(speed * density_factor, peak_m_s), self.speeds_m_s, self.powers_mw, left=0.0)
        if peak_m_s == self.speeds_m_s[-1]:
            return rising_mw
        # The curve's way down in a storm is a matter of control, and so follows the true, free speed.
        return np.minimum(rising_mw, np.interp(np.maximum(free_m_s, peak_m_s), self.speeds_m_s, self.powers_mw))


def _tabulated(
    speed_m_s: ArrayLike,
    power_mw: ArrayLike,
    hub_height_m: float,
    cut_out_m_s: float | None,
    place: str = "",
    notes: Sequence[str] = (),
    mean_of: int | None = None,
) -> CurveTurbine:
    """Make a turbine from a table. Its reader's `notes` and those on its cut-out are given as notices, and kept."""
    speeds = magnitudes("speed_m_s", speed_m_s)
    powers = magnitudes("power_mw", power_mw)
    if speeds.ndim != 1 or speeds.shape != powers.shape or len(speeds) < 2:
        raise InputError(f"a power curve needs two lists of one length, not of shapes {speeds.shape}, {powers.shape}")
    if not np.isfinite([speeds, powers]).all() or (np.diff(speeds) <= 0).any() or not powers.any():
        raise InputError("a power curve needs rising speeds, no missing values, and some power")
    points, cut_out, doubts = stopping_point(speeds, powers, cut_out_m_s, is_computed=mean_of is not None)
    told = [placed(place, note) if place else as_note(note) for note in (*notes, *doubts)]
    table = tuple(speeds[:points].tolist()), tuple(powers[:points].tolist())
    turbine = CurveTurbine(*table, hub_height_m, cut_out, tuple(note.fact for note in told), mean_of)
    for note in told:
        notify(note)
    return turbine
