import dataclasses
from dataclasses import replace

import numpy as np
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
        with pytest.warns(sw.Notice, match="wake_loss"):
            farm = replace(FARM, count=count, losses=1 - share)
        assert bool(sw.run_study(cigre(), [farm], **arguments).outside_probability <= 0.02) == within
    assert sw.hosting_capacity(cigre(), FARM, [11], max_vm_pu=1.0, **arguments).capacity_mw[11] == 0


def test_hosting_refuses_a_dead_bus_before_it_searches(monkeypatch):
    net = network("case14")
    dead = pp.create_bus(net, 20)
    monkeypatch.delattr("stochwind.study.hosting.capacity.Survey")
    with pytest.raises(sw.InputError, match=f"buses to try.*bus {dead}, which is cut off"):
        sw.hosting_capacity(net, FARM, [13, dead])
    with pytest.raises(sw.InputError, match="not a name"):
        dataclasses.replace(FARM, bus="Harbour")


RUN = {"steps": 1000, "paths": 3, "seed": 2}
SHAPE = sw.LoadShape(daily=[0.5] * 8 + [0.8] * 10 + [1.02] + [0.7] * 5)
LIMITS = {"min_vm_pu": 0.9}


def sized(farm, bus, capacity_mw):
    """The farm at any size: a thousand times as many units, and losses that take the rest away."""
    share = capacity_mw / (1000 * farm.rated_mw)
    with pytest.warns(sw.Notice, match="wake_loss"):
        return replace(farm, bus=bus, count=1000 * farm.count, losses=1 - share * (1 - farm.losses))


def meshed():
    net = cigre()
    net.switch["closed"] = True
    return net


def with_taps():
    net = cigre()
    net.trafo[["tap_min", "tap_max", "tap_pos", "tap_neutral", "tap_step_percent"]] = -9.0, 9.0, 0.0, 0.0, 1.25
    net.trafo[["tap_side", "tap_changer_type"]] = "hv", "Ratio"
    pp.control.DiscreteTapControl(net, 0, 1.0, 1.02)
    return net


SETTINGS = {
    "constant": (cigre, FARM, {}),
    "shaped": (cigre, replace(FARM, power_factor=0.95), {"load_shapes": SHAPE}),
    "noisy": (cigre, FARM, {"stochastic_loads": sw.StochasticLoads(0.05)}),
    "taps": (with_taps, FARM, {"load_shapes": SHAPE}),
    "outages": (meshed, FARM, {"contingencies": {"line": [2, 3, 4, 6]}, "load_shapes": SHAPE}),
}


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("criterion", ["risk", "curtailed_share"])
def test_a_full_study_meets_the_criterion_at_the_capacity_and_not_above(setting, criterion):
    make, farm, arguments = SETTINGS[setting]
    arguments, tolerance = RUN | LIMITS | arguments, 0.05 if setting == "taps" else 0.01
    row = sw.hosting_capacity(make(), farm, [5], **{criterion: 0.03}, tolerance=tolerance, **arguments).loc[5]

    def share(factor):
        farms = [sized(farm, 5, factor * row.capacity_mw)]
        if criterion == "curtailed_share":
            return sw.run_study(make(), farms, curtailment="lifo", **arguments).farm_curtailed_share.item()
        result = sw.run_study(make(), farms, **arguments)
        return result.get("n0_or_n1_outside_probability", result.outside_probability).item()

    assert share(1) <= 0.0301 and share(1 + tolerance) > 0.03
    assert share(1) == pytest.approx(row[criterion], abs=0.002)
    assert row[f"{criterion}_low"] <= row[criterion] <= row[f"{criterion}_high"]


def test_steps_that_the_farm_mends_do_not_count_against_it():
    arguments = RUN | {
        "load_shapes": SHAPE,
        "max_loading_percent": {"trafo": {0: 43}},
    }  # the peak hour overloads a transformer
    table = sw.hosting_capacity(cigre(), FARM, [5], 0.05, **arguments)
    assert table.attrs["idle_risk"] == pytest.approx(1 / 24, abs=0.001) and "trafo 0" in table.attrs["idle_limited_by"]
    risks = [
        sw.run_study(cigre(), [sized(FARM, 5, factor * table.capacity_mw[5])], **arguments).outside_probability
        for factor in (1, 1.01)
    ]
    assert risks[0] <= 0.05 < risks[1]


def flow(net, bus, p_mw):
    sgen = pp.create_sgen(net, bus, p_mw)
    pp.runpp(net)
    net.sgen = net.sgen.drop(sgen)
    return net.res_bus.vm_pu.copy()


@pytest.mark.parametrize("farm", [FARM, replace(FARM, power_factor=[(0, 1), (1, 1)])], ids=["headroom", "studies"])
def test_the_voltage_change_is_that_of_runpp(farm):
    net = cigre()
    row = sw.hosting_capacity(net, farm, [11], voltage_change_pu=0.02, **RUN).loc[11]
    peak_mw = float(sw.run_study(net, [sized(farm, 11, row.capacity_mw)], **RUN).farm_p_mw.max())
    assert 0.0197 < (flow(net, 11, peak_mw) - flow(net, 11, 0)).abs().max() <= 0.020002
    assert row.limit == "voltage change" and row.limited_by.startswith("bus 11")


@pytest.mark.parametrize("farm", [FARM, replace(FARM, power_factor=[(0, 1), (1, 1)])], ids=["headroom", "studies"])
@pytest.mark.slow
def test_a_violation_elsewhere_is_told_first_and_can_be_left_aside(farm):
    net, limits = cigre(), dict.fromkeys(range(15), 0.9)
    broken = {"min_vm_pu": limits | {14: 1.04}}  # on the other feeder
    blocked = sw.hosting_capacity(net, farm, [5], **RUN, **broken)
    assert blocked.capacity_mw[5] == 0 and blocked.limit[5] == "low voltage, even without the farm"
    assert blocked.attrs["idle_risk"] == 1
    clean = sw.hosting_capacity(net, farm, [5], **RUN, **LIMITS)
    aside = sw.hosting_capacity(net, farm, [5], new_only=True, **RUN, **broken)
    assert aside.capacity_mw[5] == pytest.approx(clean.capacity_mw[5], rel=0.01)
    worsened = sw.hosting_capacity(net, farm, [5], 0, new_only=True, **RUN, **LIMITS, max_vm_pu={5: 0.91})
    peak_mw = float(sw.run_study(net, [sized(farm, 5, worsened.capacity_mw[5])], **RUN).farm_p_mw.max())
    assert (flow(net, 5, peak_mw) - flow(net, 5, 0))[5] == pytest.approx(0.001, rel=0.02)


def test_all_buses_are_those_with_supply_and_do_not_depend_on_each_other(tmp_path):
    net = cigre()
    pp.create_bus(net, 20)
    net.bus.loc[3, "name"] = "<script>alert(1)</script>"
    arguments = RUN | LIMITS | {"load_shapes": SHAPE}
    table = sw.hosting_capacity(net, FARM, "all", **arguments)
    assert table.index.tolist() == list(range(15)) and table.name[4] == "Bus 4"
    assert np.isinf(table.capacity_mw[0]) and table.limited_by[0] == "nothing"
    alone = sw.hosting_capacity(net, FARM, [7], threads=1, **arguments)
    assert alone.capacity_mw[7] == pytest.approx(table.capacity_mw[7], rel=1e-6)
    sw.write_hosting_report(table, net, tmp_path / "map.html")
    page = (tmp_path / "map.html").read_text()
    assert "<script>alert" not in page and "&lt;script&gt;alert" in page and f"{table.capacity_mw[7]:.3g} MW" in page


def test_an_outage_that_fails_anyway_can_be_left_aside():
    outages = {"line": [2, 3, 4, 6]}
    clean = sw.hosting_capacity(meshed(), FARM, [5], contingencies=outages, **RUN, **LIMITS)
    broken = sw.Contingencies(outages, min_vm_pu={14: 1.04})  # the farm raises that voltage, but never enough
    assert sw.hosting_capacity(meshed(), FARM, [5], contingencies=broken, **RUN, **LIMITS).capacity_mw[5] == 0
    aside = sw.hosting_capacity(meshed(), FARM, [5], new_only=True, contingencies=broken, **RUN, **LIMITS)
    assert aside.capacity_mw[5] == pytest.approx(clean.capacity_mw[5], rel=0.01)
    assert aside.limited_by[5] == clean.limited_by[5] and "without line" in clean.limited_by[5]
