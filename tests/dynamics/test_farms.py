"""Wind farms in grid dynamics."""

import numpy as np
import pandapower as pp
import pytest
from scipy import linalg
from small_grids import GOVERNED, ROTOR, TURBINE, assert_variance, chain, farm, island, table

import stochwind as sw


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


def test_a_farm_in_a_storm_is_idle():
    with pytest.warns(sw.Notice, match="stays idle"):
        run = sw.simulate_dynamics(island(), table(GOVERNED), [farm(wind_m_s=30)], duration_s=2, seed=1)
    assert not run.farm_p_mw.any() and not run.farm_rotor_speed_pu.any() and abs(run.frequency_hz - 50).max() < 1e-7
