"""The stochastic differential-algebraic system that users declare."""

import itertools
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import sympy
import xarray as xr
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.memory import allocate
from stochwind._core.threads import for_each, thread_count
from stochwind._jit.lanes import WIDTH
from stochwind._jit.streams import resolve_seed
from stochwind.errors import InputError, listed, notify
from stochwind.sde.stepping.batch import MOST_SUBSTEPS, Batch, Draws, groups, stream_draws
from stochwind.sde.stepping.codegen import Program, compile_equations
from stochwind.sde.stepping.equations import check_equations
from stochwind.sde.stepping.substeps import choose_substeps

Formula: TypeAlias = sympy.Expr | float | str

_GUESSES = (1.0, 0.0, -1.0, 10.0, -10.0, 0.1, 1e3)


class SDAE:
    """A system of stochastic differential-algebraic equations of index 1, in Itô's sense.

    It reads  dx = a(x, y, t) dt + B(x, y, t) dW,  0 = g(x, y, t),  with states x and algebraic variables y. Each
    formula is a sympy expression, a number or text, in any consistent units.

    Parameters
    ----------
    drift : dict
        The drift a of each state, by its sympy symbol.
    diffusion : dict or sympy.Matrix, optional
        For each noisy state one formula, which gets a Wiener process of its own, or for each a list, which is
        its row of the noise matrix B. A matrix is all of B. By default there is no noise.
    constraints : dict, optional
        For each algebraic variable, a formula that must vanish or a `sympy.Eq`.
    time : sympy.Symbol, optional
        The symbol for time, if it is not named t.
    parameters : dict, optional
        A number for each other symbol.
    bounds : dict, optional
        (lower, upper) for states that are reflected there. A symbol declared positive is reflected at zero.

    Notes
    -----
    Single paths converge with order 1 for one noise, for noises that commute (additive ones; those that each act on
    one state through that state alone), and with order ½ otherwise. Statistics converge with order 1, and with order
    2 for constant noise. Paths that touch a bound converge with order ½.

    Examples
    --------
    >>> import stochwind as sw
    >>> import sympy
    >>> x, y = sympy.symbols("x y")
    >>> system = sw.SDAE(drift={x: -x}, diffusion={x: 0.3}, constraints={y: y - x**2})
    >>> run = system.simulate({x: 2}, steps=100, dt=0.1, paths=4, seed=1)
    >>> run["y"].shape, float(run["y"][0, 0])
    ((4, 100), 4.0)
    """

    def __init__(
        self,
        drift: Mapping[sympy.Symbol, Formula],
        diffusion: Mapping[sympy.Symbol, Formula | Sequence[Formula]] | sympy.MatrixBase | None = None,
        constraints: Mapping[sympy.Symbol, Formula | sympy.Eq] | None = None,
        *,
        time: sympy.Symbol | None = None,
        parameters: Mapping[sympy.Symbol, float] | None = None,
        bounds: Mapping[sympy.Symbol, tuple[float, float]] | None = None,
    ) -> None:
        self._equations = check_equations(drift, diffusion, constraints, time, parameters, bounds)

    def simulate(
        self,
        initial: Mapping[sympy.Symbol, ArrayLike] | Mapping[str, ArrayLike],
        steps: int,
        dt: float,
        paths: int = 1,
        seed: int | None = None,
        *,
        start: float = 0.0,
        substeps: int | None = None,
        increments: ArrayLike | None = None,
        threads: int | None = None,
    ) -> xr.Dataset:
        """Simulate paths of the system.

        Parameters
        ----------
        initial : dict
            For each state, by its symbol or name, one value or one for each path. Algebraic variables are solved
            for; a value for one is the first guess, and so picks the root.
        steps : int
            The number of values in each path, the initial one included.
        dt : float
            The time between values, in the equations' unit of time.
        paths : int, default 1
            The number of independent paths.
        seed : int, optional
            The seed of the random streams. By default a fresh one is drawn, and recorded in the result.
        start : float, default 0.0
            The time of the initial values.
        substeps : int, optional
            The number of sub-steps in each `dt`. By default a trial from the first path's initial values chooses
            it, or it is 1 if `increments` are given.
        increments : array_like, optional
            The Wiener increments ΔW to use instead of random ones, as (path, step, noise), one for each sub-step.
        threads : int, optional
            The number of threads, by default one for each core. It does not change the result.

        Returns
        -------
        xarray.Dataset
            Every variable, with dimensions (path, time), and the attributes `seed` and `substeps`. A path on which
            Newton's method fails is NaN from there on, with a notice.
        """
        steps = checks.whole("steps", steps)
        dt = checks.positive("dt", dt)
        paths = checks.whole("paths", paths)
        start = checks.number("start", start)
        seed = resolve_seed(seed)
        threads = thread_count(threads)
        names = [variable.name for variable in self._equations.variables]
        out = allocate("the paths", (len(names), paths, steps))
        given = self._initial_values(initial, paths)
        if substeps is None and increments is None:
            first = self._started(given, range(1), stream_draws(0, range(1)), dt, 1, start, out[:, :1])
            substeps = choose_substeps(self._program, first.state, start, dt, steps - 1)
        count = checks.whole("substeps", 1 if substeps is None else substeps, at_most=MOST_SUBSTEPS)
        noise = None if increments is None else self._scaled(increments, paths, (steps - 1) * count, dt / count)

        def run(group: range) -> None:
            draws = stream_draws(seed, group) if noise is None else _replay(noise[_lanes(group)])
            part = out[:, group.start : group.stop]
            self._started(given, group, draws, dt, count, start, part).advance(part[:, :, 1:])

        for_each(run, groups(paths), threads)
        if lost := int((~np.isfinite(out[:, :, -1])).any(axis=0).sum()):
            notify(
                f"{lost} of {paths} paths left the domain of the equations or could not be solved, and are NaN from "
                "there on. Try bounds=, or more substeps="
            )
        return xr.Dataset(
            {name: (("path", "time"), values) for name, values in zip(names, out, strict=True)},
            coords={"path": np.arange(paths), "time": start + dt * np.arange(steps)},
            attrs={"seed": seed, "substeps": count},
        )

    def __getstate__(self) -> dict[str, Any]:
        return {"_equations": self._equations}

    def __repr__(self) -> str:
        return "\n".join(f"{left} = {right}" for left, right in self._lines(str, "{} dt", "{} dW{}"))

    def _repr_latex_(self) -> str:
        lines = self._lines(sympy.latex, r"{}\,dt", r"{}\,dW_{{{}}}")
        return r"$$\begin{aligned}" + r" \\ ".join(f"{left} &= {right}" for left, right in lines) + r"\end{aligned}$$"

    def _lines(self, show: Any, drift: str, noise: str) -> list[tuple[str, str]]:
        equations = self._equations

        def text(expression: sympy.Expr) -> str:
            return show(expression.xreplace({equations.time: sympy.Symbol("t")}))

        lines = []
        for x, row in equations.noise.items():
            terms = [noise.format(f"({text(b)})", j) for j, b in enumerate(row, 1) if not b.is_zero]
            lines.append((f"d{show(x)}", " + ".join([drift.format(f"({text(equations.drift[x])})"), *terms])))
        return lines + [("0", text(g)) for g in equations.constraints.values()]

    @cached_property
    def _program(self) -> Program:
        return compile_equations(self._equations)

    def _initial_values(self, initial: Any, paths: int) -> dict[sympy.Symbol, np.ndarray]:
        if not isinstance(initial, Mapping):
            raise InputError(f"initial must be a dict with a value for each state, not {initial!r}")
        variables = {variable.name: variable for variable in self._equations.variables}
        given = {}
        for key, value in initial.items():
            variable = variables[checks.choice("variable", str(key), variables)]
            lower, upper = self._equations.bounds.get(variable, (-np.inf, np.inf))
            given[variable] = checks.per_path(f"the initial {key}", value, paths, lower, upper)
        if missing := [x for x in self._equations.drift if x not in given]:
            raise InputError(f"initial has no value for {listed(missing)}")
        return given

    def _started(
        self, given: dict, group: range, draws: Draws, dt: float, substeps: int, start: float, out: np.ndarray
    ) -> Batch:
        """Start a batch at consistent initial values, which are also written to `out`."""
        batch = Batch(self._program, draws, dt, substeps, start)
        found = np.full_like(batch.state, np.nan)
        unknowns = self._program.unknowns
        for guess, spread in itertools.product(_GUESSES, (0, 0.37)):  # unequal guesses escape symmetric singularities
            for row, variable in enumerate(unknowns):
                trial = given[variable][_lanes(group)] if variable in given else guess + spread * row
                batch.state[row] = np.where(np.isnan(found[0]), trial, found[row])
            batch.solve_constraints(out)
            found = np.where(np.isnan(found[0]), batch.state, found)
            if np.isfinite(found).all() and np.isfinite(out[:, :, 0]).all():
                batch.state[:] = found
                return batch
        path = group[int(np.isfinite(out[:, :, 0]).all(axis=0).argmin())]
        values = listed(f"{variable} = {value[path]:g}" for variable, value in given.items())
        constraints = listed(f"0 = {g} (for {y})" for y, g in self._equations.constraints.items())
        raise InputError(
            f"found no consistent initial values at {values}: {constraints} has no solution there, or a singular "
            "Jacobian. Change the states, or give a first guess for the algebraic variables in initial"
        )

    def _scaled(self, increments: ArrayLike, paths: int, count: int, h: float) -> np.ndarray:
        array = checks.floats("increments", increments)
        shape = (paths, count, self._equations.noises)
        if array.shape not in (shape, shape[:2] if shape[2] == 1 else shape):
            raise InputError(f"increments must have the shape (path, step, noise) = {shape}, not {array.shape}")
        return array.reshape(paths, -1) / np.sqrt(h)


def _lanes(group: range) -> np.ndarray:
    """Give the path in each lane. Spare lanes repeat the last."""
    return np.minimum(np.arange(WIDTH) + group.start, group.stop - 1)


def _replay(noise: np.ndarray) -> Draws:
    return lambda first, count: np.ascontiguousarray(noise[:, first - 1 : first - 1 + count].T)
