"""Distributions as plain data, for saved models and case files. Reading one runs no code from it."""

import math
import re
from dataclasses import fields
from typing import Any

import numpy as np
import sympy
from sympy.printing.str import StrPrinter

from stochwind._core import checks
from stochwind._core.tables import as_list, as_table, as_text, from_fields
from stochwind.distributions.distribution import Distribution
from stochwind.distributions.families.family import FAMILIES, Family
from stochwind.distributions.from_pdf import FormulaDistribution
from stochwind.distributions.from_scipy import ScipyDistribution, scipy_families, shape_names
from stochwind.distributions.mixture import Mixture, WithCalms
from stochwind.distributions.symbolic.formula import parse_formula
from stochwind.errors import InputError

KEYS = ("distribution", "pdf", "variable", "support", "scipy", "arguments", "mixture", "weights", "calm_share")


def distribution_to_data(law: Distribution) -> dict[str, Any]:
    """Describe a distribution by a table of plain values, which JSON and TOML can hold."""
    if isinstance(law, WithCalms):
        share = (
            1 - (1 - law.calm_share) * (1 - law.law.calm_share) if isinstance(law.law, WithCalms) else law.calm_share
        )
        return distribution_to_data(law.law) | {"calm_share": share}
    if isinstance(law, Mixture):
        return {
            "mixture": [distribution_to_data(component) for component in law.components],
            "weights": list(law.weights),
        }
    if isinstance(law, Family):
        return {"distribution": law.name} | {name: _plain(value) for name, value in law.parameters.items()}
    if isinstance(law, ScipyDistribution) and law.is_standard:
        return {
            "scipy": law.frozen.dist.name,
            "arguments": {name: _plain(value) for name, value in law.arguments.items()},
        }
    if not isinstance(law, FormulaDistribution):
        raise InputError(f"{law!r} is defined by code, which a file does not hold. Give its formula to from_pdf")
    name = law.variable.name if law.variable.name.isidentifier() and law.variable.name != "lambda" else "x"
    formula = law.formula.xreplace({law.variable: sympy.Symbol(name)})
    data = {
        "pdf": _Exact().doprint(formula),
        "variable": name,
        "support": [_Exact().doprint(law.lower), _Exact().doprint(law.upper)],
    }
    levels = np.linspace(0.01, 0.99, 9)
    try:
        time = {symbol.name: 1.0 for symbol in law.free_symbols if symbol.name == "t"}
        same = np.allclose(distribution_from_data(data).subs(time).ppf(levels), law.subs(time).ppf(levels), rtol=1e-9)
    except InputError as error:
        raise InputError(f"this PDF cannot be saved, as it could not be read back: {error}") from None
    if not same:
        raise InputError(f"this PDF cannot be saved, as it reads back differently: {data['pdf']}")
    return data


def distribution_from_data(value: Any, besides: tuple[str, ...] = (), depth: int = 0) -> Distribution:
    """Make the distribution that a table describes. The keys `besides` are left to the caller."""
    table, others = as_table(value), (*besides, "calm_share")
    law: Distribution
    if "distribution" in table:
        family = FAMILIES[checks.choice("distribution", table["distribution"], FAMILIES)]
        law = from_fields(
            family, {key: _number(entry) for key, entry in table.items()}, besides=("distribution", *others)
        )
    elif "pdf" in table:
        as_table(table, ("pdf", "variable", "support", *others))
        law = Distribution.from_pdf(as_text("pdf", table["pdf"]), table.get("variable"), table.get("support"))
    elif "mixture" in table and depth < 4:
        as_table(table, ("mixture", "weights", *others), required=("weights",))
        components = tuple(
            distribution_from_data(entry, (), depth + 1) for entry in as_list("mixture", table["mixture"], most=20)
        )
        law = Mixture(components, tuple(as_list("weights", table["weights"])))
    elif "scipy" in table:
        as_table(table, ("scipy", "arguments", *others))
        law = _from_scipy(table["scipy"], table.get("arguments", {}))
    else:
        parameters = {field.name for family in FAMILIES.values() for field in fields(family)}  # type: ignore[arg-type]
        as_table(table, [*KEYS, *besides, *sorted(parameters)])
        raise InputError("needs a distribution, a pdf or a mixture")
    return WithCalms(law, table["calm_share"]) if "calm_share" in table else law


def _from_scipy(name: Any, arguments: Any) -> Distribution:
    law = scipy_families()[checks.choice("scipy distribution", name, scipy_families())]
    shapes = shape_names(law)
    given = as_table(arguments, [*shapes, "loc", "scale"], required=shapes)
    values = {
        key: _number(value) if value in ("inf", "-inf") else checks.number(key, value) for key, value in given.items()
    }
    return Distribution.from_scipy(law(**values))


def formula_to_text(formula: sympy.Expr) -> str:
    """Write a formula so that it reads back with the same numbers."""
    text = _Exact().doprint(formula)
    parse_formula(text)  # refuses now what could not be read back
    return text


def _plain(value: float | sympy.Expr) -> float | str:
    """Write an infinity as text, since JSON has none, and likewise a formula in time."""
    if isinstance(value, sympy.Expr):
        return formula_to_text(value)
    return value if math.isfinite(value) else str(value)


def _number(value: Any) -> Any:
    if isinstance(value, str) and re.search(r"\bt\b", value):
        return parse_formula(value)
    return float(value) if value in ("inf", "-inf") else value


class _Exact(StrPrinter):
    def _print_Float(self, value: sympy.Float) -> str:
        return repr(float(value))
