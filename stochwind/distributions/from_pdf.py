"""A distribution from a user's own formula."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stochwind.distributions.distribution import Distribution
from stochwind.distributions.symbolic.formula import parse_formula
from stochwind.errors import InputError, listed, notify


@dataclass(frozen=True)
class FormulaDistribution(Distribution):
    """The distribution that `Distribution.from_pdf` returns."""

    formula: sympy.Expr
    variable: sympy.Symbol
    lower: sympy.Expr
    upper: sympy.Expr

    def __repr__(self) -> str:
        return f"Distribution.from_pdf({self.formula}, {self.variable}, support=({self.lower}, {self.upper}))"

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        """The symbolic parameters that have no value yet."""
        return set().union(*(part.free_symbols for part in self._formula())) - {self.variable}

    def _formula(self) -> tuple[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr]:
        return self.formula, self.variable, self.lower, self.upper

    def _substituted(self, values: dict[sympy.Symbol, Any]) -> Distribution:
        numbers = {symbol: as_expression(str(symbol), value) for symbol, value in values.items()}
        formula, variable, lower, upper = (part.subs(numbers) for part in self._formula())
        return from_pdf(formula, variable, (lower, upper))


def from_pdf(pdf: Any, x: Any, support: Any) -> Distribution:
    """Check the arguments of `Distribution.from_pdf`, and make the distribution."""
    formula = as_expression("the PDF", pdf)
    symbols = {symbol.name: symbol for symbol in formula.free_symbols}
    if x is None:
        if len(symbols) > 1 and "x" not in symbols:
            raise InputError(
                f"say which of {listed(sorted(symbols))} is the variable of the PDF: x in Python, or --variable"
            )
        x = next(iter(symbols)) if len(symbols) == 1 else "x"
    if not isinstance(x, str | sympy.Symbol):
        raise InputError(f"the variable must be a sympy symbol or its name, not {x!r}")
    if symbols and str(x) not in symbols and support is None:
        raise InputError(f"the variable {x} does not occur in the PDF, which has {listed(sorted(symbols))}")
    variable = symbols.get(str(x), sympy.Symbol(x, real=True) if isinstance(x, str) else x)
    if undefined := [call for call in formula.atoms(AppliedUndef) if not hasattr(call, "_imp_")]:
        raise InputError(f"the PDF calls {undefined[0].func}, which is not defined")

    if any(str(power.base) == "e" and power.exp.has(variable) for power in formula.atoms(sympy.Pow)):
        notify("e is taken to be a parameter. For Euler's number, write exp(...) or E")
    if isinstance(support, sympy.Interval):
        support = (support.start, support.end)
    ends = (0, sympy.oo) if support is None else support
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise InputError(f"support must be a pair (lower, upper), not {support!r}")
    lower, upper = (as_expression("the support", end) for end in ends)
    if lower.has(variable) or upper.has(variable):
        raise InputError(f"the support ({lower}, {upper}) must not depend on the variable {variable}")
    if variable.is_nonnegative and lower.is_extended_negative:
        raise InputError(f"{variable} is declared positive, but the support starts at {lower}. Declare it real")
    law = FormulaDistribution(formula, variable, lower, upper)
    law._symbolic  # noqa: B018 (refuses now what is no density)
    return law


def as_expression(name: str, value: Any) -> sympy.Expr:
    """Make a sympy expression from one, from a number, or from the text of a formula."""
    if isinstance(value, str):
        return parse_formula(value)
    if isinstance(value, sympy.Expr | Real) and not isinstance(value, bool):
        expression = sympy.sympify(value, strict=True)
        if expression is not sympy.nan:
            return expression
    raise InputError(f"{name} must be a number, a formula or a sympy expression, not {value!r}")
