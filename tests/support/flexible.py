"""A small net on which farms must be curtailed, and curtailment by bisection over pandapower's load flow."""

import copy

import numpy as np
import pandapower as pp
from outage_reference import solved, without
from pandapower.control import DiscreteTapControl

import stochwind as sw

CABLE = "NA2XS2Y 1x150 RM/25 12/20 kV"  # 11 MVA


def two_feeders():
    """Buses 2 and 3 lie along one feeder, and bus 4 on another."""
    net = pp.create_empty_network()
    pp.create_buses(net, 5, [110, 20, 20, 20, 20])
    pp.create_ext_grid(net, 0, 1.01)
    pp.create_transformer(net, 0, 1, "40 MVA 110/20 kV")
    pp.create_lines(net, [1, 2, 1], [2, 3, 4], [4, 6, 2], CABLE)
    pp.create_loads(net, [2, 4], [1.0, 2.0], [0.2, 0.5])
    return net


def farm(name, bus, count, **options):
    wind = sw.SDEWind(sw.distributions.Weibull(2, 10), 0.5, height_m=80)
    return sw.WindFarm(name, bus, sw.Turbine.betz(82, 2.3), count, wind, **options)


def is_within(net, outages=(), max_vm_pu=1.05, **options):
    for elements in [(), *outages]:
        own = without(net, elements)
        if options.get("run_control"):  # Q(V) is quicker than any tap changer
            own.controller["in_service"] = [not isinstance(one, DiscreteTapControl) for one in own.controller.object]
            solved(own, **options)
            own.controller["in_service"] = True
        if not solved(own, **options) or own.res_bus.vm_pu.max() > max_vm_pu or own.res_bus.vm_pu.min() < 0.95:
            return False
        if own.res_line.loading_percent.max() > 100 or own.res_trafo.loading_percent.max() > 100:
            return False
    return True


def bisect(net, powers_at, **options):
    """The powers at the least share of the way, from 0 to 1, at which the net is within its limits."""
    net, low, high = copy.deepcopy(net), 0.0, 1.0
    for _ in range(11):
        middle = (low + high) / 2
        powers = powers_at(middle)
        net.sgen.iloc[-len(powers) :, net.sgen.columns.get_loc("p_mw")] = powers
        low, high = (low, middle) if is_within(net, **options) else (middle, high)
    return np.array(powers_at(high))


def worst_steps(result, count):
    """Steps that span the range of what was curtailed."""
    cut = result.farm_grid_curtailed_mw[0].sum("farm").to_numpy()
    order = np.argsort(-cut)[: np.count_nonzero(cut)]
    return order[np.linspace(0, len(order) - 1, count).astype(int)]
