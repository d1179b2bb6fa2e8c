"""The densities of scipy's distributions, up to a constant, in the standardised variable y and scipy's shapes."""

from collections.abc import Callable

import sympy
from sympy import Abs, Piecewise, asinh, besseli, besselk, cos, cosh, erfc, exp, log, sqrt

NORMAL_SKEW = 1.6e-5  # under this, scipy takes Pearson's third distribution to be normal
_HALF = sympy.S.Half


def _bell(y: sympy.Expr) -> sympy.Expr:
    return exp(-(y**2) / 2)


def _power(y: sympy.Expr, c: sympy.Expr) -> sympy.Expr:
    """Give (1 - c y)^(1/c), which is exp(-y) in the limit of c = 0."""
    return exp(-y) if c == 0 else (1 - c * y) ** (1 / c)


def _pearson3(y: sympy.Expr, skew: sympy.Expr) -> sympy.Expr:
    if abs(skew) < NORMAL_SKEW:
        return _bell(y)
    return (1 + skew * y / 2) ** (4 / skew**2 - 1) * exp(-2 * y / skew)


def _kappa4(y: sympy.Expr, h: sympy.Expr, k: sympy.Expr) -> sympy.Expr:
    return _power(y, k) ** (1 - k) * _power(_power(y, k), h) ** (1 - h)


def _trapezoid(y: sympy.Expr, c: sympy.Expr, d: sympy.Expr) -> sympy.Expr:
    rising, falling = [(y / c, y < c)] if c else [], [((1 - y) / (1 - d), y > d)] if d != 1 else []
    return Piecewise(*rising, *falling, (1, True))


def _irwin_hall(y: sympy.Expr, n: sympy.Expr) -> sympy.Expr:
    """Each half is summed from its own end, where its terms do not cancel."""

    def piece(z: sympy.Expr, last: int) -> sympy.Expr:
        return sympy.Add(*((-1) ** k * sympy.binomial(n, k) * (z - k) ** (n - 1) for k in range(last + 1)))

    return Piecewise(*((piece(y, k) if 2 * k < n else piece(n - y, n - k - 1), y < k + 1) for k in range(n)), (0, True))


FORMULAS: dict[str, Callable[..., sympy.Expr]] = {
    "alpha": lambda y, a: _bell(a - 1 / y) / y**2,
    "anglit": lambda y: cos(2 * y),
    "arcsine": lambda y: y**-_HALF * (1 - y) ** -_HALF,
    "argus": lambda y, chi: y * sqrt(1 - y**2) * exp(chi**2 * y**2 / 2),
    "beta": lambda y, a, b: y ** (a - 1) * (1 - y) ** (b - 1),
    "betaprime": lambda y, a, b: y ** (a - 1) * (1 + y) ** (-a - b),
    "bradford": lambda y, c: 1 / (1 + c * y),
    "burr": lambda y, c, d: y ** (c * d - 1) * (1 + y**c) ** (-d - 1),
    "burr12": lambda y, c, d: y ** (c - 1) * (1 + y**c) ** (-d - 1),
    "cauchy": lambda y: 1 / (1 + y**2),
    "chi": lambda y, df: y ** (df - 1) * exp(-(y**2) / 2),
    "chi2": lambda y, df: y ** (df / 2 - 1) * exp(-y / 2),
    "cosine": lambda y: cos(y / 2) ** 2,
    "crystalball": lambda y, b, m: Piecewise((_bell(y), y > -b), (_bell(b) * (1 - b * (b + y) / m) ** -m, True)),
    "dgamma": lambda y, a: Abs(y) ** (a - 1) * exp(-Abs(y)),
    "dweibull": lambda y, c: Abs(y) ** (c - 1) * exp(-(Abs(y) ** c)),
    "erlang": lambda y, a: y ** (a - 1) * exp(-y),
    "expon": lambda y: exp(-y),
    "exponnorm": lambda y, k: exp(-y / k) * erfc((1 / k - y) / sqrt(2)),
    "exponpow": lambda y, b: y ** (b - 1) * exp(y**b - exp(y**b)),
    "exponweib": lambda y, a, c: (1 - exp(-(y**c))) ** (a - 1) * exp(-(y**c)) * y ** (c - 1),
    "f": lambda y, n, d: y ** (n / 2 - 1) * (d + n * y) ** (-(n + d) / 2),
    "fatiguelife": lambda y, c: (y**-_HALF + y ** (-3 * _HALF)) * exp(-(y + 1 / y - 2) / (2 * c**2)),
    "fisk": lambda y, c: y ** (c - 1) / (1 + y**c) ** 2,
    "foldcauchy": lambda y, c: 1 / (1 + (y - c) ** 2) + 1 / (1 + (y + c) ** 2),
    "foldnorm": lambda y, c: _bell(y - c) + _bell(y + c),
    "gamma": lambda y, a: y ** (a - 1) * exp(-y),
    "gausshyper": lambda y, a, b, c, z: y ** (a - 1) * (1 - y) ** (b - 1) * (1 + z * y) ** -c,
    "genexpon": lambda y, a, b, c: (a + b - b * exp(-c * y)) * exp(-(a + b) * y - b / c * exp(-c * y)),
    "genextreme": lambda y, c: _power(y, c) ** (1 - c) * exp(-_power(y, c)),
    "gengamma": lambda y, a, c: y ** (a * c - 1) * exp(-(y**c)),
    "genhalflogistic": lambda y, c: _power(y, c) ** (1 - c) / (1 + _power(y, c)) ** 2,
    "genhyperbolic": lambda y, p, a, b: (
        exp(b * y) * besselk(p - _HALF, a * sqrt(1 + y**2)) * (1 + y**2) ** ((p - _HALF) / 2)
    ),
    "geninvgauss": lambda y, p, b: y ** (p - 1) * exp(-b * (y + 1 / y) / 2),
    "genlogistic": lambda y, c: exp(-y) * (1 + exp(-y)) ** (-c - 1),
    "gennorm": lambda y, beta: exp(-(Abs(y) ** beta)),
    "genpareto": lambda y, c: _power(y, -c) ** (1 + c),
    "gibrat": lambda y: _bell(log(y)) / y,
    "gompertz": lambda y, c: exp(y - c * (exp(y) - 1)),
    "gumbel_l": lambda y: exp(y - exp(y)),
    "gumbel_r": lambda y: exp(-y - exp(-y)),
    "halfcauchy": lambda y: 1 / (1 + y**2),
    "halfgennorm": lambda y, beta: exp(-(y**beta)),
    "halflogistic": lambda y: cosh(y / 2) ** -2,
    "halfnorm": lambda y: exp(-(y**2) / 2),
    "hypsecant": lambda y: 1 / cosh(y),
    "invgamma": lambda y, a: y ** (-a - 1) * exp(-1 / y),
    "invgauss": lambda y, mu: y ** sympy.Rational(-3, 2) * exp(-((y - mu) ** 2) / (2 * y * mu**2)),
    "invweibull": lambda y, c: y ** (-c - 1) * exp(-(y ** (-c))),
    "irwinhall": _irwin_hall,
    "jf_skew_t": lambda y, a, b: (
        (1 + y / sqrt(a + b + y**2)) ** (a + _HALF) * (1 - y / sqrt(a + b + y**2)) ** (b + _HALF)
    ),
    "johnsonsb": lambda y, a, b: _bell(a + b * log(y / (1 - y))) / (y * (1 - y)),
    "johnsonsu": lambda y, a, b: _bell(a + b * asinh(y)) / sqrt(1 + y**2),
    "kappa3": lambda y, a: (a + y**a) ** (-1 - 1 / a),
    "kappa4": _kappa4,
    "laplace": lambda y: exp(-Abs(y)),
    "laplace_asymmetric": lambda y, kappa: Piecewise((exp(y / kappa), y < 0), (exp(-kappa * y), True)),
    "levy": lambda y: y ** (-3 * _HALF) * exp(-1 / (2 * y)),
    "levy_l": lambda y: (-y) ** (-3 * _HALF) * exp(1 / (2 * y)),
    "loggamma": lambda y, c: exp(c * y - exp(y)),
    "logistic": lambda y: cosh(y / 2) ** -2,
    "loglaplace": lambda y, c: Piecewise((y ** (c - 1), y < 1), (y ** (-c - 1), True)),
    "lognorm": lambda y, s: exp(-(log(y) ** 2) / (2 * s**2)) / y,
    "loguniform": lambda y, a, b: 1 / y,
    "lomax": lambda y, c: (1 + y) ** (-c - 1),
    "maxwell": lambda y: y**2 * exp(-(y**2) / 2),
    "mielke": lambda y, k, s: y ** (k - 1) * (1 + y**s) ** (-1 - k / s),
    "moyal": lambda y: exp(-(y + exp(-y)) / 2),
    "nakagami": lambda y, nu: y ** (2 * nu - 1) * exp(-nu * y**2),
    "ncx2": lambda y, df, nc: (
        exp(-y / 2) * (y ** (df / 4 - _HALF) * besseli(df / 2 - 1, sqrt(nc * y)) if nc else y ** (df / 2 - 1))
    ),
    "norm": lambda y: exp(-(y**2) / 2),
    "norminvgauss": lambda y, a, b: exp(b * y) * besselk(1, a * sqrt(1 + y**2)) / sqrt(1 + y**2),
    "pareto": lambda y, b: y ** (-b - 1),
    "pearson3": _pearson3,
    "powerlaw": lambda y, a: y ** (a - 1),
    "powerlognorm": lambda y, c, s: _bell(log(y) / s) * erfc(log(y) / (s * sqrt(2))) ** (c - 1) / y,
    "powernorm": lambda y, c: _bell(y) * erfc(y / sqrt(2)) ** (c - 1),
    "rayleigh": lambda y: y * exp(-(y**2) / 2),
    "rdist": lambda y, c: (1 - y) ** (c / 2 - 1) * (1 + y) ** (c / 2 - 1),
    "recipinvgauss": lambda y, mu: y**-_HALF * exp(-((1 - mu * y) ** 2) / (2 * y * mu**2)),
    "reciprocal": lambda y, a, b: 1 / y,
    "rel_breitwigner": lambda y, rho: 1 / ((y**2 - rho**2) ** 2 + rho**2),
    "rice": lambda y, b: y * exp(-(y**2 + b**2) / 2) * besseli(0, b * y),
    "semicircular": lambda y: sqrt(1 - y) * sqrt(1 + y),
    "skewcauchy": lambda y, a: 1 / (1 + y**2 / (1 + a * sympy.sign(y)) ** 2),
    "skewnorm": lambda y, a: _bell(y) * erfc(-a * y / sqrt(2)),
    "t": lambda y, df: (1 + y**2 / df) ** (-(df + 1) / 2),
    "trapezoid": _trapezoid,
    "triang": lambda y, c: _trapezoid(y, c, c),
    "truncexpon": lambda y, b: exp(-y),
    "truncnorm": lambda y, a, b: exp(-(y**2) / 2),
    "truncpareto": lambda y, b, c: y ** (-b - 1),
    "truncweibull_min": lambda y, c, a, b: y ** (c - 1) * exp(-(y**c)),
    "uniform": lambda y: sympy.S.One,
    "vonmises": lambda y, kappa: exp(kappa * (cos(y) - 1)),
    "vonmises_line": lambda y, kappa: exp(kappa * (cos(y) - 1)),
    "wald": lambda y: y ** (-3 * _HALF) * exp(-((y - 1) ** 2) / (2 * y)),
    "weibull_max": lambda y, c: (-y) ** (c - 1) * exp(-((-y) ** c)),
    "weibull_min": lambda y, c: y ** (c - 1) * exp(-(y**c)),
    "wrapcauchy": lambda y, c: 1 / (1 + c**2 - 2 * c * cos(y)),
}
