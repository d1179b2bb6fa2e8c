"""Controllers that go through pandapower live through each step as they do in `run_timeseries`."""

import copy

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import ConstControl, DERController
from pandapower.control.basic_controller import Controller
from pandapower.control.controller.DERController import QModelQVCurve, QVCurve
from pandapower.timeseries import DFData, OutputWriter, run_timeseries

import stochwind as sw

POWER_MW = [0.0, 6.0, 1.0, 7.0]


class Idle(Controller):
    def time_step(self, net, time):
        pass

    def is_converged(self, net):
        return True


class Shaver(Idle):
    def time_step(self, net, time):
        net.storage.at[0, "p_mw"] = max(net.sgen.p_mw.at[0] - 3, 0)


class Halver(Idle):
    def time_step(self, net, time):
        net.storage.at[0, "p_mw"] /= 2


class Battery(Idle):
    stored_mwh = 0.0

    def time_step(self, net, time):
        net.storage.at[0, "p_mw"] = 3.0 if self.stored_mwh < 5 else 0.0

    def finalize_step(self, net, time):
        self.stored_mwh += net.res_storage.p_mw.at[0]


class Reckless(Controller):
    """It asks for more than the feeder can carry, and backs off when the load flow fails."""

    def time_step(self, net, time):
        net.storage.at[0, "p_mw"], self.done = 0.0, False

    def control_step(self, net):
        net.storage.at[0, "p_mw"], self.done = 900.0, True

    def repair_control(self, net):
        net.storage.at[0, "p_mw"] = 2.0

    def is_converged(self, net):
        return self.done


@pytest.fixture(scope="module")
def feeder():
    net = pp.create_empty_network()
    pp.create_buses(net, 3, [110, 20, 20])
    pp.create_ext_grid(net, 0, 1.02)
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV", tap_pos=1)
    pp.create_line(net, 1, 2, 16, "NA2XS2Y 1x150 RM/25 12/20 kV")
    pp.create_sgen(net, 2, 5.0, sn_mva=8)
    pp.create_storage(net, 2, 0.0, 5)
    return net


@pytest.fixture
def net(feeder):
    return copy.deepcopy(feeder)


def replay(net, table="sgen", column="p_mw", values=POWER_MW):
    ConstControl(net, table, column, [0], [0], DFData(pd.DataFrame({0: values})))


def through_pandapower(net, profiles=None):
    with pytest.warns(sw.Notice):
        return sw.load_flow(net, profiles, ["bus_vm_pu", "storage_p_mw", "sgen_p_mw"], numba=False)


def same_as_run_timeseries(net):
    flows = through_pandapower(net)
    steps = range(flows.sizes["time"])
    writer = OutputWriter(net, steps, output_path=None, log_variables=[("res_bus", "vm_pu")])
    run_timeseries(net, steps, continue_on_divergence=True, verbose=False, numba=False, recycle=False)
    np.testing.assert_allclose(flows.bus_vm_pu, writer.output["res_bus.vm_pu"], atol=1e-7)
    return flows


@pytest.mark.parametrize(
    ("shaver", "halver", "stored_mw"),
    [
        ({"order": 0}, {"order": 1}, [0, 1.5, 0, 2]),
        ({"order": 1}, {"order": 0}, [0, 3, 0, 4]),
        ({"level": -2}, {"level": [0, 1]}, [0.5, 0, 0.75, 0]),  # before the profile, so it sees the last step's
    ],
)
def test_order_and_levels(net, shaver, halver, stored_mw):
    Halver(net, **halver)
    replay(net)
    Shaver(net, **shaver)
    np.testing.assert_allclose(same_as_run_timeseries(net).storage_p_mw[:, 0], stored_mw)


def test_a_battery_that_books_its_charge_in_finalize_step_fills(net):
    replay(net)
    Battery(net)
    np.testing.assert_allclose(same_as_run_timeseries(net).storage_p_mw[:, 0], [3, 3, 0, 0])


def test_repair_control_saves_a_step(net):
    replay(net, values=POWER_MW[:2])
    Reckless(net)
    np.testing.assert_allclose(same_as_run_timeseries(net).storage_p_mw[:, 0], 2)


def test_a_profile_of_text(net):
    replay(net, "trafo", "tap_side", ["hv", "lv"])
    on_hv, on_lv = same_as_run_timeseries(net).bus_vm_pu[:, 1]
    assert on_lv - on_hv > 0.02


@pytest.mark.parametrize("first", [False, True])
def test_a_der_controller_keeps_its_generators_profile(net, first):
    curve = QModelQVCurve(QVCurve([0.9, 0.97, 1.02, 1.06], [0.3, 0, 0, -0.3]))
    DERController(net, [0], q_model=curve, damping_coef=1.2, max_q_error=1e-4, level=-2 if first else 0)
    Idle(net, level=-3 if first else 1)
    looped = copy.deepcopy(net)
    replay(net)
    flows = through_pandapower(net)
    np.testing.assert_allclose(flows.sgen_p_mw[:, 0], POWER_MW, atol=1e-6)
    for p_mw, vm_pu in zip(POWER_MW, flows.bus_vm_pu, strict=True):
        looped.sgen.at[0, "p_mw"] = p_mw
        pp.runpp(looped, run_control=True, numba=False, lightsim2grid=False)
        np.testing.assert_allclose(vm_pu, looped.res_bus.vm_pu, atol=1e-5)
    assert looped.res_sgen.q_mvar[0] < -0.1
