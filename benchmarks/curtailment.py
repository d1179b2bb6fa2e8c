"""Time for one step of a study with curtailment, beside the same without it and beside an optimal power flow."""

import copy
import warnings
from collections.abc import Iterator

import pandapower as pp
import pandapower.networks as pn
from timing import Row, best, machine, show

import stochwind as sw

PATHS, YEAR, CONSTRAINED = 4, 8760, 0.2


def rows() -> Iterator[Row]:
    net = pn.mv_oberrhein()
    net.trafo["shift_degree"] = 0.0  # the optimal power flow does not converge with it
    winds = [sw.SDEWind(sw.distributions.Weibull(2.26, 10.6), 0.05, height_m=100) for _ in range(3)]
    buses = net.load.bus.iloc[[36, 73, 110]]
    farms = [
        sw.WindFarm(f"at {bus}", bus, sw.Turbine.betz(112, 3.3), 3, wind)
        for bus, wind in zip(buses, winds, strict=True)
    ]
    options = {"paths": PATHS, "seed": 1, "threads": 1, "min_vm_pu": 0.9}
    highest = sw.run_study(net, farms, outputs=["bus_vm_pu"], **options).bus_vm_pu.max("bus")
    options |= {"max_vm_pu": float(highest.quantile(1 - CONSTRAINED)), "max_loading_percent": 150}
    plain_s = best(lambda: sw.run_study(net, farms, **options)) / (PATHS * YEAR)
    for rule in ("lifo", "pro_rata", "least_energy"):
        ours_s = best(lambda rule=rule: sw.run_study(net, farms, curtailment=rule, **options)) / (PATHS * YEAR)
        yield Row(f"mv_oberrhein, a fifth of the steps curtailed, {rule}", ours_s, "the study without", plain_s)

    worst = sw.Study(net, farms, seed=1).snapshot(0, int(highest[0].argmax("time")))
    own = worst.sgen.index[-len(farms) :]
    worst.sgen["controllable"] = worst.sgen.index.isin(own)
    worst.sgen[["min_p_mw", "min_q_mvar", "max_q_mvar"]], worst.sgen["max_p_mw"] = 0.0, worst.sgen.p_mw + 1e-6
    worst.bus[["min_vm_pu", "max_vm_pu"]] = 0.9, options["max_vm_pu"]
    pp.create_poly_costs(worst, own, "sgen", [-1.0] * len(own))
    opf_s = best(lambda: pp.runopp(copy.deepcopy(worst), init="pf", numba=False), repeats=2)
    yield Row("the same, least_energy", ours_s, "runopp at the curtailed steps alone", CONSTRAINED * opf_s)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(machine())
    show(rows())
