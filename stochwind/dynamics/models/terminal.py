"""What the built-in devices share: the bus voltage, and a limiter."""

from typing import Any

import sympy

VOLTAGE = E, F = sympy.symbols("e f", real=True)
SQUARE = E**2 + F**2
MAGNITUDE = sympy.sqrt(SQUARE + 1e-24)  # the offset keeps its slope finite at a dead bus

# Below this voltage loads and converters act as impedances: in a fault, no network can carry their power.
LOW_VOLTAGE_PU = 0.7


def clip(value: Any, lowest: Any, highest: Any) -> sympy.Expr:
    return sympy.Min(sympy.Max(value, lowest), highest)


def through(conductance: Any, susceptance: Any) -> tuple[sympy.Expr, sympy.Expr]:
    """Return the current that gives the bus P = conductance |V|² and Q = susceptance |V|²."""
    return conductance * E + susceptance * F, conductance * F - susceptance * E
