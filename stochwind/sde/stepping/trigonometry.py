"""Sine and cosine for all lanes at once, several times as fast as the library's, lane by lane.

The absolute error is under 1e-15 up to a million radians, and beyond that no more than the argument's own rounding.
"""

import math

from stochwind._jit.compiling import inlined
from stochwind._jit.lanes import Lanes, floor, spread

# π in two parts. The first has 30 bits, so that its whole multiples are exact.
_PI_HIGH = math.floor(math.pi * 2**28) / 2**28
_PI_LOW = (math.pi - _PI_HIGH) + math.sin(math.pi)
_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))


@inlined
def lanes_sin(x: Lanes) -> Lanes:
    return _shifted_sine(x, 0.0)


@inlined
def lanes_cos(x: Lanes) -> Lanes:
    return _shifted_sine(x, 0.5)


@inlined
def _shifted_sine(x: Lanes, shift: float) -> Lanes:
    """Compute sin(x + shift π) by Taylor's series about the nearest zero."""
    zero = floor(x * (1 / math.pi) + (shift + 0.5))
    rest = (x - (zero - shift) * _PI_HIGH) - (zero - shift) * _PI_LOW
    square, total = rest * rest, spread(0.0)
    for coefficient in _SERIES:
        total = total * square + coefficient
    return total * rest * (1.0 - 2.0 * (zero - 2.0 * floor(0.5 * zero)))
