"""A derived SDE as text, LaTeX or Python."""

import keyword
from typing import TYPE_CHECKING

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from stochwind.distributions.symbolic.printing import ArrayPrinter
from stochwind.errors import InputError, listed
from stochwind.sde.derivation.diffusion import safe_in_floats

if TYPE_CHECKING:
    from stochwind.sde.derivation.derived import DerivedSDE

_SHOWN_DIGITS = 7
_MEANINGS = {"p": "the density p", "dlogp": "dlogp = p'/p"}


def as_text(sde: "DerivedSDE") -> str:
    x, support = sde.symbol, sde.law._symbolic
    lines = [
        f"d{x} = a({x}) dt + b({x}) dW    ({sde.method}, {support.lower} < {support.x} < {support.upper})",
        f"a({x}) = {_Text().doprint(sde.drift)}",
        f"b({x}) = {_Text().doprint(sde.diffusion)}",
    ]
    if sde.constraint is not None:
        lines.append(f"0 = {_Text().doprint(sde.constraint)}")
    ends = [end for end in (support.lower, support.upper) if not end.is_infinite]
    if sde.method == "constant_diffusion" and ends:
        lines.append(f"A path that reaches {' or '.join(map(str, ends))} is reflected.")
    if unnamed := sorted({call.name for call in sympy.Tuple(sde.drift, sde.diffusion).atoms(AppliedUndef)}):
        lines.append(f"Known by value alone: {listed(_MEANINGS.get(name, name) for name in unnamed)}.")
    return "\n".join(lines)


def as_latex(sde: "DerivedSDE") -> str:
    x = sympy.latex(sde.symbol)
    lines = [
        rf"d{x} &= a({x})\,dt + b({x})\,dW",
        f"a({x}) &= {_Latex().doprint(sde.drift)}",
        f"b({x}) &= {_Latex().doprint(sde.diffusion)}",
    ]
    if sde.constraint is not None:
        lines.append(f"0 &= {_Latex().doprint(sde.constraint)}")
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def as_python(sde: "DerivedSDE") -> str:
    diffusion = sde.diffusion
    is_closed = not diffusion.has(sympy.Integral, AppliedUndef)
    if sde.method == "linear_drift" and is_closed and not sde.law.free_symbols and not sde.decay.free_symbols:
        diffusion = safe_in_floats(diffusion, sde.law._symbolic, sde.decay)
    functions = {"drift": (sde.drift, [sde.symbol]), "diffusion": (diffusion, [sde.symbol])}
    if sde.constraint is not None:
        functions["constraint"] = (sde.constraint, [sde.symbol, sde.law.symbol])
    parameters = sorted(sde.law.free_symbols | sde.decay.free_symbols, key=str)
    printer, parts = _Python(), []
    for name, (expression, variables) in functions.items():
        if expression.has(AppliedUndef, sympy.DiracDelta):
            raise InputError(f"the {name} has no formula that Python could evaluate: {expression}")
        arguments = ", ".join(printer.doprint(symbol) for symbol in (*variables, *parameters))
        # quad takes one point at a time.
        decorator = "@numpy.vectorize\n" if expression.has(sympy.Integral) else ""
        parts.append(f"{decorator}def {name}({arguments}):\n    return {printer.doprint(expression)}\n")
    modules = sorted({"numpy", *printer.module_imports})
    return "\n\n".join(["".join(f"import {module}\n" for module in modules), *parts])


class _Python(ArrayPrinter):
    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        """A name that is always a harmless identifier."""
        name = "".join(c if c.isalnum() and f"_{c}".isidentifier() else "_" for c in symbol.name)
        plain = name.isidentifier() and not keyword.iskeyword(name) and name not in ("numpy", "scipy", "math", "abs")
        return name if plain else f"_{name}"

    def _print_Piecewise(self, choice: sympy.Piecewise) -> str:
        """Beside an integral the argument is one number, and only its own branch should be computed."""
        if not choice.has(sympy.Integral):
            return super()._print_Piecewise(choice)
        *first, (last, _) = choice.args
        branches = "".join(f"{self._print(value)} if {self._print(where)} else " for value, where in first)
        return f"({branches}{self._print(last)})"

    def _print_Integral(self, integral: sympy.Integral) -> str:
        """To a relative tolerance, since in a tail the whole integral is under quad's absolute one."""
        z, lower, upper = map(self._print, integral.limits[0])
        quad = self._module_format("scipy.integrate.quad")
        return f"{quad}(lambda {z}: {self._print(integral.function)}, {lower}, {upper}, epsabs=0)[0]"


class _Text(StrPrinter):
    def _print_Float(self, value: sympy.Float) -> str:
        return sympy.sstr(sympy.Float(value, _SHOWN_DIGITS), full_prec=False)


class _Latex(LatexPrinter):
    def _print_Float(self, value: sympy.Float) -> str:
        return super()._print_Float(sympy.Float(value, _SHOWN_DIGITS))
