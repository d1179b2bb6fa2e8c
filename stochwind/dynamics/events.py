"""What can happen during a run. Events act at their exact time, also between two steps."""

import math
from dataclasses import dataclass, fields

from stochwind._core import checks
from stochwind.errors import InputError, located


class Event:
    """Something that happens in `simulate_dynamics` at the time `at_s`, in seconds from the start."""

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
            self._check_further()

    def _check_further(self) -> None:
        pass


@dataclass(frozen=True)
class LoadStep(Event):
    """A lasting change in the power of a load, measured at its initial voltage.

    Parameters
    ----------
    load : int
        The index of the load in `net.load`.
    at_s : float
        The time of the event, in seconds from the start.
    delta_p_mw : float, default 0.0
        The further active power that the load takes, in MW. A negative value sheds load.
    delta_q_mvar : float, default 0.0
        The further reactive power that the load takes, in Mvar.
    """

    load: int
    at_s: float
    delta_p_mw: float = 0.0
    delta_q_mvar: float = 0.0


@dataclass(frozen=True)
class MachineTrip(Event):
    """The disconnection of a synchronous machine.

    Parameters
    ----------
    element : int
        The index of the machine's element in the table `et`.
    at_s : float
        The time of the event, in seconds from the start.
    et : {"gen", "ext_grid"}, default "gen"
        The table of the net that holds the element.
    """

    element: int
    at_s: float
    et: str = "gen"


@dataclass(frozen=True)
class FarmTrip(Event):
    """The disconnection of a wind farm.

    Parameters
    ----------
    farm : str
        The name of the farm.
    at_s : float
        The time of the event, in seconds from the start.
    """

    farm: str
    at_s: float


@dataclass(frozen=True)
class LineTrip(Event):
    """The opening of a line at both ends.

    Parameters
    ----------
    line : int
        The index of the line in `net.line`.
    at_s : float
        The time of the event, in seconds from the start.
    """

    line: int
    at_s: float


@dataclass(frozen=True)
class BusFault(Event):
    """A three-phase fault at a bus. By default it is bolted.

    Parameters
    ----------
    bus : int
        The index of the bus in `net.bus`.
    at_s : float
        The time of the event, in seconds from the start.
    clear_at_s : float, optional
        The time at which the fault is cleared, in seconds from the start. By default it lasts to the end.
    r_ohm : float, default 0.0
        The resistance of the fault, in ohms.
    x_ohm : float, default 0.0
        The reactance of the fault, in ohms.
    """

    bus: int
    at_s: float
    clear_at_s: float | None = None
    r_ohm: float = 0.0
    x_ohm: float = 0.0

    def _check_further(self) -> None:
        checks.number_field(self, "clear_at_s", above=self.at_s, optional=True)
