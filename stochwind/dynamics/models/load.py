"""A load: constant power, current and impedance in any mix, times 1 + an Ornstein-Uhlenbeck noise."""

import functools

import sympy

from stochwind.dynamics.device import DeviceModel
from stochwind.dynamics.models.terminal import LOW_VOLTAGE_PU, SQUARE, VOLTAGE, through

Shares = tuple[float, float]  # of constant current and of constant impedance
CONSTANT_POWER, CONSTANT_IMPEDANCE = (0.0, 0.0), (0.0, 1.0)


@functools.cache
def model(noisy: bool) -> DeviceModel:
    p_mw, q_mvar, low, noise, deviation, noise_s = sympy.symbols("p_mw q_mvar low noise deviation noise_s", real=True)
    square = sympy.Max(SQUARE, low**2)

    def admittance(power: sympy.Symbol, part: str) -> sympy.Expr:
        constant, linear, quadratic = sympy.symbols(f"{part}:3", real=True)
        return -power * (1 + noise if noisy else 1) * (constant / square + linear / sympy.sqrt(square) + quadratic)

    return DeviceModel(
        "load",
        voltage=VOLTAGE,
        current=through(admittance(p_mw, "p"), admittance(q_mvar, "q")),
        drift={noise: -noise / noise_s} if noisy else {},
        diffusion={noise: deviation * sympy.sqrt(2 / noise_s)} if noisy else {},
    )


def start(voltage: complex, demand: complex, p_shares: Shares, q_shares: Shares) -> dict[str, float]:
    """Return the values with which it takes `demand` at `voltage`."""
    vm = abs(voltage)
    values = {"p_mw": demand.real, "q_mvar": demand.imag, "low": min(LOW_VOLTAGE_PU, 0.9 * vm)}
    for part, (linear, quadratic) in (("p", p_shares), ("q", q_shares)):
        shares = (1 - linear - quadratic, linear, quadratic)
        values |= {
            f"{part}{k}": share / (shares[0] + linear * vm + quadratic * vm**2) for k, share in enumerate(shares)
        }
    return values
