"""What can happen during a run. Events act at their exact time, also between two steps."""

import math
from dataclasses import dataclass, fields

from stochwind._core import checks
from stochwind.errors import InputError, located


class Event:
    at_s: float

    def __post_init__(self) -> None:
        with located(type(self).__name__):
            for field in fields(self):  # type: ignore[arg-type]
                value = getattr(self, field.name)
                if field.type is int:
                    object.__setattr__(self, field.name, checks.whole(field.name, value, at_least=0))
                elif field.type is float:
                    checks.number_field(self, field.name, at_least=-math.inf if field.name.startswith("delta") else 0)
                elif field.type is str and not isinstance(value, str):
                    raise InputError(f"{field.name} must be text, not {value!r}")
            self._check_own()

    def _check_own(self) -> None:
        pass


@dataclass(frozen=True)
class LoadStep(Event):
    """The load with that index in `net.load` takes more power from `at_s` on, measured at its initial voltage."""

    load: int
    at_s: float
    delta_p_mw: float = 0.0
    delta_q_mvar: float = 0.0


@dataclass(frozen=True)
class MachineTrip(Event):
    """The machine on that element of the table `et`, "gen" or "ext_grid", is disconnected at `at_s`."""

    element: int
    at_s: float
    et: str = "gen"


@dataclass(frozen=True)
class FarmTrip(Event):
    """The farm of that name is disconnected at `at_s`."""

    farm: str
    at_s: float


@dataclass(frozen=True)
class LineTrip(Event):
    """The line with that index in `net.line` opens at both ends at `at_s`."""

    line: int
    at_s: float


@dataclass(frozen=True)
class BusFault(Event):
    """A three-phase fault from `at_s` to `clear_at_s`, or to the end if that is None. By default it is bolted."""

    bus: int
    at_s: float
    clear_at_s: float | None = None
    r_ohm: float = 0.0
    x_ohm: float = 0.0

    def _check_own(self) -> None:
        checks.number_field(self, "clear_at_s", above=self.at_s, optional=True)
