"""The fast load flow against a plain runpp loop. A Notice is an error here, so a silent fallback cannot pass."""

import copy

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from marks import slow
from pandapower.toolbox import nets_equal, reindex_buses, reindex_elements
from reference import all_profiles, assert_equals_runpp, network, runpp_loop, wobble

import stochwind as sw


@pytest.mark.parametrize(
    "name",
    [
        *("case14", "case118", "case300", "case1354pegase", "mv_oberrhein", "case33bw"),
        *("cigre_mv", "cigre_hv", "cigre_lv", "example_multivoltage"),
    ],
)
def test_standard_networks(name):
    net = network(name)
    assert assert_equals_runpp(net, all_profiles(net, size=0.02 if name == "case300" else 0.1)).converged.all()


def awkward_net():
    net = network("example_multivoltage")
    net.line.loc[net.line.index[-1], "in_service"] = False
    net.load.loc[net.load.index[2], "in_service"] = False
    net.trafo["parallel"], net.trafo["df"], net.line["df"] = 2, 0.9, 0.8
    island = pp.create_buses(net, 2, 110)
    pp.create_line(net, *island, 1, "149-AL1/24-ST1A 110.0")
    pp.create_sgen(net, island[0], 1)
    dead = pp.create_bus(net, 110, in_service=False)
    pp.create_line(net, 33, dead, 5, "149-AL1/24-ST1A 110.0")
    pp.create_load(net, dead, 3)
    pp.create_switch(net, 33, linked := pp.create_bus(net, 110), "b", z_ohm=0.5)
    net.switch.loc[net.switch.index[::-2], "in_ka"] = 0.4
    pp.create_storage(net, linked, 2, 10, q_mvar=1)
    pp.create_ward(net, 34, 2, 1, 1, 0.5)
    pp.create_motor(net, 34, 1, 0.9)
    pp.create_dcline(net, 33, 34, 5, 1, 0.1, 1.02, 1.02)
    slack = net.ext_grid.iloc[0]
    pp.create_ext_grid(net, slack.bus, slack.vm_pu, slack.va_degree)
    pp.create_gen(net, slack.bus, 5, slack.vm_pu, min_q_mvar=-5, max_q_mvar=5)
    pp.create_load(net, slack.bus, 4, 1, const_z_p_percent=50)
    rng = np.random.default_rng(3)
    reindex_buses(net, dict(zip(net.bus.index, 7 * rng.permutation(len(net.bus)), strict=True)))
    for table in ("line", "load", "sgen"):
        reindex_elements(net, table, 3 * rng.permutation(len(net[table])))
    return net


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"trafo_loading": "power", "trafo_model": "pi"},
        {"calculate_voltage_angles": False, "trafo3w_losses": "star"},
    ],
)
def test_switches_islands_wards_and_unsorted_indices(options):
    net = awkward_net()
    flows = assert_equals_runpp(net, all_profiles(net), **options)
    assert flows.converged.all() and flows.bus_vm_pu.isnull().any()
    np.testing.assert_array_equal(flows.bus, net.bus.index)


def test_several_slacks_and_a_phase_shifter():
    net = network("case14")
    net.gen.loc[0, "slack"] = True
    pp.create_ext_grid(net, 13, 1.03, -12)
    net.trafo.loc[0, "shift_degree"] = 5
    assert_equals_runpp(net, all_profiles(net))


@pytest.mark.parametrize("options", [{}, {"voltage_depend_loads": False}])
def test_zip_loads_scale_generation_as_pandapower_does(options):
    net = network("case14")
    net.load["const_z_p_percent"], net.load["const_i_p_percent"], net.load["const_i_q_percent"] = 40.0, 25.0, 70.0
    pp.create_sgen(net, 13, 30, 3)
    assert_equals_runpp(net, all_profiles(net, size=0.5), max_iteration=50, **options)


@pytest.mark.parametrize(("name", "most"), [("case14", 6), slow("case118", 3), slow("cigre_mv", 8)])
def test_up_to_and_past_voltage_collapse(name, most):
    net = network(name)
    scaling = pd.DataFrame(np.linspace(0.3, most, 25)[:, None] * np.ones(len(net.load)), columns=net.load.index)
    flows = assert_equals_runpp(net, {("load", "scaling"): scaling}, ["bus_vm_pu"], max_iteration=30)
    solved = int(flows.converged.sum())
    assert 0 < solved < 25 and flows.converged[:solved].all()
    # No step stands so near the nose of the curve that rounding could decide on which side it falls.
    near = scaling.iloc[[solved - 1, solved]].mul([1.001, 0.999], axis=0)
    assert runpp_loop(net, {("load", "scaling"): near}, [], max_iteration=12)["converged"].tolist() == [True, False]


def test_a_wild_or_missing_step_leaves_its_neighbours_right():
    net = network("case14")
    profiles = {("load", "p_mw"): wobble(net.load, "p_mw", 20, np.random.default_rng(0))}
    expected = runpp_loop(net, profiles, ["bus_vm_pu"])["bus_vm_pu"]
    profiles["load", "p_mw"].iloc[[3, 4, 17], 5] = [1e7, np.nan, np.inf]
    expected[[3, 4, 17]] = np.nan
    flows = sw.load_flow(net, profiles, ["bus_vm_pu", "ext_grid_p_mw"])
    np.testing.assert_allclose(flows.bus_vm_pu, expected, atol=1e-7)
    assert (
        np.flatnonzero(~flows.converged).tolist() == np.flatnonzero(flows.ext_grid_p_mw.isnull()).tolist() == [3, 4, 17]
    )


@pytest.mark.slow
@settings(max_examples=12)
@given(st.integers(3, 25), st.integers(0, 6), st.integers(0, 10**6))
def test_random_networks(size, meshes, seed):
    rng, net = np.random.default_rng(seed), pp.create_empty_network(sn_mva=10)
    buses = pp.create_buses(net, size, 20, index=rng.permutation(100)[:size])
    pp.create_ext_grid(net, buses[0], 1.02)
    links = [(buses[rng.integers(k)], buses[k]) for k in range(1, size)] + [
        rng.choice(buses, 2, False) for _ in range(meshes)
    ]
    for a, b in links:
        line = pp.create_line(net, a, b, rng.uniform(0.2, 3), "NA2XS2Y 1x185 RM/25 12/20 kV")
        pp.create_switch(net, b, line, "l", closed=rng.random() > 0.1 or line == 0)
    pp.create_loads(net, buses, rng.uniform(0, 0.6, size), rng.uniform(0, 0.2, size))
    pp.create_gen(net, buses[-1], 0.5, 1.015)
    assert_equals_runpp(net, all_profiles(net, steps=3, size=0.9, seed=seed))


def test_threads_change_no_bit_and_the_net_is_untouched():
    net = network("mv_oberrhein")
    before, profiles = copy.deepcopy(net), all_profiles(net, steps=2500)
    assert sw.load_flow(net, profiles, threads=1).identical(sw.load_flow(net, profiles, threads=3))
    assert nets_equal(net, before)


def test_times_are_utc_and_units_are_named():
    net = network("case14")
    frame = wobble(net.load, "p_mw", 2, np.random.default_rng(0))
    frame.index = pd.date_range("2030-06-01 02:00", periods=2, freq="h", tz="Europe/Berlin")
    flows = sw.load_flow(net, {("load", "p_mw"): frame}, "bus_vm_pu")
    assert flows.time[0] == np.datetime64("2030-06-01T00:00")
    assert flows.bus_vm_pu.dims == ("time", "bus") and flows.bus_vm_pu.units == "pu"


def add_svc(net):
    """On a 135 kV bus of case14, where it ranges over ± 46 Mvar and needs about 31 Mvar to hold its voltage."""
    pp.create_svc(net, 3, x_l_ohm=200, x_cvar_ohm=-400, set_vm_pu=1.03, thyristor_firing_angle_degree=135)


@pytest.mark.parametrize("numba", [False, slow(True)])
def test_an_svc_holds_its_voltage_within_its_range(numba):
    """Outside its range Newton's method wanders, and whether it arrives depends on the processor."""
    net = network("case14")
    add_svc(net)
    profiles = all_profiles(net, steps=2)
    with pytest.warns(sw.Notice, match="svc"):
        flows = sw.load_flow(net, profiles, ["bus_vm_pu"], numba=numba, max_iteration=6)
    outputs = ["bus_vm_pu", "svc_thyristor_firing_angle_degree"]
    expected = runpp_loop(net, profiles, outputs, max_iteration=6)
    assert flows.converged.all() and expected["converged"].all()
    np.testing.assert_allclose(flows.bus_vm_pu.sel(bus=3), 1.03, atol=1e-8)
    np.testing.assert_allclose(flows.bus_vm_pu, expected["bus_vm_pu"], atol=1e-8)
    np.testing.assert_allclose(expected["svc_thyristor_firing_angle_degree"], 135, atol=15)  # of 90° to 180°


@pytest.mark.parametrize(
    ("change", "options", "outputs", "reason"),
    [
        (None, {"enforce_q_lims": 2}, ["bus_vm_pu"], "one limit at a time"),
        (None, {"algorithm": "fdbx"}, ["bus_vm_pu"], "fdbx"),
        (None, {}, ["bus_vm_pu", "shunt_vm_pu"], "shunt_vm_pu"),
        (lambda net: pp.set_user_pf_options(net, enforce_p_lims=True), {}, ["bus_vm_pu"], "enforce_p_lims"),
        (lambda net: pp.create_ext_grid(net, 0, 1.06, slack_weight=3), {}, ["ext_grid_p_mw"], "ext_grid_p_mw"),
        (add_svc, {}, ["bus_vm_pu"], "svc"),
    ],
)
def test_the_rest_goes_through_pandapower_with_one_notice(change, options, outputs, reason):
    net = network("case14")
    if change:
        change(net)
    with pytest.warns(sw.Notice, match=reason) as notices:
        flows = assert_equals_runpp(net, all_profiles(net, steps=2), outputs, numba=False, **options)
    assert flows.converged.all() and sum(notice.category is sw.Notice for notice in notices) == 1


def test_profiles_of_other_columns_go_through_pandapower():
    net = network("case14")
    profiles = {
        ("ext_grid", "va_degree"): pd.DataFrame({0: [0.0, 5.0]}),
        ("line", "in_service"): pd.DataFrame({3: [True, False]}),
    }
    with pytest.warns(sw.Notice, match="ext_grid.va_degree"):
        assert_equals_runpp(net, profiles, ["bus_vm_pu"], numba=False)


@pytest.mark.parametrize(
    ("profiles", "arguments", "message"),
    [
        ({("lod", "p_mw"): pd.DataFrame({0: [1]})}, {}, "Did you mean 'load'"),
        ({("load", "p_kw"): pd.DataFrame({0: [1]})}, {}, "Did you mean 'p_mw'"),
        ({("load", "p_mw"): pd.DataFrame({"0": [1]})}, {}, "'0', which net.load lacks"),
        ({("load", "p_mw"): pd.DataFrame({0: ["a"]})}, {}, "only numbers"),
        (
            {("load", "p_mw"): pd.DataFrame({0: [1]}), ("gen", "p_mw"): pd.DataFrame({0: [1, 2]})},
            {},
            "other time steps",
        ),
        ({("load", "p_mw"): pd.DataFrame({0: [1]})}, {"outputs": ["bus_vm"]}, "Did you mean 'bus_vm_pu'"),
        ({("load", "p_mw"): pd.DataFrame({0: [1]})}, {"enforce_qlims": True}, "Did you mean 'enforce_q_lims'"),
        ({}, {}, "must be a dict"),
    ],
)
def test_bad_input_is_named(profiles, arguments, message):
    with pytest.raises(sw.InputError, match=message):
        sw.load_flow(network("case14"), profiles, **arguments)
