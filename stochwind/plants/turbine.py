"""Wind turbines: Betz's law, or a measured power curve."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.arrays import labelled, magnitudes
from stochwind.errors import InputError
from stochwind.plants.atmosphere import STANDARD_DENSITY_KG_M3, density_factor
from stochwind.plants.curves import binned_curve, library_curve

BETZ_LIMIT = 16 / 27
_LARGEST_MW = 100


class Turbine(ABC):
    """One turbine. Make it with `betz`, `from_curve`, `from_library` or `from_measurements`."""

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
        """P = cp ρ A v³ / 2 up to the rating, for speeds from cut-in to cut-out. `cp` is at most 16/27."""
        return BetzTurbine(rotor_diameter_m, rated_mw, cp, hub_height_m, cut_in_m_s, cut_out_m_s)

    @staticmethod
    def from_curve(
        speed_m_s: ArrayLike, power_mw: ArrayLike, hub_height_m: float, cut_out_m_s: float | None = None
    ) -> "Turbine":
        """A power curve for standard air, with straight lines between its points, and zero below the first.

        The turbine cuts out above the last point with power, unless `cut_out_m_s` says otherwise.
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
    def from_library(name: str, hub_height_m: float) -> "Turbine":
        """A maker's power curve from windpowerlib, like "E-126/4200". It needs the `turbines` extra."""
        return Turbine.from_curve(*library_curve(name), hub_height_m)

    @staticmethod
    def from_measurements(
        speed_m_s: ArrayLike, power_mw: ArrayLike, hub_height_m: float, cut_out_m_s: float = 25.0
    ) -> "Turbine":
        """The curve through the means of bins 0.5 m/s wide, as in IEC 61400-12-1. Beyond them it holds its level."""
        return Turbine.from_curve(*binned_curve(speed_m_s, power_mw), hub_height_m, cut_out_m_s)

    def power_mw(self, speed_m_s: Any, air_density_kg_m3: float = STANDARD_DENSITY_KG_M3) -> Any:
        """The power at hub-height speeds, in the same kind of array. NaN stays NaN.

        Density acts on the speed, so the rating stays; cut-in and cut-out follow the true speed.
        """
        factor = density_factor(air_density_kg_m3)

        def convert(speed: np.ndarray) -> np.ndarray:
            return np.where(speed > self.cut_out_m_s, 0.0, self._running_mw(speed, factor))

        return labelled(convert, "p_mw", "MW", finite=False, speed_m_s=speed_m_s)

    @abstractmethod
    def _running_mw(self, speed: np.ndarray, density_factor: float) -> np.ndarray: ...

    def _check_size(self) -> None:
        checks.number_field(self, "hub_height_m", above=0)
        if self.rated_mw > _LARGEST_MW:
            raise InputError(f"a turbine of {self.rated_mw:g} MW is past the limit of {_LARGEST_MW}: give MW, not kW")


@dataclass(frozen=True)
class BetzTurbine(Turbine):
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
