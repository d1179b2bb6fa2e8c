"""Time for one step of one path of the paper's Model II: 1,000 paths of 8,760 hours."""

from collections.abc import Iterator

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
    yield Row("Model II", one, "sdepy", best(lambda: with_sdepy(sde), 2, warm=False) / count, 12)
    yield Row(
        "Model II",
        one,
        "numpy, only drawing normals",
        best(lambda: np.random.default_rng(1).standard_normal(count), 7) / count,
        0.5,
    )
    yield Row("Model II, two threads", two, "one thread", one, 1.6)


if __name__ == "__main__":
    print(machine("sdepy"))
    show(rows())
