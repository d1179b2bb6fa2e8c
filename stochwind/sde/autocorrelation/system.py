"""The system that `derive_sde` returns for an autocorrelation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy
import xarray as xr
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.memory import allocate
from stochwind._core.threads import for_each, thread_count
from stochwind._jit.streams import resolve_seed
from stochwind.distributions.distribution import Distribution
from stochwind.distributions.symbolic.density import tidied
from stochwind.sde.autocorrelation.display import Equations
from stochwind.sde.autocorrelation.matching import largest_error
from stochwind.sde.autocorrelation.process import MappedProcess, MappedWalk
from stochwind.sde.autocorrelation.quantiles import at_time, varies, without_waves
from stochwind.sde.autocorrelation.states import ScoreWalk
from stochwind.sde.autocorrelation.terms import in_time
from stochwind.sde.derivation.latent import score_of
from stochwind.sde.stepping.batch import groups, stream_draws


@dataclass(frozen=True, repr=False)
class DerivedSystem:
    """The Itô system dz = drift dt + diffusion dW, 0 = constraint, that `derive_sde` returns for an autocorrelation.

    The states z are Gaussian. The constraint F(x) = Φ(score) maps their weighted sum to the distribution of x.

    Parameters
    ----------
    law : Distribution
        The distribution of the output. Its parameters are numbers, or formulas in the time t.
    autocorrelation : sympy.Expr
        The autocorrelation of the output, as a formula in the lag t.

    Examples
    --------
    >>> import stochwind as sw
    >>> wanted = "0.8*exp(-t/15) + 0.2*exp(-t/90)*cos(2*pi*t/24)"
    >>> system = sw.derive_sde(sw.distributions.Weibull(2, 8), autocorrelation=wanted)
    >>> system.states, system.autocorrelation_error < 0.01
    ((z1, z2, z3), True)
    >>> dict(system.simulate(steps=24, dt=1, paths=3, seed=1).sizes)
    {'path': 3, 'time': 24}
    """

    law: Distribution
    autocorrelation: sympy.Expr

    def __post_init__(self) -> None:
        object.__setattr__(self, "autocorrelation", in_time(self.autocorrelation))
        self._process  # noqa: B018 (refuses now what cannot be had)

    @cached_property
    def states(self) -> tuple[sympy.Symbol, ...]:
        """The Gaussian states."""
        letter = "u" if self.law.symbol.name.startswith("z") else "z"
        return tuple(sympy.symbols(f"{letter}1:{len(self._process.states.weights) + 1}", real=True))

    @property
    def drift(self) -> sympy.Matrix:
        """The drift of each state, as a column."""
        return _matrix(self._process.states.drift) * sympy.Matrix(self.states)

    @property
    def diffusion(self) -> sympy.Matrix:
        """The diffusion, with a row for each state and a column for each independent Wiener process."""
        return _matrix(self._process.states.diffusion)

    @property
    def score(self) -> sympy.Expr:
        """The weighted sum of the states, which is standard normal."""
        return _matrix(self._process.states.weights[None]).dot(self.states)

    @cached_property
    def constraint(self) -> sympy.Expr:
        """The expression whose zero ties the output, `law.symbol`, to the states."""
        return self._cdf - (1 + sympy.erf(self.score / np.sqrt(2))) / 2

    @cached_property
    def autocorrelation_error(self) -> float:
        """The largest difference between the output's autocorrelation and the one asked for, over all lags."""
        return largest_error(self._process.states, self._process.weakening, self._process.wanted)

    def simulate(
        self,
        steps: int,
        dt: float,
        paths: int = 1,
        seed: int | None = None,
        *,
        initial: ArrayLike | None = None,
        threads: int | None = None,
    ) -> xr.DataArray:
        """Simulate paths of the output, from t = 0.

        Parameters
        ----------
        steps : int
            The number of values in each path, the initial one included.
        dt : float
            The time between values, in the unit of t. Any will do, as the states are stepped exactly.
        paths : int, default 1
            The number of independent paths.
        seed : int, optional
            The seed of the random streams. By default a fresh one is drawn, and recorded in the result.
        initial : float or array_like, optional
            The first value of all paths, or of each. The states are then drawn from those that give it. By default
            they start from their stationary distribution.
        threads : int, optional
            The number of threads, by default one for each core. It does not change the result.

        Returns
        -------
        xarray.DataArray
            The values, with dimensions (path, time) and the attribute `seed`.
        """
        steps = checks.whole("steps", steps)
        dt = checks.positive("dt", dt)
        paths = checks.whole("paths", paths)
        seed, first = resolve_seed(seed), at_time(self.law, 0)
        starts = None if initial is None else checks.per_path("initial", initial, paths, *first.support())
        out = allocate("the paths", (paths, steps))
        times = dt * np.arange(steps)
        mapping = self._process.quantile_map(times)

        def run(group: range) -> None:
            rows = slice(group.start, group.stop)
            scores = None if starts is None else score_of(first, starts[rows])
            walk = ScoreWalk(self._process.states, dt, stream_draws(seed, group), scores)
            MappedWalk(walk, mapping, lambda step, count: times[step : step + count]).fill(out[rows])

        for_each(run, groups(paths), thread_count(threads))
        if starts is not None:
            out[:, 0] = starts
        coordinates = {"path": np.arange(paths), "time": times}
        return xr.DataArray(out, coordinates, ("path", "time"), self.law.symbol.name, {"seed": seed})

    def latex(self) -> str:
        """Write the system in LaTeX.

        Returns
        -------
        str
            An `aligned` environment, without the signs that open and close mathematics.
        """
        return self._equations.latex()

    def python(self) -> str:
        """Write the system as Python that needs only numpy and scipy.

        Returns
        -------
        str
            The source of a module. Its functions `drift` and `diffusion` take the states, and give a vector and a
            matrix. Its `constraint` takes the states, the output x, and t if the distribution varies with it.
        """
        return self._equations.python()

    def __repr__(self) -> str:
        return self._equations.text()

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.law, self.autocorrelation)

    @cached_property
    def _process(self) -> MappedProcess:
        return MappedProcess(self.law, self.autocorrelation)

    @cached_property
    def _cdf(self) -> sympy.Expr:
        law, waves = without_waves(self.law)
        return tidied(law._symbolic.cdf()).xreplace(waves)

    @property
    def _equations(self) -> Equations:
        return Equations(self.states, self.drift, self.diffusion, self.constraint, self.law.symbol, varies(self.law))


def _matrix(values: np.ndarray) -> sympy.Matrix:
    return sympy.Matrix([[sympy.Float(value) if value else 0 for value in row] for row in values])
