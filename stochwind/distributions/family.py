"""Named laws: a dataclass of parameters, a formula, and a place in the registry."""

from abc import abstractmethod
from dataclasses import MISSING, field, fields, replace
from typing import Any, ClassVar, Self

import sympy

from stochwind import checks
from stochwind.distributions.distribution import Distribution, X, exact
from stochwind.errors import InputError

FAMILIES: dict[str, type["Family"]] = {}


def positive(default: Any = MISSING) -> Any:
    """Declare a parameter above zero."""
    return field(default=default, metadata={"positive": True})


class Family(Distribution):
    """A law with named parameters, each a number or a sympy expression. `name` registers it for files and fits."""

    name: ClassVar[str]

    def __init_subclass__(cls, name: str | None = None) -> None:
        if name:
            cls.name = name
            FAMILIES[name] = cls

    def __post_init__(self) -> None:
        for parameter in fields(self):  # type: ignore[arg-type]
            value = getattr(self, parameter.name)
            if isinstance(value, sympy.Expr) and value.free_symbols:
                if X.name in map(str, value.free_symbols):
                    raise InputError(f"{parameter.name} cannot hold a symbol named {X}, which is the variable")
            elif value not in self._infinities(parameter.name):
                floor = 0 if parameter.metadata.get("positive") else None
                number = checks.number(f"{parameter.name} of {type(self).__name__}", value, above=floor)
                object.__setattr__(self, parameter.name, number)

    @property
    def parameters(self) -> dict[str, Any]:
        return self.__getstate__()

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return {symbol for value in self.parameters.values() for symbol in getattr(value, "free_symbols", ())}

    @abstractmethod
    def _density(self, x: sympy.Symbol) -> sympy.Expr:
        """The density, or a multiple of it."""

    def _ends(self) -> tuple[Any, Any]:
        return 0, sympy.oo

    def _infinities(self, parameter: str) -> tuple[float, ...]:
        """The infinite values that a parameter may take."""
        return ()

    def _formula(self) -> tuple[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr]:
        twin = self._with({name: exact(value) for name, value in self.parameters.items()})
        lower, upper = twin._ends()
        return twin._density(X), X, exact(lower), exact(upper)

    @classmethod
    def _with(cls, parameters: dict[str, Any]) -> Self:
        """An instance whose parameters are taken as they are, unchecked."""
        law = object.__new__(cls)
        law.__dict__.update(parameters)
        return law

    def _substituted(self, values: dict[sympy.Symbol, Any]) -> Distribution:
        changed = {name: exact(value).xreplace(values) for name, value in self.parameters.items()}
        return replace(self, **changed)  # type: ignore[type-var]
