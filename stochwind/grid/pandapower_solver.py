"""The slow load flow, for all that the fast one cannot do exactly: `runpp` for each step."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pandapower.auxiliary import ControllerNotConverged, NetCalculationNotConverged
from pandapower.control import run_control
from pandapower.control.controller.DERController import DERController
from pandapower.control.run_control import ctrl_variables_default

from stochwind.errors import InputError
from stochwind.grid.control.controllers import in_order, late_profiles
from stochwind.grid.inputs import Input, read_inputs, write_inputs
from stochwind.grid.outputs import POSITIONS, Output, read_outputs
from stochwind.grid.runpp import converges, working_copy


@dataclass(frozen=True)
class PandapowerSolver:
    """Controllers live through each step as in `run_timeseries` with `continue_on_divergence`."""

    net: Any
    inputs: list[Input]
    outputs: list[Output]
    options: dict[str, Any]

    fast = stateless = False

    def fresh(self) -> "PandapowerSolver":
        return replace(self, net=working_copy(self.net))

    @property
    def settings(self) -> dict[tuple[str, int], float]:
        """The positions of taps and shunts, by (table, element)."""
        return {
            (table, e): at for table, column in POSITIONS.items() for e, at in self.net[table][column].dropna().items()
        }

    def set_settings(self, settings: Mapping[tuple[str, int], float]) -> None:
        for (table, element), position in settings.items():
            if table in POSITIONS:
                self.net[table].at[element, POSITIONS[table]] = position

    def solve(self, inputs: np.ndarray, times: pd.Index, out: np.ndarray, first: int = 0) -> np.ndarray:
        converged = np.zeros(len(times), dtype=bool)
        out[:, first : first + len(times)] = np.nan
        for step in np.flatnonzero(np.isfinite(inputs).all(axis=0)):
            self._begin_step(inputs[:, step], times[step])
            converged[step] = self._settles() if self._controllers else converges(self.net, self.options)
            if converged[step]:
                out[:, first + step] = read_outputs(self.net, self.outputs)
            for controller in self._controllers:
                controller.finalize_step(self.net, times[step])
        return converged

    @cached_property
    def _controllers(self) -> list[Any]:
        return in_order(self.net) if self.options.get("run_control") else []

    @cached_property
    def _control_loop(self) -> dict[str, Any]:
        # The controllers that became profiles would have asked for the first load flow of each step.
        own = {"run": self._run, "initial_run": True, "continue_on_divergence": True}
        return ctrl_variables_default(self.net) | own

    @cached_property
    def _turns(self) -> list[Any]:
        return in_order(self.net, late_profiles(self.net)) if self._controllers else []

    def _begin_step(self, inputs: np.ndarray, time: Any) -> None:
        """Write the step's inputs and call each `time_step`. A late profile keeps its last values until its turn."""
        late = late_profiles(self.net) if self._controllers else {}
        last = read_inputs(self.net, list(late.values()))
        write_inputs(self.net, self.inputs, inputs)
        due = {index: read_inputs(self.net, [cells]) for index, cells in late.items()}
        write_inputs(self.net, list(late.values()), last)
        for controller in self._turns:
            if controller.index in late:
                write_inputs(self.net, [late[controller.index]], due[controller.index])
            elif not isinstance(controller, DERController):
                self._time_step(controller, time)
        # A DERController writes back the power that it remembers, so it must first learn what the others have set.
        for controller in self._controllers:
            if isinstance(controller, DERController):
                controller.p_mw = self.net[controller.element].p_mw.loc[controller.element_index]
                controller.q_mvar = self.net[controller.element].q_mvar.loc[controller.element_index]
                self._time_step(controller, time)

    def _time_step(self, controller: Any, time: Any) -> None:
        try:
            controller.time_step(self.net, time)
        except (KeyError, IndexError):
            raise InputError(
                f"the data source of controller {controller.index} has no row for the time step {time}"
            ) from None

    def _settles(self) -> bool:
        try:
            with warnings.catch_warnings(action="ignore"):
                run_control(self.net, self._control_loop)
        except (ControllerNotConverged, NetCalculationNotConverged):
            return False
        except InputError:
            raise
        except Exception as error:  # a controller may raise any kind
            raise InputError(f"pandapower cannot run the controllers of this net: {error!r}") from error
        return True

    def _run(self, net: Any, **_: Any) -> None:
        if not converges(net, self.options | {"run_control": False}):
            raise NetCalculationNotConverged
