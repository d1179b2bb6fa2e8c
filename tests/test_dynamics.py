"""Grid dynamics against closed forms, and against models that are written here anew and solved by scipy."""

import copy
import pickle

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
import sympy
from reference import network
from scipy import integrate, linalg, optimize

import stochwind as sw
from stochwind.cli import main

WIND = sw.SDEWind(sw.distributions.Weibull(2.0, 9.0), decay_per_h=0.05, height_m=100)
TURBINE = sw.Turbine.betz(rotor_diameter_m=112, rated_mw=3.3, cp=0.45, hub_height_m=100)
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


def island():
    net = chain(0.05)
    pp.create_load(net, 1, 120, 10)
    return net


def farm(bus=1, count=15, name="hill", operation=None, **dynamics):
    return sw.DynamicFarm(sw.WindFarm(name, bus, TURBINE, count, WIND, **operation or {}), **dynamics)


def untidy():
    """case14 with unsorted indices, switches, shared buses, other injections and parts that are out."""
    net = network("case14")
    fused, dead = pp.create_bus(net, net.bus.vn_kv[3], index=70), pp.create_bus(net, 135, index=40, in_service=False)
    pp.create_switch(net, 3, fused, "b")
    pp.create_switch(net, net.line.to_bus[4], 4, "l", closed=False)
    pp.create_load(net, fused, 8, 2, index=90, const_z_p_percent=30, const_i_q_percent=50, scaling=0.5)
    pp.create_load(net, dead, 5, index=50)
    pp.create_gen(net, 1, 15, vm_pu=net.gen.vm_pu[0], index=33, min_q_mvar=-20, max_q_mvar=20)
    pp.create_gen(net, 9, 15, index=20, in_service=False)
    pp.create_sgen(net, 11, 6, 1)
    pp.create_storage(net, 12, 2, 10)
    pp.create_ward(net, 10, 1, 1, 1, 1)
    net.trafo.loc[net.trafo.index[0], "shift_degree"] = 3.0
    for name in ("bus", "load", "gen", "line"):
        net[name] = net[name].iloc[::-1]
    return net


@pytest.mark.parametrize(
    ("make", "model", "bus"), [(untidy, "two_axis", 70), (lambda: network("case39"), "classical", 4)]
)
def test_undisturbed_it_stays_at_the_load_flow(make, model, bus):
    net = make()
    before = copy.deepcopy(net)
    farms = [
        farm(4, 5, "tracking", {"power_factor": 0.95, "losses": 0.1}, turbulence_intensity=0, synthetic_inertia_s=5),
        farm(8, 4, "pitched", wind_m_s=18, turbulence_intensity=0),
        farm(8, 4, "curtailed", {"export_limit_mw": 4}, wind_m_s=10, turbulence_intensity=0),
    ]
    run = sw.simulate_dynamics(net, sw.typical_machines(net, model), farms, duration_s=10)
    assert pp.toolbox.nets_equal(net, before)
    given = [float(farms[0].farm.power_mw(WIND.law.mean())), 4 * 3.3, 4]
    for each, p_mw in zip(farms, given, strict=True):
        pp.create_sgen(net, each.farm.bus, p_mw, each.farm.reactive_mvar(p_mw))
    pp.runpp(net, numba=False)
    assert abs(run.frequency_hz - net.f_hz).max() < 1e-7 and abs(run.farm_p_mw - given).max() < 1e-6
    np.testing.assert_allclose(run.bus_vm_pu[0, [0, -1]], [net.res_bus.vm_pu[run.bus.to_numpy()]] * 2, atol=1e-7)
    assert run.bus_vm_pu.sel(bus=bus).notnull().all() and run.farm_pitch_deg.sel(farm="pitched").min() > 1


def test_a_load_step_follows_the_swing_equation_and_the_droop():
    net = chain(0.1, 0.1)
    pp.create_gen(net, 2, 50)
    pp.create_load(net, 1, 120, 10)
    machines = table(GOVERNED, GOVERNED | {"et": "gen", "sn_mva": 100, "h_s": 6, "droop_pu": 0.04})
    step = [sw.LoadStep(load=0, at_s=1.0, delta_p_mw=10)]
    first = sw.simulate_dynamics(net, machines, events=step, duration_s=1.001, dt_s=0.001).frequency_hz[0]
    assert float(first[-1] - first[-2]) / 0.001 == pytest.approx(-50 * 10 / (2 * (4 * 200 + 6 * 100)), rel=1e-3)
    run = sw.simulate_dynamics(net, machines, events=step, duration_s=100)
    assert 50 - float(run.frequency_hz[0, -1]) == pytest.approx(50 * 10 / (200 * 21 + 100 * 26), rel=1e-4)
    assert run.nadir_hz[0] == run.frequency_hz.min() < run.frequency_hz[0, -1]
    # At its limit the second governor gives 1 MW, and the first the rest.
    run = sw.simulate_dynamics(net, machines.assign(p_max_pu=[np.nan, 0.51]), events=step, duration_s=100)
    assert 50 - float(run.frequency_hz[0, -1]) == pytest.approx(50 * 9 / (200 * 21 + 100), rel=1e-4)


def test_one_bus_is_a_network_too():
    net = chain()
    pp.create_load(net, 0, 100)
    run = sw.simulate_dynamics(net, table(GOVERNED), events=[sw.LoadStep(0, 0.0, 21)], duration_s=30)
    assert float(run.frequency_hz[0, -1]) == pytest.approx(50 - 50 / 200, abs=1e-6) and run.sizes["bus"] == 1


def test_the_critical_clearing_time_is_that_of_equal_areas():
    net = chain(0.2)
    pp.create_gen(net, 1, 160)
    voltage = np.exp(1j * np.arcsin(1.6 * 0.2))
    emf = voltage + 0.15j * (voltage - 1) / 0.2j
    start = np.angle(emf)
    critical = np.arccos((np.pi - 2 * start) * np.sin(start) - np.cos(start))
    seconds = np.sqrt(4 * 8.0 * (critical - start) / (2 * np.pi * 50 * 1.6))

    def run(share):
        fault = sw.BusFault(bus=1, at_s=0.1, clear_at_s=0.1 + share * seconds)
        machine = table({"et": "gen", "element": 0, **ROTOR})
        return sw.simulate_dynamics(net, machine, events=[fault], duration_s=3, dt_s=0.005)

    held = run(0.998)
    assert held.synchronous.all() and float(held.machine_angle_deg[0, 0, 0]) == pytest.approx(np.degrees(start))
    with pytest.warns(sw.Notice, match="1 lost synchronism"):
        lost = run(1.002)
    assert lost.converged.all() and lost.outside_band.all() and lost.frequency_hz[0, -1].isnull()


def assert_variance(samples, expected):
    """Each path's mean square is one independent estimate."""
    estimates = (samples**2).mean("time")
    error = float(estimates.std()) / np.sqrt(len(estimates))
    assert error < 0.03 * expected and abs(float(estimates.mean()) - expected) < 4 * error


def test_load_noise_has_the_variance_of_the_lyapunov_equation():
    net = chain(0.2, 0.1)
    pp.create_gen(net, 2, 100)
    pp.create_load(net, 1, 80, 20)
    machine = table({"et": "gen", "element": 0, **ROTOR, "damping_pu": 20})
    options = {"loads": "constant_impedance", "load_noise": 0.01, "load_noise_s": 0.5}
    run = sw.simulate_dynamics(net, machine, duration_s=25, dt_s=0.01, paths=128, seed=1, **options)
    pp.runpp(net, numba=False)
    _, middle, end = net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree))
    emf = end + 0.15j * (end - middle) / 0.1j

    def network_at(x):
        source, load = emf * np.exp(1j * x[0]), (0.8 - 0.2j) * (1 + x[2]) / abs(middle) ** 2
        v = (source / 0.25j + 1 / 0.2j) / (1 / 0.25j + 1 / 0.2j + load)
        return np.array([(source * np.conj((source - v) / 0.25j)).real / 2, abs(v)])

    power, vm = optimize.approx_fprime(np.zeros(3), network_at, 1e-7)
    drift = np.array([[0, 100 * np.pi, 0], -(power + np.array([0, 20, 0])) / 8, [0, 0, -2]])
    covariance = linalg.solve_continuous_lyapunov(drift, -np.diag([0, 0, 0.01**2 * 4]))
    late = run.sel(time=slice(5, None))
    assert_variance(late.frequency_hz / 50 - 1, covariance[1, 1])
    assert_variance(late.bus_vm_pu.sel(bus=1) - abs(middle), vm @ covariance @ vm)


def test_turbulence_has_the_variance_of_the_lyapunov_equation():
    gusty = farm(wind_m_s=9, turbulence_intensity=0.005, turbulence_s=2, h_s=3)
    run = sw.simulate_dynamics(island(), table(GOVERNED), [gusty], duration_s=100, dt_s=0.05, paths=160, seed=2)
    p_mw = 15 * TURBINE.power_mw(9.0)
    # At the peak of cp, relative changes of the rotor's speed lag those of the wind, and power is the speed cubed.
    rate = 3 * (p_mw / (15 * 3.3)) ** (1 / 3) / (2 * 3)
    drift = np.array([[-0.5, 0, 0, 0], [rate, -rate, 0, 0], [0, 3 * p_mw / 200 / 8, -1 / 8, 1 / 8], [0, 0, -40, -2]])
    covariance = linalg.solve_continuous_lyapunov(drift, -np.diag([0.005**2, 0, 0, 0]))
    late = run.sel(time=slice(15, None))
    assert_variance(late.farm_wind_m_s[..., 0] / 9 - 1, 0.005**2)
    assert_variance(late.frequency_hz / 50 - 1, covariance[2, 2])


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


def test_pitch_holds_the_rating_and_the_converter_its_current():
    run = sw.simulate_dynamics(chain(0.05), None, [farm(wind_m_s=17)], duration_s=60, paths=16, seed=1)
    assert run.farm_p_mw.max() < 49.5 + 1e-6 and run.farm_p_mw.mean() > 0.95 * 49.5
    assert abs(run.farm_rotor_speed_pu.mean() - 1) < 0.02 and run.farm_pitch_deg.std() > 1
    fault = [sw.BusFault(1, 1.0, 1.5, x_ohm=20)]
    run = sw.simulate_dynamics(chain(0.05), None, [farm(wind_m_s=17, turbulence_intensity=0)], fault, 40)
    during = run.sel(path=0, time=1.2, bus=1, farm="hill")
    assert 0.7 < during.bus_vm_pu < 0.85 and float(during.farm_p_mw / during.bus_vm_pu) == pytest.approx(1.1 * 49.5)
    assert during.farm_rotor_speed_pu > 1 and float(run.farm_p_mw[0, -1, 0]) == pytest.approx(49.5, rel=1e-3)


def test_synthetic_inertia_adds_to_the_machines():
    def rocof(synthetic_s):
        # A heavy rotor keeps its speed, so that tracking takes nothing back.
        calm = farm(wind_m_s=9, turbulence_intensity=0, synthetic_inertia_s=synthetic_s, h_s=1e5)
        machine = table({"et": "ext_grid", "element": 0, **ROTOR})
        frequency = sw.simulate_dynamics(island(), machine, [calm], [sw.LoadStep(0, 0, 2)], 6).frequency_hz[0]
        return float(frequency.sel(time=6) - frequency.sel(time=5))

    assert rocof(0) == pytest.approx(-50 * 2 / (2 * 800), rel=1e-6)
    assert rocof(6) == pytest.approx(-50 * 2 / (2 * (800 + 6 * 49.5)), rel=2e-3)


def test_trips_of_a_farm_and_of_a_feeder():
    net = chain(0.05, 0.05)
    pp.create_loads(net, [1, 2], [100, 21])
    events = [sw.FarmTrip("hill", 1.0), sw.LineTrip(1, 30.0)]
    run = sw.simulate_dynamics(net, table(GOVERNED), [farm(wind_m_s=15, turbulence_intensity=0)], events).sel(path=0)
    np.testing.assert_allclose(run.frequency_hz.sel(time=[30, 60]), 50 - np.array([49.5, 28.5]) / 84, atol=1e-5)
    assert run.farm_p_mw[-1] == 0 and run.bus_vm_pu[-1, 2] < 1e-6 < run.bus_vm_pu[-1, 1]


def test_constant_power_loads_recover_from_a_fault():
    net = network("case39")
    run = sw.simulate_dynamics(
        net, sw.typical_machines(net, "two_axis"), events=[sw.BusFault(15, 1, 1.08)], duration_s=30
    )
    assert run.bus_vm_min_pu.sel(bus=15) < 1e-6 and abs(run.bus_vm_pu[0, -1] - run.bus_vm_pu[0, 0]).max() < 2e-3


def test_a_load_that_cannot_be_carried_becomes_an_impedance():
    net = chain(0.5)
    pp.create_load(net, 1, 90)  # the line carries at most 100 MW
    run = sw.simulate_dynamics(net, None, events=[sw.LoadStep(0, 0.1, 15)], duration_s=0.2)
    assert float(run.bus_vm_pu[0, -1, 1]) == pytest.approx(1 / abs(1 + 0.5j * 1.05 / 0.7**2), abs=1e-5)


def test_a_farm_in_a_storm_is_idle():
    with pytest.warns(sw.Notice, match="stays idle"):
        run = sw.simulate_dynamics(island(), table(GOVERNED), [farm(wind_m_s=30)], duration_s=2, seed=1)
    assert not run.farm_p_mw.any() and not run.farm_rotor_speed_pu.any() and abs(run.frequency_hz - 50).max() < 1e-7


def test_a_path_is_the_same_whatever_its_neighbours_do():
    net = chain(0.2)
    pp.create_gen(net, 1, 160)
    pp.create_load(net, 1, 50)

    def run(paths, threads):
        machine, fault = table({"et": "gen", "element": 0, **ROTOR}), [sw.BusFault(1, 1, 1.255)]
        with pytest.warns(sw.Notice, match="lost synchronism"):
            return sw.simulate_dynamics(
                net, machine, (), fault, 3, 0.01, paths, 5, load_noise=0.3, load_noise_s=1, threads=threads, band_hz=9
            )

    few, many = run(19, 1), run(40, 2)
    assert few.bus_vm_pu.equals(many.bus_vm_pu[:19]) and few.frequency_hz.equals(many.frequency_hz[:19])
    assert 0 < many.lost_synchronism == many.frequency_hz[:, -1].isnull().sum() == many.failed_at_s.count() < 40
    low, high = many.outside_probability_interval
    assert low < many.outside_probability == (many.lost_synchronism + many.not_converged) / 40 < high


def test_sine_and_cosine_hold_for_angles_that_have_turned_far():
    x, sine, cosine = sympy.symbols("x sine cosine", real=True)
    angles = np.r_[np.linspace(-7, 7, 999), np.random.default_rng(1).uniform(-1e6, 1e6, 999), 0, 1e-30]
    system = sw.SDAE({x: 0}, constraints={sine: sine - sympy.sin(x), cosine: cosine - sympy.cos(x)})
    run = system.simulate({x: angles}, steps=2, dt=1, paths=len(angles), substeps=1).isel(time=0)
    assert abs(run.sine - np.sin(angles)).max() < 1e-15 and abs(run.cosine - np.cos(angles)).max() < 1e-15


def test_a_users_device():
    e, f, p, lag, order, t = sympy.symbols("e f p lag_s order_mw t", real=True)
    model = sw.DeviceModel(
        "ramp",
        voltage=(e, f),
        current=(p * e / (e**2 + f**2), p * f / (e**2 + f**2)),
        drift={p: (order * sympy.sqrt(1 - t / 4) - p) / lag},
        outputs={"p_mw": p},
        time=t,
    )
    device = sw.Device(pickle.loads(pickle.dumps(model)), "a", 1, {p: 5, "lag_s": 0.5, order: 5}, p_mw=5)
    with pytest.warns(sw.Notice, match="1 could not be solved"):  # the root has no value after 4 s
        run = sw.simulate_dynamics(island(), table(GOVERNED), devices=[device], duration_s=5).sel(path=0)
    exact = integrate.solve_ivp(lambda t, p: 2 * (5 * np.sqrt(1 - t / 4) - p), (0, 3), [5.0], rtol=1e-9).y[0, -1]
    assert float(run.ramp_p_mw.sel(time=3, ramp="a")) == pytest.approx(exact, rel=1e-4)
    assert float(run.machine_p_mw.sel(time=3)[0]) == pytest.approx(120 - exact, rel=1e-5)
    assert not run.converged and run.synchronous and run.failed_at_s == 4.02
    restless = sw.Device(device.model, "b", 1, {p: 5, lag: 0.5, order: 6}, p_mw=4)
    with pytest.raises(sw.InputError, match=r"ramp 'b': d\(p\)/dt = 2, ramp 'b' gives 5"):
        sw.simulate_dynamics(island(), table(GOVERNED), devices=[restless])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"machines": table(GOVERNED | {"p_max_pu": 0.5})}, r"machine 'ext_grid 0': d\(turbine_power\)/dt = -0.2"),
        ({"machines": table(GOVERNED | {"H_s": 5})}, "Did you mean 'h_s'"),
        ({"machines": table(GOVERNED | {"h_s": -1})}, "row 0: h_s must be above 0"),
        ({"machines": table(GOVERNED | {"element": 3})}, "no ext_grid 3"),
        ({"machines": table(GOVERNED | {"model": "two_axis"})}, "needs xd_pu"),
        ({"machines": table(GOVERNED, GOVERNED)}, "more than one row for ext_grid 0"),
        ({"events": [sw.LoadStep(4, 1.0, 1)]}, "unknown load in service 4"),
        ({"events": [sw.LoadStep(0, 99.0, 1)]}, "too late"),
        ({"events": [sw.MachineTrip(0, 1.0, "ext_grid")]}, "no machine and no infinite bus"),
        ({"events": [sw.BusFault(0, 1.0)], "machines": None}, "infinite bus"),
        ({"events": ["trip"]}, "no event"),
        ({"farms": [farm(), farm()]}, "more than one farm 'hill'"),
        ({"farms": [farm(bus=9)]}, "at bus 9"),
        ({"outputs": ["bus_vm"]}, "Did you mean 'bus_vm_pu'"),
        ({"dt_s": 1}, "dt_s must be at most"),
        ({"duration": 5}, "unknown load-flow option 'duration'"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(sw.InputError, match=message):
        sw.simulate_dynamics(island(), **{"machines": table(GOVERNED)} | change)


def test_the_bundled_case(tmp_path, capsys):
    assert main(["run", "frequency", "--paths", "16", "--out", str(tmp_path), "--quiet"]) == 0
    result = sw.load_results(tmp_path / "results.nc")
    assert result.frequency_hz.shape == (16, 3001) and result.converged.all() and result.synchronous.all()
    assert (result.frequency_hz.idxmin("time") > 30).all() and f"{result.nadir_hz.min():.3f}" in capsys.readouterr().out
    np.testing.assert_allclose(pd.read_csv(tmp_path / "summary.csv").nadir_hz, result.nadir_hz, rtol=1e-5)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/png') == 5 and "://" not in page


CASE = """
title = "<script>"
[network]
name = "case9"
[dynamics]
duration_s = 2
[machines]
typical = true
[[machine]]
et = "gen"
element = 1
name = "<b>$x"
h_s = 2
[[event]]
kind = "bus_fault"
bus = 7
at_s = 0.5
"""


def test_a_users_case_in_which_every_path_is_lost(tmp_path, capsys):
    case, arguments = tmp_path / "own.toml", ["--out", str(tmp_path), "--quiet"]
    case.write_text(CASE, encoding="utf-8")
    assert sw.load_dynamics_case(case).arguments["machines"].h_s.tolist() == [5, 2, 5]
    assert main(["run", str(case), *arguments]) == 0 and "1 lost synchronism" in capsys.readouterr().err
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "<b>" not in page
    case.write_text(CASE.replace("at_s", "at"), encoding="utf-8")
    assert main(["run", str(case), *arguments]) == 2
    assert "[[event]] number 1: unknown key 'at'. Did you mean 'at_s'?" in capsys.readouterr().err
