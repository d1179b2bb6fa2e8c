"""Hosting capacity: the largest farm that a bus can take."""

from stochwind._moved import forwarder

__getattr__ = forwarder(__name__)  # this was a module once
