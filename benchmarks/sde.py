"""Time for one step of one path of the paper's Model II, for 1,000 paths of 8,760 hours, and of some `SDAE`s."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import sdepy
import sympy
from timing import Row, best, machine, show

import stochwind as sw

PATHS, STEPS = 1000, 8760


def with_sdepy(sde: sw.DerivedSDE) -> None:
    """Euler's scheme at the same step, on the same closed form. The floor keeps its paths from going negative."""
    drift, diffusion = (sympy.lambdify(sde.symbol, term, "scipy") for term in (sde.drift, sde.diffusion))

    @sdepy.integrate(q=0, sources={"dt", "dw"})
    def process(t: float, x: np.ndarray) -> dict[str, np.ndarray]:
        return {"dt": drift(x), "dw": diffusion(np.maximum(x, 0.05))}

    speeds = process(x0=sde.law.mean(), paths=PATHS)(np.arange(float(STEPS)))
    assert abs(float(np.mean(speeds)) - sde.law.mean()) < 0.1


def rows() -> Iterator[Row]:
    sde, count = sw.derive_sde(sw.distributions.Weibull(2.2596, 8.6055), decay=0.0504), PATHS * STEPS
    one, two = (best(lambda n=n: sde.simulate(STEPS, 1.0, PATHS, seed=1, threads=n), 7) / count for n in (1, 2))
    yield Row("Model II", one, "sdepy", best(lambda: with_sdepy(sde), 2, warm=False) / count)
    yield Row(
        "Model II",
        one,
        "numpy, only drawing normals",
        best(lambda: np.random.default_rng(1).standard_normal(count), 7) / count,
    )
    yield Row("Model II, two threads", two, "one thread", one)
    yield from error_control()


def error_control() -> Iterator[Row]:
    """Smooth systems under error control, against the fixed sub-steps that release 0.1.0 chose for them."""
    x, v, t = sympy.symbols("x v t")
    pendulum = sw.SDAE({x: v, v: -sympy.sin(x) - 0.1 * v + 0.3 * sympy.cos(t)}, {v: 0.05})
    voltage = sw.SDAE({x: 0.5 * (1 - x)}, {x: 0.1}, {v: v * (1 - v) - 0.1 * x})
    systems = [
        ("Ornstein-Uhlenbeck", sw.SDAE({x: -x}, {x: 0.3}), {x: 0}, 0.1, 4),
        ("geometric Brownian motion", sw.SDAE({x: 0.05 * x}, {x: 0.2 * x}), {x: 1}, 0.01, 1),
        ("double well", sw.SDAE({x: x - x**3}, {x: 0.5}), {x: 1}, 0.05, 4),
        ("oscillator", sw.SDAE({x: v, v: -4 * x - v}, {v: 1}), {x: 0, v: 0}, 0.05, 16),
        ("forced pendulum", pendulum, {x: 1, v: 0}, 0.1, 1),
        ("load and voltage", voltage, {x: 1, v: 1}, 0.1, 2),
    ]
    paths, steps = 512, 2000
    for name, system, initial, dt, substeps in systems:
        run = partial(system.simulate, initial, steps, dt, paths, seed=1, threads=1)
        controlled, fixed = (best(partial(run, substeps=count), 5) / (paths * steps) for count in (None, substeps))
        yield Row(f"SDAE, {name}", controlled, f"{substeps} fixed sub-steps", fixed)


if __name__ == "__main__":
    print(machine("sdepy"))
    show(rows())
