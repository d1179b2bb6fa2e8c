"""Time for one step with controllers, or with profiles of set points and positions, beside a `runpp` loop."""

import copy
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd
from load_flow import YEAR, Profiles, with_farms
from pandapower.control import ContinuousTapControl, DERController, DiscreteShuntController
from pandapower.control.controller.DERController import QModelCosphiPCurve, QModelQVCurve
from timing import Row, machine, show

import stochwind as sw

VOLT_VAR = QModelQVCurve({"vm_points_pu": [0.93, 0.97, 1.02, 1.07], "q_points_pu": [0.33, 0, 0, -0.33]})
COS_PHI = QModelCosphiPCurve({"p_points_pu": [0, 0.5, 1], "cosphi_points": [1, 1, -0.95]})


def compare(work: str, net: Any, profiles: Profiles, peer_steps: int, outputs: tuple[str, ...] = ()) -> Row:
    """Ours includes its set-up. Both are timed by the processor's clock, after compilation."""
    sw.load_flow(net, {key: frame[:1] for key, frame in profiles.items()})
    start = time.process_time()
    flows = sw.load_flow(net, profiles, ["bus_vm_pu", *outputs], threads=1)
    seconds = (time.process_time() - start) / YEAR
    assert flows.converged.all()
    net = copy.deepcopy(net)
    pp.runpp(net, lightsim2grid=False)
    start = time.process_time()
    for step in range(peer_steps):
        for (table, column), frame in profiles.items():
            net[table].loc[frame.columns, column] = frame.iloc[step]
        pp.runpp(net, lightsim2grid=False, run_control=True)
        np.testing.assert_allclose(net.res_bus.vm_pu, flows.bus_vm_pu.values[step], atol=2e-6)
    return Row(f"mv_oberrhein, {work}", seconds, "runpp loop", (time.process_time() - start) / peer_steps)


def rows() -> Iterator[Row]:
    plain, wind = with_farms("mv_oberrhein", 6, YEAR)
    farms = list(wind["sgen", "p_mw"])
    plain.sgen.loc[farms, "sn_mva"] = 6.6
    shunt = pp.create_shunt(plain, plain.sgen.bus[farms[0]], 0.3, step=0, max_step=8)
    net = copy.deepcopy(plain)
    for trafo in net.trafo.index:
        ContinuousTapControl(net, trafo, 1.01)
    yield compare("ContinuousTapControl", net, wind, 12)
    DiscreteShuntController(net := copy.deepcopy(plain), shunt, 1.02, tol=0.005)
    yield compare("DiscreteShuntController", net, wind, 12)
    for name, model in (("Q(V)", VOLT_VAR), ("cos φ(P)", COS_PHI)):
        DERController(net := copy.deepcopy(plain), farms, q_model=model)
        yield compare(f"DERController, {name}", net, wind, 3)
    rng = np.random.default_rng(1)
    schedules = {
        ("ext_grid", "vm_pu"): pd.DataFrame(rng.uniform(0.98, 1.02, (YEAR, 2)), columns=plain.ext_grid.index),
        ("trafo", "tap_pos"): pd.DataFrame(rng.integers(-4, 1, (YEAR, 2)), columns=plain.trafo.index),
        ("shunt", "step"): pd.DataFrame({shunt: rng.integers(0, 9, YEAR)}),
    }
    yield compare("new set points, taps and shunt step at each step", plain, wind | schedules, 12)
    powers = tuple(f"{table}_{column}" for table in ("sgen", "load", "bus") for column in ("p_mw", "q_mvar"))
    yield compare("P and Q of each element and bus", plain, wind, 12, powers)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    warnings.simplefilter("error", sw.Notice)
    print(machine())
    show(rows())
