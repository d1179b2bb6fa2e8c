"""From a distribution to an SDE, through the stationary Fokker-Planck equation  a p = (b² p)' / 2.

The three methods are those of Zárate-Miñano, Mele and Milano, "SDE-based Wind Speed Models with Weibull Distribution
and Exponential Autocorrelation"; equation numbers are theirs.
"""

from itertools import pairwise
from typing import overload

import numpy as np
import sympy

from stochwind._core import checks
from stochwind.distributions.distribution import Distribution, Parameter, exact
from stochwind.distributions.symbolic.conditions import above_zero, plainest
from stochwind.distributions.symbolic.density import SymbolicDensity, tidied
from stochwind.errors import InputError
from stochwind.sde.autocorrelation.system import DerivedSystem
from stochwind.sde.derivation.derived import DerivedSDE
from stochwind.sde.derivation.diffusion import squared_diffusion
from stochwind.sde.derivation.methods import MOMENTS, check_alone, check_method
from stochwind.sde.derivation.pearson import as_pearson


@overload
def derive_sde(law: Distribution, decay: Parameter, method: str = ...) -> DerivedSDE: ...
@overload
def derive_sde(law: Distribution, *, autocorrelation: str | sympy.Expr) -> DerivedSystem: ...
def derive_sde(
    law: Distribution,
    decay: Parameter | None = None,
    method: str = "linear_drift",
    *,
    autocorrelation: str | sympy.Expr | None = None,
) -> DerivedSDE | DerivedSystem:
    """Derive the Itô equation dx = a dt + b dW that has a given stationary distribution.

    Parameters
    ----------
    law : Distribution
        The stationary distribution. Its parameters may be symbols.
    decay : float or sympy.Expr, optional
        The rate α of the autocorrelation exp(-α τ), above 0. Its unit sets that of time: with α per hour, time
        is in hours.
    method : str, default "linear_drift"
        One of these, by its name or by the paper's numeral:

        - "translation" ("I") maps an Ornstein-Uhlenbeck process to the distribution. It needs no moment.
        - "linear_drift" ("II") has a = -α (x - μ), and alone an exactly exponential autocorrelation. It needs a mean.
        - "constant_diffusion" ("III") has b = σ √(2α). It needs a variance.
    autocorrelation : str or sympy.Expr, optional
        In place of `decay` and `method`, a sum of exponentials and damped cosines in the lag t, such as
        "0.8*exp(-t/15) + 0.2*exp(-t/90)*cos(2*pi*t/24)". It is met to 0.01. The distribution needs a variance, and
        its parameters must be numbers or formulas in the time t.

    Returns
    -------
    DerivedSDE or DerivedSystem
        The drift a and the diffusion b as formulas, ready to print, export or simulate. With symbolic parameters they
        hold under its `conditions`. An `autocorrelation` gives a system of several states and one algebraic equation.

    Examples
    --------
    >>> import stochwind as sw
    >>> sde = sw.derive_sde(sw.distributions.Gamma(shape=4, scale=2), decay=1)
    >>> sde.drift, sde.diffusion**2
    (8 - x, 4*x)

    References
    ----------
    Zárate-Miñano, Mele and Milano, "SDE-based Wind Speed Models with Weibull Distribution and Exponential
    Autocorrelation".
    """
    if autocorrelation is not None:
        check_alone("decay", decay, method)
        return DerivedSystem(law, autocorrelation)
    if decay is None:
        raise InputError("give a decay rate, or an autocorrelation")
    method = check_method(law, method)
    if not isinstance(decay, sympy.Expr) or not decay.free_symbols:
        decay = exact(checks.positive("decay", decay))
    elif decay.has(law.symbol) or decay.is_nonpositive:
        raise InputError(f"decay must be a positive constant, not {decay}")
    of_decay = sympy.sympify(decay).free_symbols
    taken = {symbol.name: symbol for symbol in (law.symbol, *law.free_symbols)}
    if clash := sorted(symbol.name for symbol in of_decay if taken.get(symbol.name, symbol) != symbol):
        raise InputError(f"the decay and the distribution have different symbols named {clash[0]}: rename one")
    derive = {"translation": _translation, "linear_drift": _linear_drift, "constant_diffusion": _constant_diffusion}
    symbol, *equations = derive[method](law._symbolic, decay)
    as_floats = isinstance(decay, sympy.Float) and not law.free_symbols
    drift, square, *constraint = (tidied(equation, as_floats=as_floats) for equation in equations)
    # In one piece: sympy would split factors off the root, and reason about their signs at length.
    diffusion = sympy.Pow(square, sympy.S.Half, evaluate=not square.has(symbol))
    assumed = [*law._conditions(), *law._symbolic.conditions(MOMENTS[method][0]), *above_zero(decay)]
    conditions = plainest(assumed, law.free_symbols | of_decay)
    return DerivedSDE(law, decay, method, symbol, drift, diffusion, next(iter(constraint), None), conditions)


# Each method returns the variable, a, b² and any constraint.


def _translation(density: SymbolicDensity, decay: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """Apply method I, equations 14 and 15."""
    taken = {symbol.name for symbol in (density.x, *density.parameters, *decay.free_symbols)}
    latent = sympy.Symbol(next(name for name in ("y", "w", "xi", "y_") if name not in taken), real=True)
    constraint = density.cdf() - (1 + sympy.erf(latent / sympy.sqrt(2))) / 2
    return latent, -decay * latent, 2 * decay, constraint


def _linear_drift(density: SymbolicDensity, decay: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """Apply method II, equations 7 and 8."""
    x = density.x
    if pearson := as_pearson(density):
        return x, -decay * (x - pearson.mean), 2 * decay * pearson.shape
    mean = density.moment(1)
    return x, -decay * (x - mean), squared_diffusion(density, mean, decay)


def _constant_diffusion(density: SymbolicDensity, decay: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """Apply method III, equations 6 and 9: a = α σ² (log p)'."""
    x, pearson = density.x, as_pearson(density)
    variance = pearson.variance if pearson else tidied(density.moment(2) - density.moment(1) ** 2)
    score = density.by_piece([_log_derivative(piece.formula, x) for piece in density.pieces])
    for left, right in pairwise(density.pieces):
        jump = (right.formula / left.formula).subs(x, left.upper)
        size = density.values(jump, density.edges[:1])[0]
        if np.isfinite(size) and size > 0 and abs(size - 1) > 1e-9:
            score += sympy.log(jump) * sympy.DiracDelta(x - left.upper)
    return x, decay * variance * score, 2 * decay * variance


def _log_derivative(formula: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    if isinstance(formula, sympy.Mul):
        return sympy.Add(*(_log_derivative(factor, x) for factor in formula.args))
    if isinstance(formula, sympy.Pow) and not formula.exp.has(x):
        return formula.exp * _log_derivative(formula.base, x)
    if isinstance(formula, sympy.exp) and not formula.has(sympy.Abs):
        return formula.args[0].diff(x)
    real = sympy.Dummy(real=True)  # so that the derivative of an absolute value is its sign
    return formula.xreplace({x: real}).diff(real).xreplace({real: x}) / formula
