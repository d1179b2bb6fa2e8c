"""Derive the SDE that has a given probability density."""

import sys
from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "pdf", help='a formula in x, normalised or not, like "x**2*exp(-x)"; other names are parameters'
    )
    parser.add_argument("--decay", help="rate of the autocorrelation (default: a symbol, alpha if that is free)")
    parser.add_argument(
        "--support",
        default="0,inf",
        metavar="LOW,HIGH",
        help="default: 0,inf. Write --support=-inf,inf for the whole line",
    )
    parser.add_argument("--variable", metavar="NAME", help="the variable, if it is not x")
    for sign in ("positive", "negative"):
        parser.add_argument(
            f"--{sign}", action="append", metavar="NAME", help=f"a parameter that is {sign}; repeatable"
        )
    parser.add_argument(
        "--method",
        default="linear_drift",
        help="translation (I), linear_drift (II, default) or constant_diffusion (III)",
    )
    parser.add_argument("--format", choices=("text", "latex", "python"), default="text")


def execute(arguments: Namespace) -> None:
    from stochwind.distributions import Distribution
    from stochwind.distributions.symbolic.formula import parse_formula
    from stochwind.sde.derivation.derive import derive_sde

    signs = {name: sign for sign in ("positive", "negative") for name in getattr(arguments, sign) or ()}
    law = Distribution.from_pdf(arguments.pdf, arguments.variable, tuple(arguments.support.split(",")), signs=signs)
    taken = {symbol.name for symbol in (law.symbol, *law.free_symbols)}
    free = next((name for name in ("alpha", "theta", "decay") if name not in taken), "decay_rate")
    sde = derive_sde(law, parse_formula(free if arguments.decay is None else arguments.decay), arguments.method)
    if arguments.format != "text" and hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")  # as Python and LaTeX read it, whatever the system's code page
    print({"text": sde.__repr__, "latex": sde.latex, "python": sde.python}[arguments.format]())
