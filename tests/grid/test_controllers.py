"""Limits and controllers against pandapower's own loops. A Notice is an error, so no fallback can pass."""

import copy

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from marks import slow
from pandapower.control import ConstControl, ContinuousTapControl, DiscreteTapControl
from pandapower.timeseries import DFData
from reference import all_profiles, assert_equals_runpp, network, runpp_loop

import stochwind as sw
from stochwind.grid.volt_var import VoltVarControl

OUTPUTS = ["bus_vm_pu", "line_loading_percent", "trafo_loading_percent", "ext_grid_p_mw", "ext_grid_q_mvar"]


@pytest.mark.parametrize("name", ["case14", "case39", slow("case118"), slow("case1354pegase")])
def test_reactive_limits(name):
    net = network(name)
    pp.create_sgen(net, net.load.bus.iloc[3], 5, 20, min_q_mvar=-3, max_q_mvar=19)
    profiles = all_profiles(net, steps=6, size=0.25 if name != "case1354pegase" else 0.05)
    flows = assert_equals_runpp(net, profiles, enforce_q_lims=True)
    assert abs(flows.bus_vm_pu - sw.load_flow(net, profiles).bus_vm_pu).max() > 1e-3
    pp.set_user_pf_options(net, enforce_q_lims=True)
    assert sw.load_flow(net, profiles).bus_vm_pu.equals(flows.bus_vm_pu)


@pytest.mark.parametrize("name", ["case14", "case118"])
def test_distributed_slack(name):
    net = network(name)
    net.gen["slack_weight"] = np.arange(len(net.gen)) % 3 * 1.0
    pp.create_gen(net, net.gen.bus[1], 3, net.gen.vm_pu[1], slack_weight=4, min_q_mvar=-9, max_q_mvar=9)
    assert_equals_runpp(net, all_profiles(net, size=0.3), distributed_slack=True)


def swinging(net, steps=40):
    swing = 0.5 + 0.5 * np.sin(np.arange(steps) / 3)[:, None]
    return {("load", "scaling"): pd.DataFrame(swing * np.ones(len(net.load)), columns=net.load.index)}


@pytest.mark.parametrize("name", [slow("mv_oberrhein"), "example_multivoltage"])
def test_tap_changers_carry_their_position(name):
    net = network(name)
    if name == "mv_oberrhein":
        DiscreteTapControl(net, net.trafo.index[0], 1.0, 1.022)
        DiscreteTapControl.from_tap_step_percent(net, net.trafo.index[1], 1.02, tol=0.004)
    else:
        DiscreteTapControl(net, 0, 0.995, 1.012, side="mv", element="trafo3w")
        DiscreteTapControl(net, [1], 1.0, 1.03)
    outputs, profiles = [*OUTPUTS, "trafo_tap_pos", "trafo3w_tap_pos"], swinging(net)
    flows = assert_equals_runpp(net, profiles, outputs, run_control=True)
    assert np.count_nonzero(np.diff(np.c_[flows.trafo_tap_pos, flows.trafo3w_tap_pos], axis=0)) > 3
    assert sw.load_flow(net, profiles, outputs).equals(flows)
    assert sw.load_flow(net, profiles, outputs, run_control=False).trafo_tap_pos.std("time").max() == 0


def test_a_tap_that_hunts_is_not_converged():
    net = network("mv_oberrhein")
    DiscreteTapControl(net, net.trafo.index[0], 1.0, 1.0001)
    assert not sw.load_flow(net, swinging(net, 3)).converged.any()


@pytest.mark.parametrize("slope", [slow(1), 12])
def test_volt_var(slope):
    net = network("cigre_mv")
    curve = [[0.99 - 0.04 / slope, 3], [0.99, 0], [0.995, 0], [0.995 + 0.04 / slope, -3]]
    VoltVarControl(net, pp.create_sgen(net, 11, 2), curve)
    profiles = swinging(net, 12)
    flows = sw.load_flow(net, profiles, [*OUTPUTS, "sgen_q_mvar"])
    # With the Q that the curve gives at the solved voltage, a plain load flow must return that voltage.
    q_mvar = pd.DataFrame({net.sgen.index[-1]: np.interp(flows.bus_vm_pu.sel(bus=11), *np.transpose(curve))})
    np.testing.assert_allclose(flows.sgen_q_mvar[:, -1:], q_mvar, atol=1e-9)
    assert q_mvar.min().item() < -0.3 and q_mvar.max().item() > 0.1
    np.testing.assert_allclose(
        flows.bus_vm_pu, runpp_loop(net, profiles | {("sgen", "q_mvar"): q_mvar}, OUTPUTS)["bus_vm_pu"], atol=1e-6
    )
    if slope == 1:
        np.testing.assert_allclose(
            flows.bus_vm_pu, runpp_loop(net, profiles, OUTPUTS, run_control=True)["bus_vm_pu"], atol=1e-6
        )


def test_const_control_is_a_profile():
    net = network("case14")
    plain, source = copy.deepcopy(net), DFData(pd.DataFrame({"a": [10.0, 20, 30], "b": [1.0, 2, 3]}))
    ConstControl(net, "load", "p_mw", [4, 2], data_source=source, profile_name=["a", "b"], scale_factor=2)
    ConstControl(net, "gen", "p_mw", 1, data_source=source, profile_name="a")
    profiles = {
        ("load", "p_mw"): 2 * source.df.set_axis([4, 2], axis=1),
        ("gen", "p_mw"): source.df[["a"]].set_axis([1], axis=1),
    }
    np.testing.assert_allclose(
        sw.load_flow(net).bus_vm_pu, runpp_loop(plain, profiles, ["bus_vm_pu"])["bus_vm_pu"], atol=1e-7
    )
    with pytest.raises(sw.InputError, match="lacks 3, 4"):
        sw.load_flow(net, {("load", "q_mvar"): pd.DataFrame({0: np.ones(5)})})
    with pytest.raises(sw.InputError, match="gen 1 has two profiles"):
        sw.load_flow(net, {("gen", "p_mw"): pd.DataFrame({1: np.ones(3)})})


def test_any_other_controller_runs_through_pandapower():
    net = network("mv_oberrhein")
    type("OwnControl", (ContinuousTapControl,), {})(net, net.trafo.index[0], 1.01, tol=1e-5)
    with pytest.warns(sw.Notice, match="OwnControl"):
        flows = sw.load_flow(net, swinging(net, 2), ["trafo_vm_lv_pu"], numba=False)
    np.testing.assert_allclose(flows.trafo_vm_lv_pu[:, 0], 1.01, atol=1e-4)
