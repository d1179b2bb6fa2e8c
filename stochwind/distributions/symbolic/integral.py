"""An integral that prints as sympy's does, and evaluates in milliseconds."""

import functools

import numpy as np
import sympy

from stochwind.distributions.quadrature import DensityTable, NoMass
from stochwind.distributions.symbolic.logarithm import signed_log


class Integral(sympy.Integral):
    """An integral that evaluates to about 12 digits. sympy's own can take minutes, and miss a narrow peak."""

    def _eval_evalf(self, precision: int) -> sympy.Expr | None:
        return None if self.free_symbols else _value(self)


@functools.lru_cache(maxsize=256)
def _value(integral: Integral) -> sympy.Expr:
    ((z, start, end),) = integral.limits
    lower, upper = sorted((float(start), float(end)))
    evaluate = signed_log(integral.function, z)

    def part(sign: int) -> sympy.Expr:
        def log_part(x: np.ndarray) -> np.ndarray:
            logs, signs = evaluate(x)
            return np.where(signs == sign, logs, -np.inf)

        try:
            return sign * sympy.exp(sympy.Float(DensityTable(log_part, lower, upper).log_mass))
        except NoMass:
            return sympy.S.Zero

    return (1 if start < end else -1) * (part(1) + part(-1)) if lower < upper else sympy.S.Zero
