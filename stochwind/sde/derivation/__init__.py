"""From a distribution to the SDE that has it as its stationary distribution."""

from stochwind._moved import forwarder

__getattr__ = forwarder(__name__)  # this was a module once
