"""The statistics of a study and their error bars."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from feeder import FARM, WIND, cigre
from reference import network
from scipy import optimize, stats

import stochwind as sw


def longest_run(flags):
    edges = np.diff(np.r_[0, flags, 0])
    return (np.flatnonzero(edges < 0) - np.flatnonzero(edges > 0)).max(initial=0)


def test_statistics_equal_those_of_the_series():
    outputs = ["bus_vm_pu", "line_loading_percent"]
    result = sw.run_study(
        cigre(), [FARM], steps=17_520, paths=5, seed=1, outputs=outputs, stochastic_loads=sw.StochasticLoads(0.2)
    )
    levels = result["quantile"].to_numpy()
    np.testing.assert_allclose(
        result.bus_vm_quantile_pu, result.bus_vm_pu.quantile(levels, ("path", "time")).T, atol=3e-4
    )
    np.testing.assert_allclose(
        result.line_loading_quantile_percent,
        result.line_loading_percent.quantile(levels, ("path", "time")).T,
        atol=0.25,
    )
    over = (result.line_loading_percent > 100).transpose("line", ...).to_numpy()
    np.testing.assert_array_equal(result.line_longest_violation_h, [max(map(longest_run, line)) for line in over])
    np.testing.assert_allclose(result.line_outside_probability, over.mean(axis=(1, 2)))
    assert result.line_longest_violation_h.max() > 20
    worst = result.line_loading_percent.isel(
        path=result.line_worst_path, time=result.line_worst_step, line=result.line_worst_path * 0 + np.arange(15)
    )
    np.testing.assert_array_equal(worst, result.line_loading_max_percent)
    yearly = result.farm_p_mw.to_numpy().reshape(10, 8760).sum(axis=1)
    np.testing.assert_allclose(
        [result.farm_p50_mwh_per_year[0], result.farm_p90_mwh_per_year[0]], np.quantile(yearly, [0.5, 0.1])
    )
    peak = result.event_value[result.event_offset_h == 0].item()  # solved again, so to the solver's tolerance
    assert peak == pytest.approx(result.line_loading_max_percent.max().item(), rel=1e-6)


@pytest.mark.slow
def test_intervals_cover_the_exact_probability():
    net, limit = network("case14"), {"line": {0: 1.2}}
    farm = replace(FARM, bus=1, count=30)

    def loading(speed):
        profiles = {("sgen", "p_mw"): pd.DataFrame({0: [farm.power_mw(speed)]})}
        return sw.load_flow(probe, profiles).line_loading_percent[0, 0] - 1.2

    pp.create_sgen(probe := network("case14"), 1, 0)
    exact = WIND.law.cdf(optimize.brentq(loading, 3, 12)) + WIND.law.sf(25)
    study = sw.Study(net, [farm], steps=500, max_loading_percent=limit, farm_series=False)
    covered = 0
    for study.seed in range(120):
        low, high = study.run(8, threads=1).line_outside_probability_interval[0]
        covered += bool(low <= exact <= high)
    assert stats.binomtest(covered, 120, 0.95).pvalue > 0.01 and high - low < 0.25
