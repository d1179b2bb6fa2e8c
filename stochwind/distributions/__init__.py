"""Probability distributions, as formulas and as numbers.

Each is a `Distribution`. The parameters of a named one are numbers, or sympy expressions for `derive_sde`. Units are
given for a wind speed in m/s; for any other variable, read its unit instead.
"""

from stochwind.distributions.distribution import Distribution

# isort: off
# Lists of distributions keep the order of these imports.
from stochwind.distributions.families.weibull import Weibull, Weibull3, Rayleigh
from stochwind.distributions.families.gamma import Gamma, GeneralizedGamma, Beta
from stochwind.distributions.families.long_tailed import Lognormal, InverseGaussian, GEV, ExtendedPareto
from stochwind.distributions.families.normal import Normal, TruncatedNormal
from stochwind.distributions.families.skewed import (
    BSSN,
    AlphaSkewLaplace,
    AlphaSkewLogistic,
    AlphaSkewNormal,
    SkewNormal,
    SkewT,
)

# isort: on
from stochwind.distributions.mixture import Mixture, WithCalms

__all__ = [
    "BSSN",
    "GEV",
    "AlphaSkewLaplace",
    "AlphaSkewLogistic",
    "AlphaSkewNormal",
    "Beta",
    "Distribution",
    "ExtendedPareto",
    "Gamma",
    "GeneralizedGamma",
    "InverseGaussian",
    "Lognormal",
    "Mixture",
    "Normal",
    "Rayleigh",
    "SkewNormal",
    "SkewT",
    "TruncatedNormal",
    "Weibull",
    "Weibull3",
    "WithCalms",
]
