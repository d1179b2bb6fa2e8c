import dataclasses
from dataclasses import replace

import pandapower as pp
import pytest
from feeder import FARM, cigre
from reference import network

import stochwind as sw


def test_hosting_capacity_is_the_size_at_which_the_risk_is_met():
    arguments = {"steps": 3000, "paths": 4, "seed": 1, "stochastic_loads": sw.StochasticLoads(0.1)}
    table = sw.hosting_capacity(cigre(), FARM, [1, 11], risk=0.02, **arguments)
    assert table.capacity_mw[1] > 3 * table.capacity_mw[11] > 0 and table.limited_by[1].startswith(("trafo 0", "bus"))
    for factor, within in ((1, True), (1.015, False)):
        count = 1000
        share = factor * table.capacity_mw[11] / (3.3 * count)
        farm = replace(FARM, count=count, losses=1 - share)
        assert bool(sw.run_study(cigre(), [farm], **arguments).outside_probability <= 0.02) == within
    assert sw.hosting_capacity(cigre(), FARM, [11], max_vm_pu=1.0, **arguments).capacity_mw[11] == 0


def test_hosting_refuses_a_dead_bus_before_it_searches(monkeypatch):
    net = network("case14")
    dead = pp.create_bus(net, 20)
    monkeypatch.delattr("stochwind.study.hosting.run_paths")
    with pytest.raises(sw.InputError, match=f"buses to try.*bus {dead}, which is cut off"):
        sw.hosting_capacity(net, FARM, [13, dead])
    with pytest.raises(sw.InputError, match="not a name"):
        dataclasses.replace(FARM, bus="Harbour")
