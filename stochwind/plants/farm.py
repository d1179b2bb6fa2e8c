"""What every kind of farm has at its bus: an export limit, units that may be out, and reactive power."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from stochwind._core import checks
from stochwind.errors import InputError, listed, located

_REACTIVE_SIGNS = {"underexcited": -1, "overexcited": 1}


@dataclass(frozen=True, kw_only=True)
class Operation:
    """The keyword arguments of every farm.

    - `site`: which site of a model that has several; by default the one with the farm's name.
    - `losses`: the share of the power that wakes and cables take, from 0 to below 1.
    - `power_factor`: cos φ, or cos φ(P) as points (share of the rating, cos φ). Below 1 the farm absorbs reactive
      power, or gives it if `reactive` is "overexcited".
    - `volt_var`: Q(V) instead, as points (voltage in pu, Q as a share of the rating, positive if given).
    - `export_limit_mw`: power above it is curtailed.
    - `availability`: the share of the time that each unit works. In a study the number out is binomial, and changes
      over about `repair_h`.
    """

    site: str | None = None
    losses: float = 0.0
    power_factor: Any = 1.0
    reactive: str = "underexcited"
    volt_var: Any = None
    export_limit_mw: float | None = None
    availability: float = 1.0
    repair_h: float = 72.0


class Farm(Operation, ABC):
    name: str
    bus: int
    count: int

    @property
    @abstractmethod
    def rated_mw(self) -> float: ...

    @property
    @abstractmethod
    def weather(self) -> Any:
        """The model that drives it. Farms that have the same object see the same weather."""

    @abstractmethod
    def running_mw(self, weather: np.ndarray, stopped: np.ndarray) -> np.ndarray:
        """The power, as (path, time), with every unit in order and no export limit. For stochwind's own use.

        `weather` is what the model's source fills. `stopped` says for each path whether a storm has shut the farm
        down, and is updated.
        """

    def hub_m_s(self, weather: np.ndarray) -> np.ndarray | None:
        """The wind at its hubs, as (path, time), if it has any. For stochwind's own use."""
        return None

    @property
    def notes(self) -> list[str]:
        """What its weather leaves uncertain or assumes. For stochwind's own use."""
        model = self.weather[self.site] if self.site and getattr(self.weather, "has_wind", True) else self.weather
        return list(getattr(model, "notes", ()))

    @abstractmethod
    def _check_own(self) -> None: ...

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a farm's name must be text, not {self.name!r}")
        with located(f"farm {self.name!r}"):
            if isinstance(self.bus, str):
                raise InputError(f"bus must be a number from the index of net.bus, not a name like {self.bus!r}")
            object.__setattr__(self, "bus", checks.whole("bus", self.bus, at_least=0))
            object.__setattr__(self, "count", checks.whole("count", self.count, at_most=10**6))
            checks.number_field(self, "losses", at_least=0, below=1)
            checks.number_field(self, "export_limit_mw", at_least=0, optional=True)
            checks.number_field(self, "availability", above=0, at_most=1)
            checks.number_field(self, "repair_h", above=0)
            self._check_reactive()
            self._check_own()

    def _check_reactive(self) -> None:
        checks.choice("reactive mode", self.reactive, _REACTIVE_SIGNS)
        if isinstance(self.power_factor, Real | str):
            checks.number_field(self, "power_factor", above=1e-9, at_most=1)
        else:
            for factor in self._curve("power_factor")[:, 1]:
                checks.number("power_factor", factor, above=1e-9, at_most=1)
        if self.volt_var is not None and self.power_factor != 1:
            raise InputError("give power_factor or volt_var, not both")
        if self.volt_var is not None and ((np.diff(q := self._curve("volt_var")[:, 1]) > 0).any() or abs(q).max() > 1):
            raise InputError("volt_var must fall as the voltage rises, from at most 1 to at least -1")

    def _curve(self, name: str) -> np.ndarray:
        points = checks.array_field(self, name, None, 2)
        if len(points) < 2 or (np.diff(points[:, 0]) <= 0).any():
            raise InputError(f"{name} needs at least two points, in rising order")
        return points

    @property
    def _wind_height_m(self) -> float | None:
        return (self.weather if self.site is None else self.weather[self.site]).height_m

    def _own_speeds(self, weather: np.ndarray) -> np.ndarray:
        return weather if self.site is None else weather[..., self.weather.sites.index(self.site)]

    def _choose_site(self, sites: tuple[str, ...]) -> None:
        if not sites and self.site is not None:
            raise InputError(f"site={self.site!r} is given, but its model has no sites")
        if len(sites) == 1 and self.site is None:
            object.__setattr__(self, "site", sites[0])
        if sites and self.site is None and self.name not in sites:
            raise InputError(f"its wind has several sites: choose with site= from {listed(sites, 25)}")
        object.__setattr__(self, "site", checks.choice("site", self.site or self.name, sites) if sites else None)

    @property
    def volt_var_mvar(self) -> list[list[float]] | None:
        return None if self.volt_var is None else [[vm_pu, share * self.rated_mw] for vm_pu, share in self.volt_var]

    def reactive_mvar(self, p_mw: Any) -> Any:
        """At the power factor; positive if given to the grid. Under Q(V) it is 0 here, since the load flow sets it."""
        factor = self.power_factor
        factor = factor if isinstance(factor, float) else np.interp(p_mw / self.rated_mw, *np.transpose(factor))
        return _REACTIVE_SIGNS[self.reactive] * np.sqrt(1 / factor**2 - 1) * p_mw

    def exported_mw(self, p_mw: np.ndarray) -> np.ndarray:
        return p_mw if self.export_limit_mw is None else np.minimum(p_mw, self.export_limit_mw)
