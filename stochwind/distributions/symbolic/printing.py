"""sympy expressions as numpy and scipy code."""

from collections.abc import Callable
from typing import Any

import sympy
from sympy.printing.numpy import SciPyPrinter


class ArrayPrinter(SciPyPrinter):
    """A printer that brackets the functions which sympy prints as bare products, wrong under a division or power."""

    def _print_uppergamma(self, call: sympy.Expr) -> str:
        return f"({super()._print_uppergamma(call)})"

    def _print_lowergamma(self, call: sympy.Expr) -> str:
        return f"({super()._print_lowergamma(call)})"

    def _print_betainc(self, call: sympy.Expr) -> str:
        return f"({super()._print_betainc(call)})"

    def _print_betainc_regularized(self, call: sympy.Expr) -> str:
        return f"({super()._print_betainc_regularized(call)})"


def as_function(arguments: Any, expression: sympy.Expr) -> Callable[..., Any]:
    """Turn an expression into a function of arrays. No symbol's name reaches its code."""
    printer = ArrayPrinter({"fully_qualified_modules": False, "inline": True, "allow_unknown_functions": True})
    return sympy.lambdify(arguments, expression, ["scipy", "numpy"], printer, dummify=True, docstring_limit=0)
