"""A battery at a bus, with a state of charge."""

import math
from dataclasses import KW_ONLY, dataclass, field

import pandas as pd
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind.errors import InputError, located


@dataclass(frozen=True, eq=False)
class Battery:
    """A battery that stores what would be curtailed and gives it back when the net has room, or follows a profile.

    It knows nothing of the future, and has no reactive power, self-discharge or ageing.

    Parameters
    ----------
    name : str
        Its name in results.
    bus : int
        The index in `net.bus` of its bus.
    power_mw : float
        The most that it takes from the bus or gives to it, in MW.
    energy_mwh : float
        The energy that it can hold, in MWh.
    efficiency : float, default 0.88
        The share of the energy that a round trip keeps. Charging and discharging each keep its square root.
    initial_mwh : float, default 0.0
        The energy that it holds at the start of each path, in MWh.
    profile : pandas.Series or array_like, optional
        The power to follow within its limits, in MW, positive for charging as in pandapower. It is matched to the
        steps like any profile. Without one, the study needs `curtailment`.

    Examples
    --------
    >>> import stochwind as sw
    >>> sw.Battery("store", 8, power_mw=10, energy_mwh=40).efficiency
    0.88
    """

    name: str
    bus: int
    power_mw: float
    energy_mwh: float
    efficiency: float = 0.88
    _: KW_ONLY
    initial_mwh: float = 0.0
    profile: pd.Series | ArrayLike | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a battery's name must be text, not {self.name!r}")
        with located(f"battery {self.name!r}"):
            object.__setattr__(self, "bus", checks.whole("bus", self.bus, at_least=0))
            checks.number_field(self, "power_mw", above=0)
            checks.number_field(self, "energy_mwh", above=0)
            checks.number_field(self, "efficiency", above=0, at_most=1)
            checks.number_field(self, "initial_mwh", at_least=0, at_most=self.energy_mwh)
            if self.profile is not None:
                values = checks.floats("profile", self.profile)
                if values.ndim != 1 or not len(values) or not math.isfinite(values.sum()):
                    raise InputError("profile must be one finite number for each step")
                index = self.profile.index if isinstance(self.profile, pd.Series) else None
                object.__setattr__(self, "profile", pd.Series(values, index, copy=True))
