"""A wind farm on a medium-voltage feeder, which the tests of studies share."""

from dataclasses import replace

from pandapower.control import DiscreteTapControl
from reference import network

import stochwind as sw

WIND = sw.SDEWind(sw.distributions.Weibull(2, 9), 0.1, height_m=100)
TURBINE = sw.Turbine.betz(112, 3.3)
FARM = sw.WindFarm("a", 11, TURBINE, 2, WIND)
VOLT_VAR = [(0.93, 0.4), (0.97, 0), (1.0, 0), (1.04, -0.4)]


def cigre():
    net = network("cigre_mv")
    net.load["scaling"] = 0.5
    return net


def controlled_study():
    net = network("mv_oberrhein")
    DiscreteTapControl(net, 142, 1.005, 1.03)
    farms = [replace(FARM, bus=248, count=6, volt_var=VOLT_VAR), replace(FARM, name="b", bus=147, power_factor=0.95)]
    return net, farms
