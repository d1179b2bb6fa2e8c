"""Evaluating a sympy density in logarithms, where x**200 * exp(-x) neither overflows nor underflows."""

from collections.abc import Callable

import numpy as np
import sympy
from scipy import special

from stochwind.distributions.symbolic.printing import as_function
from stochwind.errors import InputError

# The values of the symbols -> (log of the magnitude, sign); the sign is NaN where the value is not real.
SignedLog = Callable[..., tuple[np.ndarray, np.ndarray]]


def signed_log(expression: sympy.Expr, *symbols: sympy.Symbol) -> SignedLog:
    """Compile an expression. The results have the shape of the first symbol's values."""
    if not expression.has(*symbols):
        if not expression.is_finite and not expression.evalf().is_finite:
            raise InputError(f"the PDF holds {expression}, which is not a finite number")
        size = complex(sympy.log(abs(expression.evalf(20))) if expression else -np.inf)
        phase = sympy.sign(expression)
        sign = float(phase) if phase.is_real else np.nan
        return lambda x, *_: (np.full(np.shape(x), size.real), np.full(np.shape(x), sign))
    if isinstance(expression, sympy.cosh | sympy.sech):
        return signed_log(expression.rewrite(sympy.exp), *symbols)
    if isinstance(expression, sympy.Add | sympy.Mul):
        parts = [signed_log(argument, *symbols) for argument in expression.args]
        combine = _sum if expression.is_Add else _product
        return lambda *values: combine(*map(np.array, zip(*(part(*values) for part in parts), strict=True)))
    if isinstance(expression, sympy.Pow):
        base = signed_log(expression.base, *symbols)
        power = _plain(expression.exp, symbols)
        return lambda *values: _power(*base(*values), power(*values))
    if hasattr(expression, "logarithm"):  # a density that is known by value
        inner = _plain(expression.args[0], symbols)
        return lambda *values: (expression.logarithm(inner(*values)), np.ones(np.shape(values[0])))
    function = _IN_LOGARITHMS.get(type(expression))
    arguments = [_plain(argument, symbols) for argument in (expression.args if function else [expression])]
    return lambda *values: (function or _logarithm)(*(argument(*values) for argument in arguments))


def _logarithm(value: np.ndarray, log_factor: np.ndarray | float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    return np.log(np.abs(value)) + log_factor, np.sign(value)


def _besseli(order: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _logarithm(np.where(np.abs(z) < 1e9, special.ive(order, z), (2 * np.pi * np.abs(z)) ** -0.5), np.abs(z))


def _besselk(order: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _logarithm(np.where(z < 1e9, special.kve(order, z), (2 * z / np.pi) ** -0.5), -z)


def _betainc(a: np.ndarray, b: np.ndarray, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _logarithm(special.betainc(a, b, end) - special.betainc(a, b, start), special.betaln(a, b))


# The functions that leave the range of floats at everyday arguments.
_IN_LOGARITHMS: dict[type, SignedLog] = {
    sympy.exp: lambda z: (z, np.ones(z.shape)),
    sympy.erfc: lambda z: (np.log(2) + special.log_ndtr(-np.sqrt(2) * z), np.ones(z.shape)),
    sympy.sinh: lambda z: _logarithm(-np.sign(z) * np.expm1(-2 * np.abs(z)) / 2, np.abs(z)),
    sympy.gamma: lambda z: (special.gammaln(z), special.gammasgn(z)),
    sympy.besseli: _besseli,
    sympy.besselk: _besselk,
    sympy.betainc: _betainc,
}


def _sum(logs: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    largest = logs.max(axis=0)
    total = (signs * np.exp(np.where(logs == largest, 0, logs - largest))).sum(axis=0)
    if len(logs) == 2:  # a difference like 1 - exp(-x) would cancel to noise
        gap = logs[0] - logs[1]
        total = np.where(
            (signs[0] == -signs[1]) & (np.abs(gap) < 1e-3), signs[0] * np.expm1(gap) * np.exp(logs[1] - largest), total
        )
    return largest + np.log(np.abs(total)), np.sign(total)


def _product(logs: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return logs.sum(axis=0), signs.prod(axis=0)


def _power(log: np.ndarray, sign: np.ndarray, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return log * power, np.where(sign == 0, 1.0, sign**power)


def _plain(expression: sympy.Expr, symbols: tuple[sympy.Symbol, ...]) -> Callable[..., np.ndarray]:
    function = as_function(symbols, expression)

    def evaluate(*values: np.ndarray) -> np.ndarray:
        try:
            result = np.asarray(function(*values))
            result = np.where(result.imag == 0, result.real, np.nan) if np.iscomplexobj(result) else result
            return np.broadcast_to(result.astype(float), np.shape(values[0]))
        except (NameError, TypeError, ValueError, ArithmeticError):
            raise InputError(f"cannot evaluate {expression} on arrays: use functions that scipy has") from None

    return evaluate
