"""Steps at the edges of the load flow: near collapse, at a reactive limit, beside a very short line."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import DiscreteTapControl
from reference import assert_equals_runpp, network, runpp_loop, wobble
from small_grids import CABLE, substation

import stochwind as sw


def long_line():
    net = pp.create_empty_network(sn_mva=100)
    pp.create_buses(net, 2, 110)
    pp.create_ext_grid(net, 0)
    pp.create_line_from_parameters(net, 0, 1, 100, 0.2, 0.4, 0, 1)
    pp.create_sgen(net, 1, 0.0)
    return net


@pytest.mark.parametrize(
    ("make", "usual_mw", "tan_phi"), [(long_line, 414, 0.33), (long_line, 380, 0.33), (substation, 118, 0)]
)
def test_a_base_case_near_collapse_leaves_other_steps_on_the_high_branch(make, usual_mw, tan_phi):
    power = pd.DataFrame({0: usual_mw * np.r_[0, 0.05, 0.3, 0.5, 0.6, np.ones(60)]})
    profiles = {("sgen", "p_mw"): power, ("sgen", "q_mvar"): tan_phi * power}
    expected = runpp_loop(make(), {key: frame[:5] for key, frame in profiles.items()}, ["bus_vm_pu"])
    assert expected["converged"].all()
    np.testing.assert_allclose(sw.load_flow(make(), profiles).bus_vm_pu[:5], expected["bus_vm_pu"], atol=1e-6)


def test_a_generator_that_rests_on_its_limit_is_not_held_there():
    net = network("GBnetwork")
    scaling = pd.DataFrame(np.outer([0.98, 1.0, 1.01], np.ones(len(net.load))), columns=net.load.index)
    assert_equals_runpp(net, {("load", "scaling"): scaling}, ["bus_vm_pu"], enforce_q_lims=True)


def test_heavy_steps_with_reactive_limits():
    """At some of these, runpp finds its solution only by way of a set of held generators that has none."""
    net = network("iceland")
    profiles = {("load", "scaling"): wobble(net.load, "scaling", 12, np.random.default_rng(0), 0.3)}
    expected = runpp_loop(net, profiles, ["bus_vm_pu"], enforce_q_lims=True)
    flows, solved = sw.load_flow(net, profiles, enforce_q_lims=True), expected["converged"]
    assert solved.sum() > 4
    np.testing.assert_allclose(flows.bus_vm_pu[solved], expected["bus_vm_pu"][solved], atol=1e-6)


@pytest.mark.filterwarnings("ignore::stochwind.Notice")
@pytest.mark.parametrize(
    ("length_km", "steps", "options"), [(0.008, 2000, {}), (1e-4, 2000, {}), (1e-3, 4, {"enforce_p_lims": True})]
)
def test_a_very_short_line_is_no_divergence(length_km, steps, options):
    net = pp.create_empty_network()
    pp.create_buses(net, 3, 380)
    pp.create_ext_grid(net, 0)
    pp.create_lines(net, [0, 1], [1, 2], [50, length_km], "490-AL1/64-ST1A 380.0")
    power = pd.DataFrame({pp.create_sgen(net, 2, 0): np.linspace(180, 0, steps)})
    flows = sw.load_flow(net, {("sgen", "p_mw"): power}, numba=False, **options)
    expected = runpp_loop(net, {("sgen", "p_mw"): power[:2]}, ["bus_vm_pu"], tolerance_mva=1e-4)
    assert flows.converged.all()
    np.testing.assert_allclose(flows.bus_vm_pu[:2], expected["bus_vm_pu"], atol=1e-7)


@pytest.mark.parametrize("place", [{"bus": 0}, {"bus": 2, "in_service": False}])
def test_a_missing_value_is_no_load_flow_wherever_it_stands(place):
    net = substation()
    profiles = {("load", "p_mw"): pd.DataFrame({pp.create_load(net, p_mw=1, **place): [1, np.nan, 1]})}
    flows = sw.load_flow(net, profiles)
    assert flows.converged.values.tolist() == [True, False, True] and flows.bus_vm_pu[1].isnull().all()


def test_a_limited_generator_beside_the_slack():
    net = network("case14")
    pp.create_gen(net, 0, 20, 1.06, min_q_mvar=-1, max_q_mvar=1)
    profiles = {("load", "scaling"): wobble(net.load, "scaling", 2, np.random.default_rng(0), 0.3)}
    assert_equals_runpp(net, profiles, ["bus_vm_pu", "line_q_to_mvar", "losses_mw"], enforce_q_lims=True)


def test_the_nets_own_options_count_as_in_runpp():
    net = network("case14")
    net.gen["max_q_mvar"] = 10.0
    pp.set_user_pf_options(net, enforce_q_lims=True)
    assert_equals_runpp(net, {("load", "scaling"): pd.DataFrame({0: [1.0]})}, enforce_q_lims=False)


@pytest.mark.parametrize("shared", [False, True])
def test_tap_tables(shared, recwarn):
    net, taps = substation(), np.arange(-9, 10)
    pp.create_transformer(net, 0, pp.create_bus(net, 20), "25 MVA 110/20 kV")
    columns = {"step": taps, "voltage_ratio": 1 + 0.015 * taps, "angle_deg": 0.0, "vk_percent": 12 + 0.2 * taps}
    net["trafo_characteristic_table"] = pd.DataFrame({"id_characteristic": 0, "vkr_percent": 0.3, **columns})
    net.trafo["id_characteristic_table"], net.trafo["tap_dependency_table"] = 0, [True, shared]
    DiscreteTapControl(net, 0, 1.0, 1.02)
    profiles = {("load", "q_mvar"): pd.DataFrame({0: [0.0, 5, -3]})}
    flows = assert_equals_runpp(net, profiles, ["bus_vm_pu", "trafo_tap_pos"], run_control=True, numba=False)
    assert np.ptp(flows.trafo_tap_pos.values[:, 0]) > 0
    assert any("shares its id_characteristic_table" in str(notice.message) for notice in recwarn) == shared


def test_losses_are_supply_less_demand():
    net = substation()
    far, a, b = pp.create_buses(net, 3, 20)
    pp.create_switch(net, 3, far, "b", z_ohm=2.0)
    pp.create_load(net, far, 3)
    pp.create_lines(net, [1, 1], [a, b], 3, CABLE)
    pp.create_dcline(net, a, b, 3, 3, 0.05, 1.0, 1.0)
    profiles, outputs = {("sgen", "p_mw"): pd.DataFrame({0: [1.0, 4.0]})}, ["losses_mw", "ext_grid_p_mw"]
    with pytest.warns(sw.Notice):
        slow = sw.load_flow(net, profiles, outputs, enforce_p_lims=True, numba=False)
    for flows in (sw.load_flow(net, profiles, outputs), slow):
        np.testing.assert_allclose(flows.losses_mw, flows.ext_grid_p_mw[:, 0] + [1, 4] - 5, atol=1e-6)
