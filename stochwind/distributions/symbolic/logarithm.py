"""Evaluating a sympy density in logarithms, where x**200 * exp(-x) neither overflows nor underflows."""

from collections.abc import Callable

import numpy as np
import sympy
from scipy import special

from stochwind.distributions.symbolic.printing import as_function
from stochwind.errors import InputError

# x -> (log of the magnitude, sign); the sign is NaN where the value is not real.
SignedLog = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def signed_log(expression: sympy.Expr, x: sympy.Symbol) -> SignedLog:
    if not expression.has(x):
        if not expression.is_finite and not expression.evalf().is_finite:
            raise InputError(f"the PDF holds {expression}, which is not a finite number")
        size = complex(sympy.log(abs(expression.evalf(20))) if expression else -np.inf)
        phase = sympy.sign(expression)
        sign = float(phase) if phase.is_real else np.nan
        return lambda values: (np.full(np.shape(values), size.real), np.full(np.shape(values), sign))
    if isinstance(expression, sympy.cosh | sympy.sech):
        return signed_log(expression.rewrite(sympy.exp), x)
    if isinstance(expression, sympy.Add | sympy.Mul):
        parts = [signed_log(argument, x) for argument in expression.args]
        combine = _sum if expression.is_Add else _product
        return lambda values: combine(*map(np.array, zip(*(part(values) for part in parts), strict=True)))
    if isinstance(expression, sympy.exp):
        exponent = _plain(expression.args[0], x)
        return lambda values: (exponent(values), np.ones(np.shape(values)))
    if isinstance(expression, sympy.erfc):
        argument = _plain(expression.args[0], x)
        return lambda values: (np.log(2) + special.log_ndtr(-np.sqrt(2) * argument(values)), np.ones(np.shape(values)))
    if isinstance(expression, sympy.betainc) and not sympy.Tuple(*expression.args[:3]).has(x):
        a, b, start = map(float, expression.args[:3])
        end = _plain(expression.args[3], x)
        share = lambda values: special.betainc(a, b, end(values)) - special.betainc(a, b, start)  # noqa: E731
        return lambda values: (np.log(np.abs(share(values))) + special.betaln(a, b), np.sign(share(values)))
    if isinstance(expression, sympy.Pow):
        base = signed_log(expression.base, x)
        power = _plain(expression.exp, x)
        return lambda values: _power(*base(values), power(values))
    plain = _plain(expression, x)
    return lambda values: (np.log(np.abs(result := plain(values))), np.sign(result))


def _sum(logs: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    largest = logs.max(axis=0)
    total = (signs * np.exp(np.where(logs == largest, 0, logs - largest))).sum(axis=0)
    return largest + np.log(np.abs(total)), np.sign(total)


def _product(logs: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return logs.sum(axis=0), signs.prod(axis=0)


def _power(log: np.ndarray, sign: np.ndarray, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return log * power, np.where(sign == 0, 1.0, sign**power)


def _plain(expression: sympy.Expr, x: sympy.Symbol) -> Callable[[np.ndarray], np.ndarray]:
    function = as_function(x, expression)

    def evaluate(values: np.ndarray) -> np.ndarray:
        try:
            result = np.asarray(function(values))
            result = np.where(result.imag == 0, result.real, np.nan) if np.iscomplexobj(result) else result
            return np.broadcast_to(result.astype(float), np.shape(values))
        except (NameError, TypeError, ValueError, ArithmeticError):
            raise InputError(f"cannot evaluate {expression} on arrays: use functions that scipy has") from None

    return evaluate
