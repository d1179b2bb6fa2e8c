"""Devices: equations at one bus, and their instances."""

import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import sympy

from stochwind._core import checks
from stochwind.errors import InputError, listed, located
from stochwind.sde.stepping.component import Component, compile_component
from stochwind.sde.stepping.equations import Equations


class DeviceModel:
    """The equations of a kind of device at one bus, in sympy: dx = drift dt + diffusion dW, with time in seconds.

    Every symbol that is no state, voltage or time is a parameter, to which each `Device` gives a value.

    Parameters
    ----------
    kind : str
        A word that names the dimension and the variables of the results, as in `battery_p_mw`.
    voltage : pair of sympy.Symbol
        Your symbols for the real and imaginary part of the bus voltage, in per unit. Phasors turn at the nominal
        frequency.
    current : pair of sympy.Expr
        The real and imaginary part of the current into the bus, scaled so that V conj(I) is in MVA.
    drift : dict of sympy.Symbol to sympy.Expr, optional
        The rate of change of each state, per second. By default the device has no states.
    diffusion : dict of sympy.Symbol to sympy.Expr, optional
        The diffusion of each noisy state, which may not depend on the voltage. Each has a Wiener process of its own.
    outputs : dict of str to sympy.Expr, optional
        The expressions to record, by name.
    time : sympy.Symbol, optional
        Your symbol for time, if the equations need it.

    Attributes
    ----------
    states, noisy, parameters, outputs : tuple of str
        The names of the states, of those with noise, of the parameters and of the outputs.

    Examples
    --------
    >>> import stochwind as sw
    >>> import sympy
    >>> vr, vi, g = sympy.symbols("vr vi g")
    >>> sw.DeviceModel("heater", voltage=(vr, vi), current=(-g * vr, -g * vi))
    DeviceModel('heater', states=(), parameters=('g',))
    """

    def __init__(
        self,
        kind: str,
        *,
        voltage: tuple[sympy.Symbol, sympy.Symbol],
        current: tuple[sympy.Expr | float, sympy.Expr | float],
        drift: Mapping[sympy.Symbol, sympy.Expr | float] | None = None,
        diffusion: Mapping[sympy.Symbol, sympy.Expr | float] | None = None,
        outputs: Mapping[str, sympy.Expr | float] | None = None,
        time: sympy.Symbol | None = None,
    ) -> None:
        self.kind = _word("kind", kind)
        with located(f"device model {kind!r}"):
            rates = _expressions("drift", drift)
            noise = _expressions("diffusion", diffusion)
            recorded = {_word("an output's name", k): e for k, e in _expressions("outputs", outputs).items()}
            if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in (voltage, current)):
                raise InputError("voltage and current must each be a pair: the real part and the imaginary part")
            clock = sympy.Dummy("t") if time is None else time
            variables = [*rates, *voltage, clock]
            if not all(isinstance(x, sympy.Symbol) for x in variables) or len(set(variables)) < len(variables):
                raise InputError("the states, the two parts of the voltage and time must all be different symbols")
            terms = _expressions("current", dict(zip(voltage, current, strict=True)))
            if driftless := [x for x in noise if x not in rates]:
                raise InputError(f"diffusion is given for {listed(driftless)}, which has no drift")
            if coupled := [x for x, b in noise.items() if b.has(*voltage)]:
                raise InputError(f"the diffusion of {listed(coupled)} depends on the voltage. Filter it by a state")
            used = sympy.Tuple(*rates.values(), *noise.values(), *terms.values(), *recorded.values()).free_symbols
            parameters = tuple(sorted(used - set(variables), key=str))
            names = [symbol.name for symbol in (*rates, *voltage, *parameters)]
            if twice := {name for name in names if names.count(name) > 1}:
                raise InputError(f"two symbols are named {listed(twice)}, with different assumptions: use one")
        self.states = tuple(x.name for x in rates)
        self.noisy = tuple(x.name for x in noise)
        self.parameters = tuple(p.name for p in parameters)
        self.outputs = tuple(recorded)
        matrix = {x: tuple(b if x == source else sympy.S.Zero for source, b in noise.items()) for x in rates}
        self._equations = Equations(
            rates, matrix, terms, time=clock, parameters=parameters, outputs=tuple(recorded.values())
        )

    @cached_property
    def _component(self) -> Component:
        """The equations, compiled on first use."""
        with located(f"device model {self.kind!r}"):
            return compile_component(self._equations)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_component"}

    def __repr__(self) -> str:
        return f"DeviceModel({self.kind!r}, states={self.states}, parameters={self.parameters})"


@dataclass(frozen=True, eq=False)
class Device:
    """One instance of a `DeviceModel` at a bus, for `simulate_dynamics`.

    At the start the device must be at rest and give `p_mw` and `q_mvar`, or the run is refused.

    Parameters
    ----------
    model : DeviceModel
        Its equations.
    name : str
        Its name in the results.
    bus : int
        The index of its bus in `net.bus`.
    values : dict or callable
        A number for each parameter, and for each state at the start, by name or symbol. It may also be a function that
        makes this dict from the bus's complex voltage in the initial load flow, in per unit.
    p_mw : float, default 0.0
        The active power that it gives in the initial load flow, in MW.
    q_mvar : float, default 0.0
        The reactive power that it gives in the initial load flow, in Mvar.
    """

    model: DeviceModel
    name: str
    bus: int
    values: Mapping[str | sympy.Symbol, float] | Callable[[complex], Mapping[str | sympy.Symbol, float]]
    _: KW_ONLY
    p_mw: float = 0.0
    q_mvar: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.model, DeviceModel) or not isinstance(self.name, str):
            raise InputError(f"a Device needs a DeviceModel and a name, not {self.model!r} and {self.name!r}")
        with located(self.label):
            object.__setattr__(self, "bus", checks.whole("bus", self.bus, at_least=0))
            checks.number_field(self, "p_mw")
            checks.number_field(self, "q_mvar")

    @property
    def label(self) -> str:
        """The kind and the name of the device, as messages give them."""
        return f"{self.model.kind} {self.name!r}"

    def _values_at(self, voltage: complex) -> dict[str, float]:
        """Return the checked value of each state and parameter, by name, at that initial voltage."""
        with located(self.label):
            given = self.values(voltage) if callable(self.values) else self.values
            if not isinstance(given, Mapping):
                raise InputError(f"values must be a dict, or a function that returns one, not {given!r}")
            names = (*self.model.states, *self.model.parameters)
            values = {
                checks.choice("state or parameter", str(key), names): checks.number(str(key), value)
                for key, value in given.items()
            }
            if missing := [name for name in names if name not in values]:
                raise InputError(f"values has no number for {listed(missing)}")
        return values


def _word(name: str, value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"[A-Za-z]\w*", value, re.ASCII):
        raise InputError(f"{name} must be a word of letters, digits and underscores, not {value!r}")
    return value


def _expressions(name: str, mapping: object) -> dict[Any, sympy.Expr]:
    if not isinstance(mapping, Mapping | None):
        raise InputError(f"{name} must be a dict, not {mapping!r}")
    result = {}
    for key, value in (mapping or {}).items():
        place = f"{name} for {key}"
        if not isinstance(value, sympy.Expr):
            if isinstance(value, str):
                raise InputError(f"{place} must be a sympy expression, not the text {value!r}")
            value = sympy.Float(checks.number(place, value))
        if value.has(sympy.I, sympy.zoo, sympy.nan):
            raise InputError(f"{place} is not real: {value}")
        result[key] = value
    return result
