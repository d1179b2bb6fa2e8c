"""Paths of the stationary process with a given distribution, decay rate and method."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stochwind._jit.lanes import WIDTH
from stochwind.distributions.distribution import Distribution
from stochwind.sde.derivation.latent import REACH, LatentSystem, latent_system, score_of
from stochwind.sde.stepping.batch import Batch, Draws

_KEPT_STEPS = 4


@dataclass(frozen=True)
class StationaryProcess:
    """The process of a derived SDE. It needs only quantiles, so simulating never waits for a derivation."""

    law: Distribution
    decay: float
    method: str
    reach: tuple[float, float] = REACH
    _latents: dict[tuple[float, int | None], LatentSystem] = field(default_factory=dict, repr=False, compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.law, self.decay, self.method, self.reach)

    def latent(self, dt: float, substeps: int | None = None) -> LatentSystem:
        """Give the system that steps the process by `dt`. `substeps` must be at least what it would choose."""
        if (latent := self._latents.get((dt, substeps))) is None:
            if len(self._latents) >= _KEPT_STEPS:
                self._latents.clear()
            latent = self._latents[dt, substeps] = latent_system(
                self.law, self.method, self.decay * dt, substeps, self.reach
            )
        return latent


class Walk:
    """A group of paths, from `initial` values or else from the stationary distribution."""

    def __init__(
        self,
        process: StationaryProcess,
        dt: float,
        draws: Draws,
        initial: np.ndarray | None = None,
        substeps: int | None = None,
    ) -> None:
        latent = process.latent(dt, substeps)
        self._batch = Batch(latent.program, draws, latent.dt, latent.substeps)
        self._initial, self._begun = initial, False
        scores = (
            draws(0, 1)[0]
            if initial is None
            else np.resize(np.clip(score_of(process.law, initial), *process.reach), WIDTH)
        )
        curve = latent.from_score
        self._batch.state[0] = scores if curve is None else curve(np.clip(scores, curve.x[0], curve.x[-1]))

    def fill(self, out: np.ndarray) -> None:
        """Write the next values to out[path, time]."""
        if not self._begun:
            self._batch.solve_constraints(out[None])
            if self._initial is not None:
                out[:, 0] = self._initial
            self._begun, out = True, out[:, 1:]
        self._batch.advance(out[None])
