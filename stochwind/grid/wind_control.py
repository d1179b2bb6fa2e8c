"""The controller through which wind farms drive pandapower's own `run_timeseries`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.control.basic_controller import Controller
from pandapower.timeseries import DFData

from stochwind.errors import InputError, listed
from stochwind.grid.runpp import check_net
from stochwind.grid.volt_var import VoltVarControl


class WindControl(Controller):
    """A controller that adds a static generator for each farm, and sets its power at each time step.

    Like the source, it holds only plain tables, so the net survives `to_json` and `from_json`.

    Parameters
    ----------
    net : pandapowerNet
        The network, which gains the generators and this controller.
    data_source : WindDataSource
        The farms and their power.
    **options
        Options of pandapower's `Controller`, such as `order` and `level`.

    Examples
    --------
    >>> import stochwind as sw
    >>> import pandapower.networks as pn
    >>> wind = sw.SDEWind(sw.distributions.Weibull(2, 8), decay_per_h=0.05, height_m=80)
    >>> farm = sw.WindFarm("hill", 8, sw.Turbine.betz(82, 2.3), 2, wind)
    >>> net = pn.case9()
    >>> control = sw.WindControl(net, sw.WindDataSource([farm], steps=24, seed=1))
    >>> list(net.sgen.name)
    ['hill']
    """

    def __init__(self, net: pp.pandapowerNet, data_source: DFData, **options: Any) -> None:
        check_net(net)
        if not hasattr(data_source, "farms"):
            raise InputError(f"data_source must be a WindDataSource, not {type(data_source).__name__}")
        for farm in data_source.farms:
            if farm["bus"] not in net.bus.index:
                raise InputError(f"farm {farm['name']!r} is at bus {farm['bus']}, which the net lacks")
            check_replaced(net, farm["name"], farm.get("replaces", ()))
        recycle = {"trafo": False, "gen": False, "bus_pq": True}
        super().__init__(net, **{"order": -1, "level": -1, "initial_run": False, "recycle": recycle, **options})
        self.data_source, self.applied = data_source, False
        self.element_index = [add_farm(net, **farm) for farm in data_source.farms]

    def profiles(self) -> list[tuple[tuple[str, str], pd.DataFrame]]:
        """Give what the controller sets, as profiles.

        Returns
        -------
        list
            Pairs of (table, column) and a frame of time step by element, in MW and Mvar.
        """
        frames = {"p_mw": self.data_source.df, "q_mvar": self.data_source.q_mvar}
        return [(("sgen", column), frame.set_axis(self.element_index, axis=1)) for column, frame in frames.items()]

    def time_step(self, net: pp.pandapowerNet, time: int) -> None:
        """Set the farms' power. pandapower calls this at the start of each time step.

        Parameters
        ----------
        net : pandapowerNet
            The network.
        time : int
            The number of the time step.
        """
        if time not in self.data_source.df.index:
            raise InputError(f"the wind has the time steps 0 to {len(self.data_source.df) - 1}, and not {time}")
        for (table, column), frame in self.profiles():
            net[table].loc[self.element_index, column] = frame.loc[time].to_numpy(float)
        self.applied = False

    def is_converged(self, net: pp.pandapowerNet) -> bool:
        """Tell pandapower whether a load flow has followed the new power.

        Parameters
        ----------
        net : pandapowerNet
            The network.

        Returns
        -------
        bool
            Whether it has.
        """
        return self.applied

    def control_step(self, net: pp.pandapowerNet) -> None:
        """Ask pandapower for that load flow.

        Parameters
        ----------
        net : pandapowerNet
            The network.
        """
        self.applied = True


def add_farm(net: Any, name: str, bus: int, curve: Any, replaces: Sequence[int] = ()) -> int:
    """A static generator, on the Q(V) `curve` if there is one, in place of those that it `replaces`."""
    _retire(net, list(replaces))
    element = int(pp.create_sgen(net, bus, 0.0, name=name, type="WP"))
    if curve is not None:
        VoltVarControl(net, element, curve)
    return element


def check_replaced(net: pp.pandapowerNet, name: str, replaces: Sequence[int]) -> None:
    if missing := [element for element in replaces if element not in net.sgen.index]:
        raise InputError(
            f"farm {name!r} replaces sgen {listed(missing)}, which the net lacks. "
            f"It has {listed(net.sgen.index) or 'none'}"
        )


def _retire(net: pp.pandapowerNet, sgens: list[int]) -> None:
    """Take static generators out of service, with the controllers that act on them alone."""
    if not sgens:
        return
    net.sgen.loc[sgens, "in_service"] = False
    for index, controller in net.controller.object.items():
        table = "sgen" if isinstance(controller, VoltVarControl) else getattr(controller, "element", None)
        if table == "sgen" and np.isin(getattr(controller, "element_index", -1), sgens).all():
            net.controller.at[index, "in_service"] = False
