"""Fitting distributions to data, and ranking them."""

from stochwind._moved import forwarder

__getattr__ = forwarder(__name__)  # this was a module once
