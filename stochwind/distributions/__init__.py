"""Probability laws, symbolic and numeric."""

from stochwind.distributions.distribution import Distribution
from stochwind.distributions.laws import (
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
from stochwind.distributions.mixture import Mixture, WithCalms
from stochwind.distributions.skewed import BSSN, AlphaSkewLaplace, AlphaSkewLogistic, AlphaSkewNormal, SkewNormal, SkewT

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
