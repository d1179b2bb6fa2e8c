"""Densities as formulas: parsing, pieces, exact integrals and printing."""

from stochwind._moved import forwarder

__getattr__ = forwarder(__name__)  # this was a module once
