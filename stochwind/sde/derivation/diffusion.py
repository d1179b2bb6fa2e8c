"""The b² of the linear-drift method: 2α/p times the *flux*, which is the integral of (z - μ) p from x upward."""

import numpy as np
import sympy

from stochwind.distributions.symbolic.density import SymbolicDensity, is_small_and_exact, shortest, tidied
from stochwind.distributions.symbolic.pieces import Piece, degree
from stochwind.distributions.symbolic.printing import as_function

_HIGHEST_DEGREE = 30
_RAREST = 1e-30


def squared_diffusion(density: SymbolicDensity, mean: sympy.Expr, decay: sympy.Expr) -> sympy.Expr:
    """Derive b² of the linear-drift method, in closed form if the rules give one and otherwise with integrals."""
    fluxes = _closed_fluxes(density, mean)
    return by_quadrature(density, mean, decay) if fluxes is None else _from_fluxes(density, fluxes, decay)


def by_quadrature(density: SymbolicDensity, mean: sympy.Expr, decay: sympy.Expr) -> sympy.Expr:
    """Write b² with integrals. Each side of the mean starts from its own end, so that the tails do not cancel."""
    x = density.x
    whole = [density.integral(x - mean, piece) for piece in density.pieces]
    fluxes = []
    for index, piece in enumerate(density.pieces):
        from_below = density.integral(mean - x, piece, upper=x) - sympy.Add(*whole[:index])
        from_above = density.integral(x - mean, piece, lower=x) + sympy.Add(*whole[index + 1 :])
        fluxes.append(sympy.Piecewise((from_below, x < mean), (from_above, True)) if mean.is_number else from_above)
    return _from_fluxes(density, fluxes, decay)


def safe_in_floats(diffusion: sympy.Expr, density: SymbolicDensity, decay: sympy.Expr) -> sympy.Expr:
    """Rewrite a closed form of b, with quadrature in any tail where it cancels to noise enough to show in a plot."""
    exact_mean = density.moment(1)
    x, table, mean = density.x, density.table, float(exact_mean)
    far = [table.quantile(np.array([_RAREST]), upper=upper)[0] for upper in (False, True)]
    reach = 20 * np.ptp(table.quantile(np.array([0.25, 0.75])))
    points = np.linspace(max(far[0], mean - reach), min(far[1], mean + reach), 301)[1:-1]
    with np.errstate(all="ignore"):
        flux = np.where(points < mean, table.below(points, lambda z: mean - z), table.above(points, lambda z: z - mean))
        truth = np.sqrt(2 * float(decay) * flux / np.exp(density.logpdf(points)))
        closed = as_function(x, diffusion)(points)
        wrong = points[np.isfinite(truth) & ~np.isclose(closed, truth, rtol=1e-6, atol=0)]
    if not len(wrong):
        return diffusion
    margin = 2 * (points[1] - points[0])
    left, right = wrong[wrong < mean], wrong[wrong >= mean]
    tails = [x < left.max() + margin] if len(left) else []
    tails += [x > right.min() - margin] if len(right) else []
    integrated = sympy.Pow(by_quadrature(density, exact_mean, decay), sympy.S.Half, evaluate=False)
    return sympy.Piecewise((integrated, sympy.Or(*tails)), (diffusion, True), evaluate=False)


def _closed_fluxes(density: SymbolicDensity, mean: sympy.Expr) -> list[sympy.Expr] | None:
    masses, moments = density.primitives(0), density.primitives(1)
    if not masses or not moments:
        return None
    pairs = list(zip(masses, moments, strict=True))
    whole = [(b.at_upper - b.at_lower) - mean * (a.at_upper - a.at_lower) for a, b in pairs]
    fluxes = [
        sympy.Add(*whole[index + 1 :]) + (b.at_upper - b.formula) - mean * (a.at_upper - a.formula)
        for index, (a, b) in enumerate(pairs)
    ]
    if len(pairs) > 1:  # the first piece from its own end, where the flux vanishes
        a, b = pairs[0]
        fluxes[0] = mean * (a.formula - a.at_lower) - (b.formula - b.at_lower)
    return fluxes


def _from_fluxes(density: SymbolicDensity, fluxes: list[sympy.Expr], decay: sympy.Expr) -> sympy.Expr:
    def square(flux: sympy.Expr, piece: Piece) -> sympy.Expr:
        if piece.formula.is_zero:
            return sympy.S.Zero
        if _is_exact_polynomial(flux, density.x) and _is_exact_polynomial(piece.formula, density.x):
            return 2 * decay * sympy.factor(flux / piece.formula)  # the roots that they share cancel
        if density.parameters and is_small_and_exact(flux):
            gathered = _gathered(flux)
            if (ratio := sympy.powsimp(gathered / piece.formula)).is_rational_function():
                return 2 * decay * shortest(ratio)
            flux = min(flux, gathered, key=sympy.count_ops)
        return 2 * decay / piece.formula * flux

    return density.by_piece(list(map(square, fluxes, density.pieces)))


def _gathered(flux: sympy.Expr) -> sympy.Expr:
    """Multiply out, so that terms cancel, and take common factors out again. Functions and roots are left whole."""
    flux = tidied(flux)
    roots = [power for power in flux.atoms(sympy.Pow) if not power.exp.is_Integer]
    hidden = {part: sympy.Dummy() for part in sorted([*flux.atoms(sympy.Function), *roots], key=sympy.default_sort_key)}
    plain = sympy.factor_terms(sympy.expand_mul(flux.xreplace(hidden)))
    return plain.xreplace({dummy: part for part, dummy in hidden.items()})


def _is_exact_polynomial(expression: sympy.Expr, x: sympy.Symbol) -> bool:
    plain = all(atom == x or atom.is_Rational for atom in expression.atoms()) and not expression.atoms(sympy.Function)
    return plain and degree(expression, x) <= _HIGHEST_DEGREE
