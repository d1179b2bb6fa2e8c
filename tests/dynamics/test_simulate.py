"""Grid dynamics against closed forms, and against models that are written here anew and solved by scipy."""

import copy

import numpy as np
import pandapower as pp
import pytest
from reference import network
from scipy import linalg, optimize
from small_grids import GOVERNED, ROTOR, WIND, assert_variance, chain, farm, island, table

import stochwind as sw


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
        farm(
            4,
            5,
            "tracking",
            {"power_factor": 0.95, "losses": 0.03, "wake_loss": 0.1},
            turbulence_intensity=0,
            synthetic_inertia_s=5,
        ),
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
