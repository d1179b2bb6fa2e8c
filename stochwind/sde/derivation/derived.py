"""The SDE that `derive_sde` returns."""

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
from stochwind.distributions.distribution import Distribution, by_symbol, require_values
from stochwind.sde.derivation.display import as_latex, as_python, as_text
from stochwind.sde.derivation.stationary import StationaryProcess, Walk
from stochwind.sde.stepping.batch import groups, stream_draws


@dataclass(frozen=True, repr=False)
class DerivedSDE:
    """d`symbol` = `drift` dt + `diffusion` dW, in Itô's sense, with the stationary law `law`.

    For the translation method `symbol` is a standard normal variable, and 0 = `constraint` ties it to `law.symbol`.
    """

    law: Distribution
    decay: sympy.Expr
    method: str
    symbol: sympy.Symbol
    drift: sympy.Expr
    diffusion: sympy.Expr
    constraint: sympy.Expr | None = None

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
        """`steps` values `dt` apart, with dimensions (path, time).

        Paths start from the stationary law, or from `initial`: one value, or one for each path. Any `dt` will do; the
        attribute `substeps` tells how it was divided.
        """
        steps = checks.whole("steps", steps)
        dt = checks.positive("dt", dt)
        paths = checks.whole("paths", paths)
        seed, process = resolve_seed(seed), self._process
        starts = None if initial is None else checks.per_path("initial", initial, paths, *self.law.support())
        out = allocate("the paths", (paths, steps))
        substeps = process.latent(dt).substeps

        def run(group: range) -> None:
            rows = slice(group.start, group.stop)
            Walk(process, dt, stream_draws(seed, group), None if starts is None else starts[rows]).fill(out[rows])

        for_each(run, groups(paths), thread_count(threads))
        return xr.DataArray(
            out,
            dims=("path", "time"),
            coords={"path": np.arange(paths), "time": dt * np.arange(steps)},
            name=self.law.symbol.name,
            attrs={"seed": seed, "method": self.method, "substeps": substeps},
        )

    def subs(self, values: dict[Any, Any]) -> "DerivedSDE":
        """The SDE with symbolic parameters, given as symbols or by name, replaced by `values`."""
        from stochwind.sde.derivation.derive import derive_sde

        given = by_symbol(values, self.law.free_symbols | self.decay.free_symbols)
        law = self.law.subs({symbol: value for symbol, value in given.items() if symbol in self.law.free_symbols})
        return derive_sde(law, sympy.sympify(self.decay.xreplace(given), strict=True), self.method)

    def latex(self) -> str:
        return as_latex(self)

    def python(self) -> str:
        """Source code of a module with the functions `drift` and `diffusion`, which needs only numpy and scipy."""
        return as_python(self)

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    @cached_property
    def _process(self) -> StationaryProcess:
        require_values(self.law.free_symbols | self.decay.free_symbols)
        return StationaryProcess(self.law, float(self.decay), self.method)
