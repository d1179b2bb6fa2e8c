"""A derived SDE as text or LaTeX."""

from typing import TYPE_CHECKING

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from stochwind.errors import listed
from stochwind.sde.derivation.methods import MOMENTS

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
    if sde.conditions or sde.law.free_symbols:
        lines.append(_validity(sde))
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
    if sde.conditions:
        lines.append(r"&\text{for } " + r",\; ".join(map(_Latex().doprint, sde.conditions)))
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def _validity(sde: "DerivedSDE") -> str:
    """Say for which values of its symbols the equation holds."""
    parts = [", ".join(map(_Text().doprint, sde.conditions))] if sde.conditions else []
    if sde.law.free_symbols:
        moment = MOMENTS[sde.method][1]
        parts.append(f"the PDF is a density with a finite {moment}" if moment else "the PDF is a density")
    return f"Valid where {' and '.join(parts)}."


class _Text(StrPrinter):
    def _print_Float(self, value: sympy.Float) -> str:
        return sympy.sstr(sympy.Float(value, _SHOWN_DIGITS), full_prec=False)


class _Latex(LatexPrinter):
    def _print_Float(self, value: sympy.Float) -> str:
        return super()._print_Float(sympy.Float(value, _SHOWN_DIGITS))
