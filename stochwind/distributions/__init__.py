"""Probability laws, symbolic and numeric."""

from stochwind.distributions.distribution import Distribution
from stochwind.distributions.laws import (
    Beta,
    Gamma,
    GeneralizedGamma,
    Lognormal,
    Normal,
    Rayleigh,
    TruncatedNormal,
    Weibull,
)

__all__ = [
    "Beta",
    "Distribution",
    "Gamma",
    "GeneralizedGamma",
    "Lognormal",
    "Normal",
    "Rayleigh",
    "TruncatedNormal",
    "Weibull",
]
