"""Closed-form integrals of densities, by a few rules that always terminate.

`sympy.integrate` is not used: on ordinary wind distributions it can run for minutes, or return a wrong sign.
"""

from collections.abc import Callable
from dataclasses import dataclass

import sympy

from stochwind.distributions.symbolic.pieces import Piece, Values, degree
from stochwind.distributions.symbolic.terms import NoRule, Reader, Term, tidy

# The antiderivative at a point, which may be the variable, a root or infinite.
Antiderivative = Callable[[sympy.Expr], sympy.Expr]

_HIGHEST_DEGREE = 16


@dataclass(frozen=True)
class Primitive:
    """An antiderivative on one piece, with its limits at the piece's ends."""

    formula: sympy.Expr
    at_lower: sympy.Expr
    at_upper: sympy.Expr


def primitive(piece: Piece, x: sympy.Symbol, order: int, example: Values) -> Primitive:
    """The antiderivative of x**order times the piece's formula. Raises `NoRule` if there is none to be had."""
    reader = Reader(x, piece, example)
    parts = [(term.constant, _rule(term, reader, order)) for term in reader.terms(piece.formula) if term.constant != 0]
    points = (x, piece.lower, piece.upper)
    values = [sympy.Add(*(sympy.expand_mul(c * part(point), deep=False) for c, part in parts)) for point in points]
    if any(value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo) for value in values):
        raise NoRule
    return Primitive(*values)


def _rule(term: Term, reader: Reader, order: int) -> Antiderivative:
    x = reader.x
    whole = {root: power for root, power in term.powers.items() if power.is_Integer and 0 < power <= _HIGHEST_DEGREE}
    polynomial = x**order * sympy.Mul(*(reader.distance(root, x) ** power for root, power in whole.items()))
    powers = {root: power for root, power in term.powers.items() if root not in whole}
    if not powers and degree(term.exponent, x) <= 2:
        return _gaussian(polynomial, term.exponent, x, reader)
    if len(powers) == 2 and term.exponent == 0:
        return _beta(polynomial, powers, reader)

    # What is left must be a function of the distance w to one root.
    logarithms = [call.args[0] for call in term.exponent.atoms(sympy.log) if call.has(x)]
    inner = [part for formula in logarithms or [term.exponent] for part in reader.terms(formula)]
    roots = set(powers).union(*(part.powers for part in inner))
    if len(roots) != 1 or any(part.exponent != 0 for part in inner):
        raise NoRule
    (root,) = roots
    w = sympy.Dummy(positive=True)
    moved = {x: root + reader.side(root) * w}
    weights = {powers.get(root, 0) + n + 1: c for n, c in _coefficients(polynomial.xreplace(moved), w).items()}
    if logarithms:
        in_w = _log_gaussian(weights, term.exponent.xreplace(moved), w, reader)
    else:
        in_w = _incomplete_gamma(weights, inner, root, reader)
    return lambda point: reader.side(root) * in_w(reader.distance(root, point))


def _coefficients(polynomial: sympy.Expr, x: sympy.Symbol) -> dict[int, sympy.Expr]:
    """Taylor coefficients by differentiation, which leaves the parameters' expressions unexpanded."""
    top = degree(polynomial, x)
    if top > _HIGHEST_DEGREE + 4:
        raise NoRule
    coefficients = {}
    for n in range(int(top) + 1):
        coefficients[n], polynomial = polynomial.subs(x, 0), polynomial.diff(x) / (n + 1)
    return {n: coefficient for n, coefficient in coefficients.items() if not coefficient.is_zero}


def _gaussian(polynomial: sympy.Expr, exponent: sympy.Expr, x: sympy.Symbol, reader: Reader) -> Antiderivative:
    """A polynomial times the exponential of a constant, a line or a falling parabola."""
    c, b, a = (_coefficients(exponent, x).get(n, sympy.S.Zero) for n in range(3))
    if a == b == 0:
        terms = _coefficients(polynomial, x)
        return lambda point: sympy.exp(c) * sum(k * point ** (n + 1) / (n + 1) for n, k in terms.items())
    if a == 0:
        series = sum((-1) ** n * polynomial.diff(x, n) / b ** (n + 1) for n in range(int(degree(polynomial, x)) + 1))
        return lambda point: sympy.S.Zero if point.is_infinite else (series * sympy.exp(exponent)).subs(x, point)
    if reader.value(a) > 0:
        raise NoRule
    centre, u = sympy.expand_mul(-b / (2 * a)), sympy.Dummy()
    terms = _coefficients(polynomial.xreplace({x: centre + u}), u)
    # The integral of u^n exp(a u²) from u to infinity is bells[n] * exp(a u²) + tails[n] * erfc.
    bells = [0, -1 / (2 * a)]
    tails = [sympy.sqrt(sympy.pi) / sympy.sqrt(-a) / 2, 0]
    for n in range(2, max(terms) + 1):
        bells.append(-(u ** (n - 1) + (n - 1) * bells[n - 2]) / (2 * a))
        tails.append(-(n - 1) * tails[n - 2] / (2 * a))
    bell, tail = (sympy.Add(*(k * table[n] for n, k in terms.items())) for table in (bells, tails))
    height = sympy.exp(tidy(sympy.expand(c - b**2 / (4 * a))))

    def at(point: sympy.Expr) -> sympy.Expr:
        if point.is_infinite:
            return sympy.S.Zero if point > 0 else -2 * tail * height
        bells_part = bell.subs(u, point - centre) * sympy.exp(exponent.subs(x, point))
        return -bells_part - tail * height * sympy.erfc(sympy.sqrt(-a) * (point - centre))

    return at


def _log_gaussian(
    weights: dict[sympy.Expr, sympy.Expr], exponent: sympy.Expr, w: sympy.Symbol, reader: Reader
) -> Antiderivative:
    """The sum of weight * w^(s-1) times a Gaussian in log w, by the change of variable t = log w."""
    t = sympy.Dummy(real=True)
    exponent = sympy.expand_log(exponent, force=True).xreplace({sympy.log(w): t})
    if exponent.has(w) or degree(exponent, t) > 2:
        raise NoRule
    parts = [_gaussian(weight, exponent + s * t, t, reader) for s, weight in weights.items()]
    return lambda point: sympy.Add(*(part(-sympy.oo if point.is_zero else sympy.log(point)) for part in parts))


def _incomplete_gamma(
    weights: dict[sympy.Expr, sympy.Expr], exponent: list[Term], root: sympy.Expr, reader: Reader
) -> Antiderivative:
    """The sum of weight * w^(s-1) times exp(-c w^k), by the change of variable u = c w^k; bare powers if c = 0."""
    factor = sympy.exp(sympy.Add(*(term.constant for term in exponent if not term.powers)))
    shapes = {term.powers[root] for term in exponent if term.powers}
    if not shapes:
        return lambda point: factor * sum(weight * _power(point, tidy(s), reader) for s, weight in weights.items())
    k = shapes.pop()
    c = -sympy.Add(*(term.constant for term in exponent if term.powers))
    if shapes or reader.value(c) <= 0:
        raise NoRule
    scale = sympy.powdenest(c ** (-1 / k), force=True)

    def at(point: sympy.Expr) -> sympy.Expr:
        u = (point / scale) ** k
        if point.is_zero or point.is_infinite:
            u = sympy.S.Zero if bool(point.is_zero) == (reader.value(k) > 0) else sympy.oo
        parts = (weight * scale**s * _upper_gamma(tidy(s / k), u, reader) for s, weight in weights.items())
        return -factor * sympy.Add(*parts) / k

    return at


def _upper_gamma(s: sympy.Expr, u: sympy.Expr, reader: Reader) -> sympy.Expr:
    if s.is_Rational and abs(s) > _HIGHEST_DEGREE:
        s = sympy.Float(s)  # sympy unrolls whole and half orders into sums, which is welcome only while they are short
    if u.is_zero:
        return sympy.gamma(s) if reader.value(s) > 0 else sympy.oo
    return sympy.uppergamma(s, u)


def _power(w: sympy.Expr, s: sympy.Expr, reader: Reader) -> sympy.Expr:
    if s == 0:
        return sympy.log(w)
    if w.is_zero or w.is_infinite:
        return sympy.S.Zero if bool(w.is_zero) == (reader.value(s) > 0) else sympy.oo
    return w**s / s


def _beta(polynomial: sympy.Expr, powers: dict[sympy.Expr, sympy.Expr], reader: Reader) -> Antiderivative:
    """A polynomial times powers of the distances to a root on either side."""
    left, right = sorted(powers, key=reader.value)
    if reader.side(left) == reader.side(right):
        raise NoRule
    t, width = sympy.Dummy(), right - left
    terms = _coefficients(polynomial.xreplace({reader.x: left + width * t}), t)
    a, b = powers[left] + 1, powers[right] + 1

    def incomplete(first: sympy.Expr, share: sympy.Expr) -> sympy.Expr:
        if share.is_zero:
            return sympy.S.Zero
        return sympy.beta(first, b) if tidy(share) == 1 else sympy.betainc(first, b, 0, share)

    return lambda point: (
        width ** (a + b - 1) * sum(k * incomplete(a + n, (point - left) / width) for n, k in terms.items())
    )
