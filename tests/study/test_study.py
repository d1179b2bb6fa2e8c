import copy
import dataclasses
import tracemalloc

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.toolbox import nets_equal
from reference import assert_mean_power, network, runpp_loop

import stochwind as sw

WIND = sw.SDEWind(sw.distributions.Weibull(2.2, 7), 0.1, height_m=10)
TURBINE = sw.Turbine.betz(112, 3.3)
FARMS = [
    sw.WindFarm("a", 13, TURBINE, 30, WIND, power_factor=0.98),
    sw.WindFarm("b", 9, TURBINE, 10, WIND, losses=0.03),
]


def test_every_figure_equals_that_of_a_runpp_loop():
    net = network("case14")
    before, outputs = copy.deepcopy(net), ["bus_vm_pu", "line_loading_percent", "losses_mw"]
    result = sw.run_study(net, FARMS, "2030-01-01", 21, "6h", 2, 1, outputs, min_vm_pu=1.02, max_loading_percent=0.5)
    assert nets_equal(net, before)

    speeds = WIND.simulate("2030-01-01", 21, "6h", 2, 1).to_numpy().ravel()
    power = pd.DataFrame({pp.create_sgen(net, farm.bus, 0): farm.power_mw(speeds) for farm in FARMS})
    truth = runpp_loop(
        net, {("sgen", "p_mw"): power, ("sgen", "q_mvar"): power * [-np.tan(np.arccos(0.98)), 0]}, outputs
    )
    vm, loading = truth["bus_vm_pu"], truth["line_loading_percent"]
    low, high = vm < 1.02 - 1e-6, vm > net.bus.max_vm_pu.to_numpy() + 1e-6
    for name, expected in {
        **{name: truth[name].reshape(2, 21, *truth[name].shape[1:]) for name in outputs},
        "farm_p_mw": power.to_numpy().reshape(2, 21, 2),
        "bus_vm_min_pu": vm.min(axis=0),
        "bus_vm_mean_pu": vm.mean(axis=0),
        "line_loading_max_percent": loading.max(axis=0),
        "bus_below_hours_per_year": 8760 * low.mean(axis=0),
        "bus_outside_hours_per_year": 8760 * (low | high).mean(axis=0),
        "line_outside_hours_per_year": 8760 * (loading > 0.5).mean(axis=0),
        "losses_mwh_per_year": 8760 * truth["losses_mw"].reshape(2, 21).mean(axis=1),
        "farm_capacity_factor": power.mean() / [99, 33],
    }.items():
        np.testing.assert_allclose(result[name], expected, rtol=1e-6, atol=1e-6, err_msg=name)
    assert 0 < result.line_outside_hours_per_year.mean() < 8760


def test_energy_equals_the_integral_of_the_power_curve():
    assert_mean_power(sw.run_study(network("case14"), FARMS[:1], paths=60, seed=2), FARMS[0])


def test_one_wind_object_is_shared_and_equal_ones_are_independent():
    farms = [*FARMS, dataclasses.replace(FARMS[1], name="c", wind=dataclasses.replace(WIND))]
    power = sw.run_study(network("case14"), farms, paths=4, seed=1).farm_p_mw.to_numpy().reshape(-1, 3)
    matrix = np.corrcoef(power.T)
    assert matrix[0, 1] == pytest.approx(1) and abs(matrix[0, 2]) < 4 * np.sqrt(10 / len(power))


def test_threads_and_the_size_of_the_run_change_no_bit():
    def run(paths, steps, threads):
        return sw.run_study(
            network("case14"), FARMS, steps=steps, paths=paths, seed=1, outputs=["bus_vm_pu"], threads=threads
        )

    large = run(18, 9000, 3)
    assert large.identical(run(18, 9000, 1))
    np.testing.assert_array_equal(run(8, 100, 1).bus_vm_pu, large.bus_vm_pu[:8, :100])


def test_a_diverged_step_is_never_safe():
    farm = dataclasses.replace(FARMS[0], count=300)
    result = sw.run_study(
        network("case14"), [farm], steps=500, seed=1, outputs=["bus_vm_pu"], min_vm_pu=0.01, max_vm_pu=9
    )
    share = 1 - result.converged.mean().item()
    assert 0.05 < share < 0.95 and (result.bus_vm_pu.isnull() == ~result.converged).all()
    for name in ("bus_outside_hours_per_year", "outside_hours_per_year", "diverged_hours_per_year"):
        np.testing.assert_allclose(result[name], 8760 * share)


def test_the_slow_path_gives_the_same_study():
    # Steps at rated power or in a calm would tie, and rounding would pick the worst among them. This curve only rises.
    turbine = sw.Turbine.from_curve([0, 40], [0, 6], hub_height_m=100)
    net, farms = network("case14"), [dataclasses.replace(farm, turbine=turbine) for farm in FARMS]
    with pytest.warns(sw.Notice, match="iwamoto"):
        slow = sw.run_study(net, farms, steps=35, seed=1, algorithm="iwamoto_nr", numba=False)
    for name, values in sw.run_study(net, farms, steps=35, seed=1).items():
        if name not in ("bus_worst_step", "trafo_worst_step"):  # all steps tie where a generator holds the voltage
            np.testing.assert_allclose(slow[name], values, rtol=1e-6, atol=1e-6, err_msg=name)


@pytest.mark.slow
def test_memory_does_not_grow_without_series():
    def peak(paths, steps):
        tracemalloc.start()
        sw.run_study(network("case14"), FARMS, steps=steps, paths=paths, seed=1, farm_series=False, threads=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1, 1)
    assert peak(64, 40_000) < 1.2 * peak(32, 17_000)


def test_farms_need_a_live_bus_and_are_warned_of_zip_loads():
    net = network("case14")
    for bus, message in (
        (99, "which the net lacks"),
        (pp.create_bus(net, 135), "cut off from every slack"),
        (pp.create_bus(net, 135, in_service=False), "out of service"),
    ):
        with pytest.raises(sw.InputError, match=f"farm 'a' is at bus {bus}.*{message}"):
            sw.run_study(net, [dataclasses.replace(FARMS[0], bus=bus)])
    net.load["const_z_p_percent"] = 100.0
    with pytest.warns(sw.Notice, match="farm 'a' shares bus 13"):
        result = sw.run_study(net, FARMS[:1], steps=3)
    assert result.bus_outside_hours_per_year.isnull().sum() == 2


@pytest.mark.parametrize("start", ["2030-01-01", "2261-12-01"])
def test_results_come_back_whole(tmp_path, start):
    result = sw.run_study(network("case14"), FARMS, start, 800, "1D", 2, 1, ["trafo3w_loading_percent", "losses_mw"])
    sw.save_results(result, tmp_path / "results.nc")
    assert sw.load_results(tmp_path / "results.nc").identical(result)
    sw.save_results(result.assign_attrs(format_version=99), tmp_path / "results.nc")
    with pytest.raises(sw.InputError, match="newer stochwind"):
        sw.load_results(tmp_path / "results.nc")
