"""Paths that start in a storm or a calm.

The ordinary stepper is made for the stationary process: its tables end at a probability of 1e-12, and it blurs the last
step's length before a bound. From a rare start a path takes short steps on tables that reach beyond it, until it has
forgotten that start. How a path is stepped depends on its own start alone.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from stochwind.errors import notify
from stochwind.sde.derivation.latent import REACH, at_score, score_of
from stochwind.sde.derivation.stationary import StationaryProcess, Walk
from stochwind.sde.stepping.batch import stream_draws

_RARE = 2.5  # the normal score from which a start is in a tail
_REACHES = (7.0, 10.0, 14.0, 20.0)  # the last is a probability of 3e-89
_HEADROOM = 2.0
_STEP = 0.002  # in decay times, as is the next
_MEMORY = 12.0


@dataclass(frozen=True)
class WayBack:
    """How the `chosen` paths come back from their `starts`: by `far` at first, and then by `usual`."""

    usual: StationaryProcess
    far: StationaryProcess
    dt: float
    substeps: int
    starts: np.ndarray
    chosen: np.ndarray

    def fill(self, out: np.ndarray, seed: int, group: range) -> None:
        """Overwrite the chosen paths of a group in out[path, time]."""
        chosen, starts = self.chosen[group.start : group.stop], self.starts[group.start : group.stop]
        if not chosen.any():
            return
        paths, last = np.empty_like(out), math.ceil(_MEMORY / (self.usual.decay * self.dt))
        Walk(self.far, self.dt, stream_draws(seed, group), starts, self.substeps).fill(paths[:, : last + 1])
        if last + 1 < out.shape[1]:
            Walk(self.usual, self.dt, stream_draws(seed, group, 1), paths[:, last].copy()).fill(paths[:, last:])
        out[chosen] = paths[chosen]


def from_tails(process: StationaryProcess, dt: float, starts: np.ndarray) -> list[WayBack]:
    """Prepare the ways back for the starts that lie in a tail."""
    law, scores = process.law, score_of(process.law, starts)
    # At a bound the score is infinite, but the usual tables come as near to it as matters.
    scores = np.where(np.isin(starts, law.support()), np.clip(scores, -_RARE - 1, _RARE + 1), scores)
    # The translation method is exact at any step, so it only needs longer tables.
    is_exact = process.method == "translation"
    rare = np.abs(scores) > (REACH[1] - _HEADROOM if is_exact else _RARE)
    substeps = process.latent(dt).substeps
    if not is_exact and process.decay * dt < _MEMORY:
        substeps = max(substeps, math.ceil(process.decay * dt / _STEP))
    ways = []
    for side in (-1, 1):
        if not (here := rare & (side * scores > 0)).any():
            continue
        further = np.array(_REACHES[1:])
        reaches = np.r_[_REACHES[0], further[np.isfinite(at_score(law, side * further))]]
        needed = reaches[np.minimum(np.searchsorted(reaches, side * scores + _HEADROOM), len(reaches) - 1)]
        if (beyond := here & (side * scores > reaches[-1])).any():
            notify(
                f"the start {starts[beyond][0]:g} is too rare under this distribution to be followed: paths go on as "
                f"if from {at_score(law, side * reaches[-1:])[0]:g}"
            )
        for reach in np.unique(needed[here]).tolist():
            far = replace(process, reach=(-reach, REACH[1]) if side < 0 else (REACH[0], reach), _latents={})
            far.latent(dt, substeps)  # now, and not in every thread
            ways.append(WayBack(process, far, dt, substeps, starts, here & (needed == reach)))
    return ways
