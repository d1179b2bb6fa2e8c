"""Probability laws, symbolic and numeric."""

from stochwind.distributions.distribution import Distribution
from stochwind.distributions.families.classical import (
    GEV,
    Beta,
    ExtendedPareto,
    Gamma,
    GeneralizedGamma,
    InverseGaussian,
    Lognormal,
    Normal,
    Rayleigh,
    TruncatedNormal,
    Weibull,
    Weibull3,
)
from stochwind.distributions.families.skewed import (
    BSSN,
    AlphaSkewLaplace,
    AlphaSkewLogistic,
    AlphaSkewNormal,
    SkewNormal,
    SkewT,
)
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
