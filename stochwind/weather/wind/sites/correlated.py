"""Several sites whose winds are correlated."""

import functools
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from stochwind._core import checks
from stochwind._core.tables import as_list, as_text
from stochwind._core.timeline import Timeline
from stochwind._jit.lanes import WIDTH
from stochwind._jit.mixing import cholesky_factors, mix
from stochwind._jit.streams import normals, site_keys
from stochwind.errors import InputError, listed
from stochwind.sde.derivation.stationary import Walk
from stochwind.weather.wind.following.scores import Scores, SDEScores
from stochwind.weather.wind.model import Source, WindModel
from stochwind.weather.wind.multiscale.latent_process import BANDS
from stochwind.weather.wind.multiscale.model import MultiscaleWind, scores_of
from stochwind.weather.wind.sde import SDEWind

MOST_SITES = 500


@dataclass(frozen=True)
class CorrelatedWind(WindModel):
    """The winds of several sites, driven by correlated noise.

    Make one with `fit_wind` on a frame, or with `correlate`. `model[name]` is the model of one site alone.

    Parameters
    ----------
    names : tuple of str
        The names of up to 500 sites.
    winds : tuple of WindModel
        The model of each site. All must be multiscale, or all SDE.
    correlations : tuple of matrices of float
        The correlation of the sites' noise: a matrix for each of four bands of time scale, from gusts to slow weather,
        or a single one for SDE winds.
    """

    name: ClassVar[str] = "correlated"

    names: tuple[str, ...]
    winds: tuple[WindModel, ...] = field(repr=False)
    correlations: tuple[tuple[tuple[float, ...], ...], ...] = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "names", tuple(as_text("a site's name", name) for name in as_list("names", self.names))
        )
        object.__setattr__(self, "winds", tuple(self.winds))
        count = check_sites(self.names, self.winds)
        matrices = checks.array_field(self, "correlations", band_count(self.winds), count, count, at_least=-1)
        regular = np.allclose(matrices, matrices.mT) and np.allclose(np.diagonal(matrices, axis1=1, axis2=2), 1)
        if not regular or np.linalg.eigvalsh(matrices).min() < -1e-4 * count:
            raise InputError("correlations must be symmetric, with ones on the diagonal and no negative eigenvalue")

    @property
    def sites(self) -> tuple[str, ...]:
        return self.names

    @property
    def height_m(self) -> float | None:  # type: ignore[override]
        """The height in m that all sites share, or None if they differ."""
        heights = {wind.height_m for wind in self.winds}
        return heights.pop() if len(heights) == 1 else None

    def __getitem__(self, site: str) -> WindModel:
        """Return the model of the site of that name, alone."""
        return self.winds[self.names.index(checks.choice("site", site, self.names))]

    @functools.cached_property
    def _scores(self) -> Scores:
        if multiscale := [wind for wind in self.winds if isinstance(wind, MultiscaleWind)]:
            return scores_of(multiscale, np.array(self.correlations))
        sdes = [wind for wind in self.winds if isinstance(wind, SDEWind)]
        return SDEScores([sde.law for sde in sdes], [sde._rate for sde in sdes], np.array(self.correlations[0]))

    def _with_known_climate(self) -> "CorrelatedWind":
        winds = tuple(wind._with_known_climate() for wind in self.winds)
        return self if winds == self.winds else replace(self, winds=winds)

    def prepare(self, timeline: Timeline) -> None:
        for wind in {getattr(wind, "data_step_h", id(wind)): wind for wind in self.winds}.values():
            wind.prepare(timeline)

    def source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        if isinstance(self.winds[0], MultiscaleWind):
            return self._scores.source(timeline, seed, paths, stream)
        matrices = np.array(self.correlations)
        keys = site_keys(seed, range(paths.start, paths.start + WIDTH), stream, len(self.winds))
        return _CoupledWalks(
            [wind for wind in self.winds if isinstance(wind, SDEWind)], cholesky_factors(matrices), keys, timeline.hours
        )


def check_sites(names: tuple[str, ...], winds: tuple[WindModel, ...]) -> int:
    """Refuse sites that cannot be correlated, and return their number."""
    if not 0 < len(names) == len(winds) <= MOST_SITES or len(set(names)) < len(names):
        raise InputError(f"give 1 to {MOST_SITES} sites, each with a wind and a name of its own, not {listed(names)}")
    if {type(wind) for wind in winds} not in ({MultiscaleWind}, {SDEWind}):
        raise InputError("only winds that are all multiscale, or all SDE, can be correlated")
    for wind in winds:
        if isinstance(wind, SDEWind):
            wind._rate  # noqa: B018 (refuses a wind that has several)
    return len(names)


def band_count(winds: tuple[WindModel, ...]) -> int:
    """Return the number of correlation matrices that these winds need."""
    return BANDS if isinstance(winds[0], MultiscaleWind) else 1


class _CoupledWalks:
    """A source of SDE winds. All sites take the same sub-steps, so that they can share their noise."""

    def __init__(self, winds: list[SDEWind], factors: np.ndarray, keys: np.ndarray, step_h: float) -> None:
        self._factors = factors
        self._keys = keys
        self._held = (-1, -1)
        self._noise = np.empty(0)
        substeps = max(wind._process.latent(step_h).substeps for wind in winds)
        self._stride = max(1, 256 // substeps)
        self._walks = [
            Walk(wind._process, step_h, functools.partial(self._draws_at, site), substeps=substeps)
            for site, wind in enumerate(winds)
        ]

    def _draws_at(self, site: int, first: int, count: int) -> np.ndarray:
        if self._held != (first, count):
            mix(noise := normals(self._keys, first, count), self._factors)
            self._held = (first, count)
            self._noise = np.ascontiguousarray(noise.reshape(count, WIDTH, -1).transpose(2, 0, 1))
        return self._noise[site]

    def fill(self, out: np.ndarray) -> None:
        for first in range(0, out.shape[1], self._stride):
            for site, walk in enumerate(self._walks):
                walk.fill(out[:, first : first + self._stride, site])
        np.maximum(out, 0, out=out)
