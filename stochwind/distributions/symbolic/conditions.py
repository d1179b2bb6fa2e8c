"""The conditions on its parameters under which a symbolic result holds, in their plainest form."""

from collections.abc import Iterable
from typing import TypeAlias

import sympy

# Each is `expression > 0` or `expression >= 0`, unevaluated.
Conditions: TypeAlias = list[sympy.Rel]


def above_zero(expression: sympy.Expr, *, or_zero: bool = False) -> Conditions:
    """State that an expression is positive, unless it is a plain number."""
    if not expression.free_symbols or expression.has(sympy.oo, -sympy.oo):
        return []
    return [(sympy.Ge if or_zero else sympy.Gt)(expression, 0, evaluate=False)]


def signed_symbols(conditions: Conditions) -> dict[sympy.Symbol, sympy.Expr]:
    """Give each symbol whose sign follows from the conditions as plus or minus a positive twin."""
    twins: dict[sympy.Symbol, sympy.Expr] = {}
    while True:
        known = len(twins)
        for condition in conditions:
            sign, symbol = _deciding_part(condition.lhs, twins).as_coeff_Mul()
            if symbol.is_Symbol and isinstance(condition, sympy.Gt):
                twins[symbol] = sympy.sign(sign) * sympy.Dummy(symbol.name, positive=True)
        if len(twins) == known:
            return twins


def plainest(conditions: Conditions, symbols: Iterable[sympy.Symbol]) -> tuple[sympy.Rel, ...]:
    """List the signs of the symbols, declared or implied, and then whatever else the conditions ask."""
    twins = signed_symbols(conditions)
    found = []
    for symbol in sorted(symbols, key=str):
        twin = twins.get(symbol, symbol)
        kinds = {sympy.Gt: twin.is_positive, sympy.Lt: twin.is_negative}
        kinds |= {sympy.Ge: twin.is_nonnegative, sympy.Le: twin.is_nonpositive}
        found += [kind(symbol, 0, evaluate=False) for kind, holds in kinds.items() if holds][:1]
    for condition in conditions:
        number, rest = _deciding_part(condition.lhs, twins).as_coeff_Add()
        if rest.could_extract_minus_sign() and not rest.is_Add:
            found.append(condition.func(number, -rest, evaluate=False).reversed)
        elif rest.free_symbols:
            found.append(condition.func(rest, -number, evaluate=False))
    return tuple(dict.fromkeys(found))


def _deciding_part(expression: sympy.Expr, twins: dict[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """Drop the factors whose sign is known. What is left has the sign of the whole."""
    part = sympy.S.One
    for factor in sympy.Mul.make_args(sympy.factor_terms(sympy.together(expression))):
        base, power = factor.as_base_exp()
        if not power.is_odd:
            continue  # a square, or a power whose base has a condition of its own
        signed = base.xreplace(twins)
        part *= 1 if signed.is_positive else -1 if signed.is_negative else base
    return part
