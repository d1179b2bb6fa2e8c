"""Q(V) as a pandapower controller. The fast load flow recognises it, and solves its curve with the network."""

from typing import Any

import numpy as np
from pandapower.control.basic_controller import Controller

_TOLERANCE_MVAR = 1e-6


class VoltVarControl(Controller):
    """Holds a static generator's q_mvar on `curve`, rows of (vm_pu, q_mvar) with straight lines between them."""

    def __init__(self, net: Any, element_index: int, curve: Any, **options: Any) -> None:
        super().__init__(net, **options)
        self.element_index = int(element_index)
        self.curve = np.asarray(curve, dtype=float).tolist()
        self.last: list[float] = []

    def initialize_control(self, net: Any) -> None:
        self.last = []

    def is_converged(self, net: Any) -> bool:
        return not abs(self._miss(net)) > _TOLERANCE_MVAR

    def control_step(self, net: Any) -> None:
        q = float(net.sgen.q_mvar.at[self.element_index])
        miss = self._miss(net)
        # A secant step: going straight to the curve overshoots on a weak grid.
        secant = (q - self.last[0]) / (self.last[1] - miss) if self.last and self.last[1] != miss else 0.5
        self.last = [q, miss]
        net.sgen.at[self.element_index, "q_mvar"] = q + float(np.clip(secant, 0.05, 1)) * miss

    def _miss(self, net: Any) -> float:
        sgen = net.sgen.loc[self.element_index]
        return float(np.interp(net.res_bus.vm_pu.at[sgen.bus], *np.transpose(self.curve)) - sgen.q_mvar)
