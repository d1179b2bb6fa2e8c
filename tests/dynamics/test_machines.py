import copy

import numpy as np
import pandapower as pp
import pytest
from reference import network
from scipy import integrate

import stochwind as sw


def test_two_axis_machines_through_a_fault_and_trips_agree_with_scipy():
    net = network("case9")
    machines = sw.typical_machines(net, "two_axis").assign(field_max_pu=3.0)
    events = [sw.BusFault(7, 0.2, 0.283, x_ohm=60), sw.LineTrip(5, 0.283), sw.MachineTrip(1, 1.5)]
    run = sw.simulate_dynamics(net, machines, (), events, 3, 0.002, loads="constant_impedance")

    def admittance(line_in):
        twin = copy.deepcopy(net)
        twin.line.loc[5, "in_service"] = line_in
        pp.runpp(twin, numba=False)
        return twin._ppc["internal"]["Ybus"].toarray() + np.diag(shunt)

    pp.runpp(net, numba=False)
    v0, shunt = (net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree))).to_numpy(), np.zeros(9, complex)
    shunt[net.load.bus] = (net.load.p_mw - 1j * net.load.q_mvar) / net.sn_mva / abs(v0[net.load.bus]) ** 2
    buses, size, m = [*net.gen.bus, 0], machines.sn_mva.to_numpy() / net.sn_mva, machines.iloc[0]
    i0 = (admittance(True) @ v0)[buses] / size
    angle0 = np.angle(v0[buses] + 1j * m.xq_pu * i0)
    v, i = (phasor * 1j * np.exp(-1j * angle0) for phasor in (v0[buses], i0))
    field0, power0 = v.imag + m.xd_pu * i.real, (v * i.conj()).real
    state = np.r_[angle0, np.ones(3), power0, v.imag + m.xd_transient_pu * i.real, v.real - m.xq_transient_pu * i.imag]

    def rates(_, x, impedance, live):
        angle, speed, turbine, eq, ed, field = x.reshape(6, 3)
        turn = 1j * np.exp(-1j * angle)

        def stator(currents):
            i = currents[:3] + 1j * currents[3:]
            v = turn * (impedance @ (i / turn * size * live))
            return i, v, np.r_[eq - v.imag - m.xd_transient_pu * i.real, ed - v.real + m.xq_transient_pu * i.imag]

        offset = stator(np.zeros(6))[2]
        i, v, _ = stator(np.linalg.solve(np.array([offset - stator(unit)[2] for unit in np.eye(6)]).T, offset))
        order = np.clip(field0 + m.exciter_gain * (abs(v0[buses]) - abs(v)), m.field_min_pu, 3.0)
        return np.r_[
            2 * np.pi * net.f_hz * (speed - 1),
            (turbine - (v * i.conj()).real - m.damping_pu * (speed - 1)) / (2 * m.h_s),
            (np.clip(power0 - (speed - 1) / m.droop_pu, 0, 1) - turbine) / m.governor_s,
            (field - eq - (m.xd_pu - m.xd_transient_pu) * i.real) / m.td0_transient_s,
            ((m.xq_pu - m.xq_transient_pu) * i.imag - ed) / m.tq0_transient_s,
            (order - field) / m.exciter_s,
        ] * np.tile(live, 6)

    fault = np.diag(np.arange(9) == 7) * net.bus.vn_kv[7] ** 2 / net.sn_mva / 60j
    state, opened = np.r_[state, field0], admittance(False)
    for span, matrix, live in (
        ((0.2, 0.283), admittance(True) + fault, [1, 1, 1]),
        ((0.283, 1.5), opened, [1, 1, 1]),
        ((1.5, 3), opened, [1, 0, 1]),
    ):
        impedance = np.linalg.inv(matrix)[np.ix_(buses, buses)]
        state = integrate.solve_ivp(rates, span, state, args=(impedance, np.array(live)), rtol=1e-8, atol=1e-9).y[:, -1]
    end = run.isel(path=0, time=-1)
    np.testing.assert_allclose(end.machine_speed_pu - 1, (state[3:6] - 1) * [1, np.nan, 1], rtol=2e-3)
    apart = float(end.machine_angle_deg[0] - end.machine_angle_deg[2])
    assert apart == pytest.approx(np.degrees(state[0] - state[2]), abs=0.02) and end.machine_p_mw[1] == 0


def test_a_large_grid_is_not_silently_a_small_machine():
    with pytest.warns(sw.Notice, match="as if the net were an island"):
        sw.typical_machines(network("case33bw"))
