"""Grids of a few buses. Those with a machine have dynamics with closed forms."""

import numpy as np
import pandapower as pp
import pandas as pd

import stochwind as sw

WIND = sw.SDEWind(sw.distributions.Weibull(2.0, 9.0), decay_per_h=0.05, height_m=100)
TURBINE = sw.Turbine.betz(rotor_diameter_m=112, rated_mw=3.3, cp=0.45, hub_height_m=100)
CABLE = "NA2XS2Y 1x150 RM/25 12/20 kV"
ROTOR = {"sn_mva": 200.0, "h_s": 4.0, "xd_transient_pu": 0.3, "damping_pu": 0.0}
GOVERNED = {"et": "ext_grid", "element": 0, **ROTOR, "damping_pu": 1.0, "droop_pu": 0.05, "governor_s": 0.5}


def table(*rows):
    return pd.DataFrame(rows)


def chain(*reactances_pu):
    """Buses in a row, joined by lossless lines, on 100 MVA and 100 kV. The first has the ext_grid."""
    net = pp.create_empty_network(sn_mva=100, f_hz=50)
    pp.create_ext_grid(net, pp.create_bus(net, 100))
    for bus, x in enumerate(reactances_pu):
        pp.create_line_from_parameters(net, bus, pp.create_bus(net, 100), 1, 0, 100 * x, 0, 1)
    return net


def substation():
    """A transformer that shifts by 150°, and two cables. Load 0 is at bus 2, and sgen 0 at bus 3."""
    net = pp.create_empty_network()
    pp.create_buses(net, 4, [110, 20, 20, 20])
    pp.create_ext_grid(net, 0, 1.02)
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV")
    pp.create_lines(net, [1, 2], [2, 3], 8, CABLE)
    pp.create_load(net, 2, 2, 0.5)
    pp.create_sgen(net, 3, 1.0, sn_mva=8)
    return net


def island():
    net = chain(0.05)
    pp.create_load(net, 1, 120, 10)
    return net


def farm(bus=1, count=15, name="hill", operation=None, **dynamics):
    return sw.DynamicFarm(sw.WindFarm(name, bus, TURBINE, count, WIND, **operation or {}), **dynamics)


def assert_variance(samples, expected):
    """Each path's mean square is one independent estimate."""
    estimates = (samples**2).mean("time")
    error = float(estimates.std()) / np.sqrt(len(estimates))
    assert error < 0.03 * expected and abs(float(estimates.mean()) - expected) < 4 * error
