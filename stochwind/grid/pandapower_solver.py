"""The slow load flow, for all that the fast one cannot do exactly: `runpp` for each step."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stochwind.errors import InputError
from stochwind.grid.controllers import in_service
from stochwind.grid.inputs import Input, write_inputs
from stochwind.grid.outputs import Output, read_outputs
from stochwind.grid.runpp import converges, working_copy


@dataclass(frozen=True)
class PandapowerSolver:
    net: Any
    inputs: list[Input]
    outputs: list[Output]
    options: dict[str, Any]

    fast = stateless = False

    def fresh(self) -> "PandapowerSolver":
        return replace(self, net=working_copy(self.net))

    def solve(self, inputs: np.ndarray, times: pd.Index, out: np.ndarray, first: int = 0) -> np.ndarray:
        converged = np.zeros(len(times), dtype=bool)
        for step, time in enumerate(times):
            if np.isfinite(inputs[:, step]).all():
                if self.options.get("run_control"):
                    self._tell_controllers(time)
                write_inputs(self.net, self.inputs, inputs[:, step])
                converged[step] = converges(self.net, self.options)
            out[:, first + step] = read_outputs(self.net, self.outputs) if converged[step] else np.nan
        return converged

    def _tell_controllers(self, time: Any) -> None:
        for index, controller in in_service(self.net).object.items():
            try:
                controller.time_step(self.net, time)
            except (KeyError, IndexError):
                raise InputError(f"the data source of controller {index} has no row for the time step {time}") from None
