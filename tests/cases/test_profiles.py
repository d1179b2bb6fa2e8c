import numpy as np
import pandapower as pp
import pytest
from reference import runpp_loop

import stochwind as sw


@pytest.mark.slow
def test_a_simbench_year(tmp_path):
    (tmp_path / "case.toml").write_text(
        'network = { simbench = "1-MV-rural--0-sw" }\nstudy = { seed = 1, outputs = ["bus_vm_pu"] }\n'
        'wind.w = { distribution = "rayleigh", scale = 6, decay_per_h = 0.05, height_m = 100 }\n'
        "turbine.t = { rotor_diameter_m = 82, rated_mw = 2 }\n"
        'farm = [{ name = "a", bus = 20, turbine = "t", count = 1, wind = "w" }]'
    )
    case = sw.load_case(tmp_path / "case.toml")
    with pytest.warns(sw.Notice, match="independent of the existing wind"):
        result = case.run()
    picks = np.arange(17, 35_136, 2500)
    assert (
        result.converged.shape == (1, 35_136)
        and result.converged.all()
        and result.time[0] == np.datetime64("2015-12-31T23:00")
    )
    profiles = {key: frame.iloc[picks] for key, frame in sw.simbench_profiles(case.net).items()}
    profiles["sgen", "p_mw"] = profiles["sgen", "p_mw"].copy()
    profiles["sgen", "p_mw"][pp.create_sgen(case.net, 20, 0)] = result.farm_p_mw[0, picks, 0].to_numpy()
    np.testing.assert_allclose(
        result.bus_vm_pu[0, picks], runpp_loop(case.net, profiles, ["bus_vm_pu"])["bus_vm_pu"], atol=1e-6
    )
