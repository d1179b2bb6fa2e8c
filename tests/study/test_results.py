import numpy as np
import pandas as pd
import pytest
from reference import network
from small_study import WIND, study

import stochwind as sw


def test_the_mean_wind_is_that_at_the_hubs():
    speeds = WIND.simulate(steps=9000, paths=3, seed=1)
    assert float(study(steps=9000, paths=3).farm_mean_wind_m_s[0]) == pytest.approx(speeds.mean() * 2 ** (1 / 7))


@pytest.mark.parametrize("index", [np.array(["2500-01-01", "2500-01-02"], "M8[us]"), pd.to_timedelta([0, 1], "h")])
def test_whatever_is_saved_as_results_loads(tmp_path, index):
    flows = sw.load_flow(network("case14"), {("load", "p_mw"): pd.DataFrame({0: [1.0, 2.0]}, index)})
    for result, expected in ((flows, flows), (flows.bus_vm_pu, flows[["bus_vm_pu"]])):
        sw.save_results(result, tmp_path / "results.nc")
        assert sw.load_results(tmp_path / "results.nc").equals(expected)
