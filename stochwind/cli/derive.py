"""Derive the SDE that has a given probability density."""

import sys
from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "pdf", help='a formula in x, normalised or not, like "x**2*exp(-x)"; other names are parameters'
    )
    parser.add_argument("--decay", default="alpha", help="rate of the autocorrelation (default: the symbol alpha)")
    parser.add_argument(
        "--support",
        default="0,inf",
        metavar="LOW,HIGH",
        help="default: 0,inf. Write --support=-inf,inf for the whole line",
    )
    parser.add_argument("--variable", metavar="NAME", help="the variable, if it is not x")
    parser.add_argument(
        "--method",
        default="linear_drift",
        help="translation (I), linear_drift (II, default) or constant_diffusion (III)",
    )
    parser.add_argument("--format", choices=("text", "latex", "python"), default="text")


def execute(arguments: Namespace) -> None:
    from stochwind.distributions import Distribution
    from stochwind.distributions.formula import parse_formula
    from stochwind.sde.derivation import derive_sde

    law = Distribution.from_pdf(arguments.pdf, arguments.variable, tuple(arguments.support.split(",")))
    sde = derive_sde(law, parse_formula(arguments.decay), arguments.method)
    if arguments.format != "text" and hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")  # as Python and LaTeX read it, whatever the system's code page
    print({"text": sde.__repr__, "latex": sde.latex, "python": sde.python}[arguments.format]())
