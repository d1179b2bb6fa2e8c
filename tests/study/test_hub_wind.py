"""Shear and smoothing in studies, whose time is cut into windows and whose paths are shared among threads."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from reference import network, synthetic_record
from small_study import FARM, WIND

import stochwind as sw
from stochwind.dynamics.farms import mean_wind_m_s, steady_mw

SPREAD = replace(FARM, shear=sw.StabilityShear(53.4, -6.2), area_km2=400, export_limit_mw=14)
CASE = """
network = { name = "case14" }
study = { steps = 24, seed = 1 }
wind.site = { distribution = "weibull", shape = 2, scale = 8, decay_per_h = 0.05, height_m = 40 }
turbine.small = { rotor_diameter_m = 82, rated_mw = 2.3 }
farm = [{ name = "a", bus = 9, turbine = "small", count = 4, wind = "site", area_km2 = 12, shear = { %s } }]
"""


@pytest.mark.slow
def test_a_study_a_data_source_and_the_farm_itself_agree_across_windows():
    times = {"start": "2031-03-05 07:00", "steps": 8300, "step": "30min", "seed": 4}
    one, two = (sw.run_study(network("case14"), [SPREAD], paths=17, threads=n, **times) for n in (1, 2))
    np.testing.assert_array_equal(one.farm_p_mw, two.farm_p_mw)
    speeds = WIND.simulate(paths=17, **times)
    np.testing.assert_allclose(one.farm_p_mw.squeeze("farm"), SPREAD.power_mw(speeds), atol=1e-5)
    source = sw.WindDataSource([pickle.loads(pickle.dumps(SPREAD))], path=16, **times)
    np.testing.assert_allclose(source.df["a"], one.farm_p_mw[16].squeeze(), atol=1e-5)
    assert one.farm_mean_wind_m_s.item() == pytest.approx(SPREAD.shear.lift(speeds, 50, 100).mean().item())
    assert "smoothed over 400 km²" in one.assumptions and "not by measured shear" in one.assumptions


def test_dynamics_takes_the_mean_wind_at_the_hubs():
    sheared = sw.DynamicFarm(replace(FARM, shear=sw.HourlyShear(np.full((12, 24), 0.3))))
    plain = sw.DynamicFarm(replace(FARM, shear_exponent=0.3))
    assert mean_wind_m_s(sheared) == pytest.approx(mean_wind_m_s(plain), rel=0.03)
    assert steady_mw(sheared, 9) == steady_mw(plain, 9)
    assert sheared.farm.hub_factor == pytest.approx(2**0.3)


@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
def test_a_case_file_has_each_kind_of_shear(tmp_path):
    def farm_of(keys):
        (tmp_path / "case.toml").write_text(CASE % keys)
        return sw.load_case(tmp_path / "case.toml").farms[0]

    low = synthetic_record(1)
    low.to_frame("low").assign(top=low * 2**0.25).to_csv(tmp_path / "mast.csv", index_label="time")
    fitted = farm_of('file = "mast.csv", heights_m = { low = 40, top = 80 }')
    np.testing.assert_allclose(fitted.shear.exponents, 0.25)
    assert fitted.area_km2 == 12
    assert farm_of("latitude = 53, longitude = -8, cloud_cover = 0.7").shear == sw.StabilityShear(
        53, -8, cloud_cover=0.7
    )
    assert farm_of(f"exponents = {[[0.2] * 24] * 12}").shear == sw.HourlyShear(np.full((12, 24), 0.2))
    with pytest.raises(sw.InputError, match="number 1, shear: needs longitude"):
        farm_of("latitude = 53")
