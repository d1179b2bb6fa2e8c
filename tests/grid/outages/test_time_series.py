"""Every outage equals a runpp with its elements out."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from marks import slow
from outage_reference import assert_worst_values, outage_loop
from pandapower.control import DiscreteTapControl
from pandapower.control.basic_controller import Controller
from reference import all_profiles, assert_equals_runpp, network

import stochwind as sw
from stochwind.grid.volt_var import VoltVarControl

CABLE = "NA2XS2Y 1x150 RM/25 12/20 kV"


def substation():
    """Two slacks, parallel circuits, a line open at one end, a three-winding transformer, and a spur with Q(V)."""
    net = pp.create_empty_network()
    pp.create_buses(net, 9, [110, 110, 20, 20, 20, 20, 20, 10, 20])
    pp.create_ext_grid(net, 0, 1.02)
    pp.create_ext_grid(net, 1, 1.01)
    pp.create_transformer(net, 0, 2, "25 MVA 110/20 kV", parallel=2)
    pp.create_transformer3w(net, 1, 3, 7, "63/25/38 MVA 110/20/10 kV")
    net.trafo["shift_degree"] = 0.0
    pp.create_lines(net, [2, 3, 4, 5, 2], [4, 4, 5, 6, 8], [6, 9, 3, 2, 4], CABLE, parallel=[2, 1, 1, 1, 1])
    pp.create_switch(net, 5, pp.create_line(net, 2, 5, 5, CABLE), "l", closed=False)
    pp.create_loads(net, [4, 5, 7, 8], [5, 2, 6, 1], [1, 0.5, 2, 0.2])
    net.load.loc[1, ["const_z_p_percent", "const_z_q_percent"]] = 40
    pp.create_gen(net, 8, 0.5, 1.01, min_q_mvar=-1, max_q_mvar=1)
    VoltVarControl(net, pp.create_sgen(net, 6, 3), [[0.98, 1], [1.04, -1]])
    return net


def single(net, *tables):
    return [[(table, element)] for table in tables for element in net[table].index]


@pytest.mark.parametrize("options", [{}, slow({"enforce_q_lims": True})])
def test_each_outage_alone_equals_runpp(options):
    net = substation()
    profiles = {("load", "scaling"): all_profiles(net, 1)["load", "scaling"]}
    outages = single(net, "line", "trafo", "trafo3w", "gen", "sgen", "ext_grid")
    expected = outage_loop(net, profiles, outages, **options)
    for number, ((table, element),) in enumerate(outages):
        flows = sw.load_flow(net, profiles, contingencies={table: [element]}, **options)
        assert_worst_values(flows, {name: values[:, [number]] for name, values in expected.items()}, 2e-6)
        assert float(flows.contingency_lost_load_mw[0]) == pytest.approx(expected["lost_load"][0, number])
    assert expected["lost_load"].max() == 6


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("case14", {"enforce_q_lims": True}),
        slow("case30", {"distributed_slack": True}),
        slow("cigre_mv", {}),
        slow("example_multivoltage", {}),
        slow("case118", {}),
    ],
)
@pytest.mark.filterwarnings("ignore:at some steps the load flow diverges")
def test_the_worst_values_equal_a_loop(name, options):
    net = network(name)
    net.gen["slack_weight"] = 1.0
    profiles = all_profiles(net, 1 if name == "case118" else 2, 0.05)
    flows = sw.load_flow(net, profiles, contingencies="n-1", **options)
    assert_worst_values(flows, outage_loop(net, profiles, single(net, "line", "trafo", "trafo3w"), **options))


def test_a_group_goes_out_together_and_a_branch_loses_a_circuit_each_time():
    net, profiles = substation(), {("load", "p_mw"): pd.DataFrame({0: [4.0, 6.0]})}
    groups = {"both": {"line": [0, 0]}, "all": {"line": [0, 0, 1]}}
    flows = sw.load_flow(net, profiles, contingencies=groups)
    outages = [[("line", element) for element in group["line"]] for group in groups.values()]
    assert_worst_values(flows, outage_loop(net, profiles, outages), 2e-6)
    assert flows.n1_lost_load_mw.values.tolist() == [6, 8] and flows.contingency_lost_generation_mw.values.tolist() == [
        0,
        3,
    ]


@pytest.mark.parametrize("taps_move", [False, True])
def test_taps_stay_or_move(taps_move):
    net = substation()
    net.controller = net.controller.iloc[:0]
    DiscreteTapControl(net, 0, 1.0, 1.016)
    profiles = {("load", "q_mvar"): pd.DataFrame({0: [0.0, 9.0, -8.0]})}
    listing = {"line": [1], "trafo": [0], "trafo3w": [0]}
    flows = sw.load_flow(net, profiles, ["trafo_tap_pos"], contingencies=sw.Contingencies(listing, taps_move=taps_move))
    assert len(np.unique(flows.trafo_tap_pos)) > 1
    assert_worst_values(flows, outage_loop(net, profiles, [[(t, e[0])] for t, e in listing.items()], taps_move))


def test_an_outage_that_diverges_is_named_and_spoils_no_other():
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 110)
    pp.create_ext_grid(net, 0)
    pp.create_lines_from_parameters(net, [0, 0], [1, 1], [10, 100], 0.1, 0.4, 0, 1)
    pp.create_load(net, 1, 0)
    pp.create_gen(net, 1, 300, 1.0, in_service=False)
    profiles = {("load", "p_mw"): pd.DataFrame({0: [300.0, 50, 320, 310]})}
    with pytest.warns(sw.Notice, match="diverges without line 0"):
        flows = sw.load_flow(net, profiles, contingencies="n-1")
    assert_worst_values(flows, outage_loop(net, profiles, single(net, "line")))
    assert flows.n1_diverged_count.values.tolist() == [1, 0, 1, 1]
    # Without the generator there is no solution at the usual load, from which a solver would start.
    net.gen["in_service"], net.line["in_service"] = True, [False, True]
    with pytest.warns(sw.Notice, match="diverges without gen 0"):
        flows = sw.load_flow(net, profiles, contingencies={"gen": [0]})
    assert_worst_values(flows, outage_loop(net, profiles, single(net, "gen")))


def test_without_its_only_slack_the_net_loses_all_its_load():
    net = network("case9")
    flows = sw.load_flow(net, {("load", "scaling"): pd.DataFrame({0: [1.0]})}, contingencies={"ext_grid": "all"})
    assert float(flows.n1_lost_load_mw[0]) == net.load.p_mw.sum() and flows.n1_bus_vm_min_pu.isnull().all()


def test_planned_outages_run_fast_and_with_contingencies():
    net = substation()
    profiles = {
        ("line", "in_service"): pd.DataFrame({1: [True, False, False, True], 3: [True, True, False, True]}),
        ("switch", "closed"): pd.DataFrame({0: [False, False, True, True]}),
        ("load", "p_mw"): pd.DataFrame({0: [4.0, 5, 6, 3]}),
    }
    flows = sw.load_flow(net, profiles, contingencies={"line": [0, 2]})  # a notice of the slow path would fail
    assert_worst_values(flows, outage_loop(net, profiles, [[("line", 0)], [("line", 2)]]), 2e-6)
    net.controller = net.controller.iloc[:0]
    assert_equals_runpp(net, profiles, ["bus_vm_pu", "line_loading_percent", "losses_mw"])


def test_taps_carry_through_planned_outages():
    net = substation()
    net.controller = net.controller.iloc[:0]
    DiscreteTapControl(net, 0, 1.0, 1.016)
    profiles = {
        ("trafo3w", "in_service"): pd.DataFrame({0: [True, False, True, False, True]}),
        ("load", "q_mvar"): pd.DataFrame({0: [0.0, 25, 8, -12, -3]}),
    }
    flows = assert_equals_runpp(net, profiles, ["bus_vm_pu", "trafo_tap_pos"], run_control=True)
    assert len(np.unique(flows.trafo_tap_pos)) > 1


def test_threads_and_chunks_change_nothing():
    net = network("case14")
    profiles = all_profiles(net, 2100)
    one, two = (sw.load_flow(net, profiles, threads=threads, contingencies="n-1") for threads in (1, 2))
    assert one.identical(two)


@pytest.mark.parametrize(
    ("contingencies", "message"),
    [
        ("n-2", 'must be "n-1"'),
        ({"lines": [1]}, "Did you mean 'line'"),
        ({"line": [99]}, "no line 99"),
        ({"line": [1, 1]}, "line 1 is listed twice"),
        ({"line": []}, "no element"),
        ({"tower": {"lime": [1]}}, "group 'tower'.*Did you mean 'line'"),
        ({"line": ["north"]}, "whole number"),
    ],
)
def test_wrong_contingencies_are_refused(contingencies, message):
    with pytest.raises(sw.InputError, match=message):
        sw.load_flow(network("case9"), {("load", "scaling"): pd.DataFrame({0: [1.0]})}, contingencies=contingencies)


def test_a_controller_whose_answer_to_an_outage_is_unknown_is_refused():
    Controller(net := network("case9"))
    with pytest.raises(sw.InputError, match="after an outage or a cut is unknown"):
        sw.load_flow(net, {("load", "scaling"): pd.DataFrame({0: [1.0]})}, contingencies="n-1")
