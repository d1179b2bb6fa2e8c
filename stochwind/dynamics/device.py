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
    """The equations of a kind of device at one bus, in sympy:  dx = drift dt + diffusion dW,  with time in seconds.

    - `kind`: a word that names the dimension and the variables of the results, as in `battery_p_mw`.
    - `voltage`: your two symbols for the real and imaginary part of the bus voltage, in per unit. Phasors turn at the
      nominal frequency.
    - `current`: the real and imaginary part of the current into the bus, scaled so that V conj(I) is in MVA.
    - `drift`, `diffusion`: as for `SDAE`. Each noisy state has a Wiener process of its own, and its diffusion may not
      depend on the voltage.
    - `outputs`: expressions to record, by name.
    - `time`: your symbol for time, if the equations need it.

    Every other symbol is a parameter, to which each `Device` gives a value.
    """

    def __init__(
        self,
        kind: str,
        *,
        voltage: tuple[sympy.Symbol, sympy.Symbol],
        current: tuple[Any, Any],
        drift: Mapping[sympy.Symbol, Any] | None = None,
        diffusion: Mapping[sympy.Symbol, Any] | None = None,
        outputs: Mapping[str, Any] | None = None,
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
            if strangers := [x for x in noise if x not in rates]:
                raise InputError(f"diffusion is given for {listed(strangers)}, which has no drift")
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
    def component(self) -> Component:
        """The compiled equations. For stochwind's own use."""
        with located(f"device model {self.kind!r}"):
            return compile_component(self._equations)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "component"}

    def __repr__(self) -> str:
        return f"DeviceModel({self.kind!r}, states={self.states}, parameters={self.parameters})"


@dataclass(frozen=True, eq=False)
class Device:
    """One `model` at a bus. It gives `p_mw` and `q_mvar` in the load flow from which the run starts.

    `values` has a number for each parameter and each state at the start, by name. It may be a function of the bus's
    complex voltage in that load flow. The device must then be at rest and give that power, or the run is refused.
    """

    model: DeviceModel
    name: str
    bus: int
    values: Mapping[Any, float] | Callable[[complex], Mapping[Any, float]]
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
        return f"{self.model.kind} {self.name!r}"

    def values_at(self, voltage: complex) -> dict[str, float]:
        """Checked, and by name. For stochwind's own use."""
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


def _word(name: str, value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"[A-Za-z]\w*", value, re.ASCII):
        raise InputError(f"{name} must be a word of letters, digits and underscores, not {value!r}")
    return value


def _expressions(name: str, mapping: Any) -> dict[Any, sympy.Expr]:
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
