import numpy as np
import pytest
from reference import network

import stochwind as sw

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
DEVICE = sw.WaveConverter.from_capture_width(4, rated_mw=0.3, survival_hs_m=6)
TURBINE = sw.Turbine.betz(rotor_diameter_m=112, rated_mw=3.3, cp=0.45, hub_height_m=100)


def test_wind_and_wave_farms_share_one_sea(sea):
    farms = [
        sw.WaveFarm("swell", 13, DEVICE, 40, sea, losses=0.1, export_limit_mw=6),
        sw.WindFarm("air", 9, TURBINE, 2, sea),
    ]
    net, made = network("case14"), sea.simulate(steps=500, paths=2, seed=3)
    result = sw.run_study(net, farms, steps=500, paths=2, seed=3, outputs=["bus_vm_pu"])
    expected = np.minimum(36 * DEVICE.power_mw(made.hs_m, made.te_s), 6)
    assert result.farm_p_mw.sel(farm="swell").to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6)
    assert farms[0].power_mw(made.hs_m, made.te_s).to_numpy() == pytest.approx(expected.to_numpy())
    assert result.farm_p_mw[..., 1].to_numpy() == pytest.approx(
        farms[1].power_mw(made.wind_speed_m_s).to_numpy(), rel=1e-6
    )
    assert result.converged.all() and result.bus_vm_pu.sel(bus=13).std() > 1e-4


def test_a_farm_in_a_wind_sea(sea):
    wind = sea["sea"]
    with pytest.warns(sw.Notice, match="leaves out swell"):
        farm = sw.WaveFarm("bay", 13, DEVICE, 10, wind=wind, fetch_km=80, duration_h=6)
    waves = sw.waves.wind_sea(wind.simulate(steps=300, seed=2), 80, 6)
    source = sw.WindDataSource([farm], steps=300, seed=2)
    assert source.df.bay.to_numpy() == pytest.approx(10 * DEVICE.power_mw(*waves)[0].to_numpy())
    for wrong in ({}, {"sea": wind}, {"wind": wind}, {"sea": sea, "fetch_km": 5}, {"wind": wind, "fetch_km": -1}):
        with pytest.raises(sw.InputError, match=r"farm 'bay'.*fetch_km"):
            sw.WaveFarm("bay", 13, DEVICE, 10, **wrong)
