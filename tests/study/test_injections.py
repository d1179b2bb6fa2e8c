"""What farms, profiles and load noise feed into the grid."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from feeder import FARM, WIND, cigre
from reference import network
from scipy import stats

import stochwind as sw
from stochwind.study.engine.time_loop import TimeLoop


def test_export_limit_restart_availability_and_cos_phi():
    farms = [
        FARM,
        replace(FARM, name="capped", export_limit_mw=4, power_factor=[(0.5, 1), (1, 0.9)]),
        replace(FARM, name="storm", turbine=sw.Turbine.betz(112, 3.3, cut_out_m_s=16), restart_m_s=12),
        replace(FARM, name="worn", count=5, availability=0.8, repair_h=10),
    ]
    result = sw.run_study(network("case14"), farms, steps=20_000, paths=2, seed=1).isel(path=1)
    free, capped, storm, worn = result.farm_p_mw.to_numpy().T
    np.testing.assert_array_equal(capped, np.minimum(free, 4))
    assert result.farm_curtailed_mwh_per_year[1] == pytest.approx(8760 * (free - capped).mean())
    np.testing.assert_allclose(
        result.farm_q_mvar[:, 1], -capped * np.tan(np.arccos(np.interp(capped / 6.6, [0.5, 1], [1, 0.9]))), atol=1e-7
    )
    stopped, expected = False, []
    for speed, power in zip(WIND.simulate(steps=20_000, paths=2, seed=1)[1].to_numpy(), free, strict=True):
        stopped = speed > 16 or (stopped and speed >= 12)
        expected.append(0 if stopped else power)
    np.testing.assert_array_equal(storm, expected)
    working = np.round(2 * worn[free > 0] / free[free > 0]).astype(int)[::40]
    assert stats.binomtest(int(working.sum()), 5 * len(working), 0.8).pvalue > 1e-3 and set(working) >= {2, 3, 4, 5}


def test_profiles_are_aligned_by_time_and_noise_lies_on_top():
    times = pd.date_range("2029-12-31 21:00", periods=30, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame({2: np.arange(30.0) / 30}, times)
    arguments = {"profiles": {("load", "scaling"): frame}, "seed": 1}
    assert sw.Study(cigre(), [FARM], steps=20, **arguments).snapshot(0, "2030-01-01 02:00").load.scaling[2] == 6 / 30
    study = sw.Study(
        cigre(),
        [FARM],
        steps=60_000,
        repeat_profiles=True,
        stochastic_loads=sw.StochasticLoads(0.1, 5, 0.4, [2, 3]),
        **arguments,
    )
    rows = study._plan.layout.find("load", "scaling", pd.Index([2, 3]))
    scalings = np.concatenate([chunk.inputs[rows] for chunk in TimeLoop(study._plan, range(1)).chunks()], axis=1)
    profile = (np.arange(60_000) + 4) % 30 / 30
    first, second = scalings[0, profile > 0] / profile[profile > 0], scalings[1] / 0.5
    assert (first.std(), np.corrcoef(first, second[profile > 0])[0, 1]) == pytest.approx((0.1, 0.4), rel=0.08)
    assert second.mean() == pytest.approx(1, abs=4 * 0.1 * np.sqrt(2 * 5 / 60_000))
    assert np.corrcoef(second[5:], second[:-5])[0, 1] == pytest.approx(np.exp(-1), abs=0.03)
    for change, message in (
        ({"steps": 27}, "has 30 steps from"),
        ({"step": "15min"}, "step of 1 h after"),
        ({"start": "2030-01-01 00:30"}, "fall between"),
    ):
        with pytest.raises(sw.InputError, match=message):
            sw.Study(cigre(), [FARM], **arguments | {"steps": 5} | change)
