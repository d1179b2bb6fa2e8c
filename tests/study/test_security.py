"""N-1 in a study: its statistics against the series, and screening against the full run."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
import xarray as xr
from marks import slow
from pandapower.control import DiscreteTapControl
from reference import network

import stochwind as sw
from stochwind.grid.outages.screening import LOADING_TOLERANCE, VOLTAGE_TOLERANCE
from stochwind.reports.findings import find

SERIES = ["n1_bus_vm_min_pu", "n1_bus_vm_max_pu", "n1_line_loading_percent"]


def farm(bus, mw, **options):
    wind = sw.SDEWind(sw.distributions.Weibull(2, 9), 0.1, height_m=100)
    return sw.WindFarm(f"at {bus}", int(bus), sw.Turbine.betz(112, 3.3), max(1, round(mw / 3.3)), wind, **options)


def rated(name, headroom):
    """A network whose lines are rated a little above their worst flow after an outage, so that violations are rare."""
    net = network(name)
    profiles = {("load", "scaling"): pd.DataFrame({0: [1.0]})}
    worst = sw.load_flow(net, profiles, contingencies={"line": "all"}).n1_line_loading_percent[0].fillna(0).to_numpy()
    flows_ka = net.line.max_i_ka * worst / 100
    net.line["max_i_ka"] = headroom * flows_ka + 0.2 * flows_ka.mean()
    net.line["max_loading_percent"] = 100.0
    return net


def test_statistics_are_those_of_the_series():
    net = rated("case9", 1.0)
    net.line["max_loading_percent_nminus1"] = [np.nan] * 8 + [130.0]
    outages = sw.Contingencies(min_vm_pu=0.8, line_rate_per_km_year=2, repair_h=12)
    study = sw.Study(net, [farm(8, 90)], steps=400, seed=1, outputs=SERIES, contingencies=outages, max_vm_pu=1.1)
    result = study.run(3)
    assert result.n1_line_upper_limit_percent.values.tolist() == [100] * 8 + [130]
    over = result.n1_line_loading_percent > result.n1_line_upper_limit_percent
    insecure = (
        over.any("line") | (result.n1_bus_vm_min_pu < 0.8).any("bus") | (result.n1_bus_vm_max_pu > 1.1).any("bus")
    )
    assert 0.02 < float(result.n1_outside_probability) == pytest.approx(float(insecure.mean())) and not insecure.all()
    np.testing.assert_allclose(result.n1_line_outside_hours_per_year, 8760 * over.mean(["path", "time"]))
    np.testing.assert_allclose(result.n1_bus_vm_lowest_pu, result.n1_bus_vm_min_pu.min(["path", "time"]), atol=1e-6)

    line = result.sel(line=int(result.n1_line_loading_highest_percent.argmax("line")))
    moment = study.snapshot(line.n1_line_worst_path, line.n1_line_worst_step, line.n1_line_worst_contingency)
    assert moment.res_line.loading_percent.max() == pytest.approx(float(line.n1_line_loading_highest_percent))

    down_h = 8760 * 24 * net.line.length_km / (8760 + 24 * net.line.length_km)
    assert float(result.n1_expected_outside_hours_per_year) == pytest.approx(
        down_h @ result.contingency_outside_probability
    )
    # Line 0 joins the slack to all else. That loses the load, and breaks no limit.
    first = result.sel(contingency="line 0")
    assert (float(first.contingency_lost_load_mw), float(first.contingency_outside_probability)) == (315, 0)
    assert float(result.n1_expected_lost_load_mwh_per_year) == pytest.approx(315 * down_h[0])
    text = str(find(result, 5))
    assert "not N-1 secure" in text and "up to 315 MW, by line 0" in text and "At the given outage rates" in text


def test_the_idle_baseline_is_the_study_of_a_farm_that_gives_nothing(tmp_path):
    net, options = rated("case14", 0.8), {"steps": 300, "seed": 2, "stochastic_loads": sw.StochasticLoads(0.1)}
    options |= {"contingencies": "n-1", "max_vm_pu": 1.2, "min_vm_pu": 0.9}
    result = sw.run_study(net, [farm(13, 40)], **options)
    idle = sw.run_study(net, [farm(13, 40, export_limit_mw=0)], **options)
    assert 0 < float(result.idle_n1_outside_probability) == float(idle.n1_outside_probability)
    np.testing.assert_array_equal(result.idle_contingency_outside_probability, idle.contingency_outside_probability)
    sw.save_results(result, tmp_path / "results.nc")
    sw.write_study_report(sw.load_results(tmp_path / "results.nc"), tmp_path / "report.html")
    assert "Outages that break a limit" in (tmp_path / "report.html").read_text(encoding="utf-8")


def with_taps():
    net = network("cigre_mv")
    net.switch["closed"], net.load["scaling"] = True, 0.6
    net.trafo[["tap_side", "tap_neutral", "tap_min", "tap_max", "tap_step_percent", "tap_pos", "tap_changer_type"]] = [
        *("hv", 0, -9, 9, 1.5, 0, "Ratio")
    ]
    DiscreteTapControl(net, 0, 1.0, 1.02)
    return net


@pytest.mark.parametrize(
    ("make", "mw", "noise", "options"),
    [
        (lambda: rated("case14", 1.1), 30, 0.1, {"max_vm_pu": 1.1}),
        (lambda: rated("case30", 1.1), 20, 0.1, {"enforce_q_lims": True, "min_vm_pu": 0.9}),
        slow(lambda: rated("case39", 1.1), 400, 0.05, {"max_vm_pu": 1.08}),
        slow(lambda: rated("case57", 1.2), 30, 0.15, {"min_vm_pu": 0.6}),  # near collapse
        slow(lambda: rated("case118", 1.3), 150, 0.05, {"min_vm_pu": 0.91}),
        slow(with_taps, 3, 0.15, {}),
    ],
)
@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
def test_screening_loses_no_violation(make, mw, noise, options):
    net = make()
    farms = [farm(net.load.bus.iloc[len(net.load) * k // 3], mw) for k in (1, 2)]
    farms[0] = replace(farms[0], volt_var=[(0.97, 0.3), (1.03, -0.3)]) if len(net.controller) else farms[0]
    options = {"steps": 3000, "seed": 1, "stochastic_loads": sw.StochasticLoads(noise, correlation=0.5), **options}
    screened, full = (
        sw.run_study(net, farms, contingencies=sw.Contingencies(screening=screening), **options)
        for screening in (True, False)
    )
    assert screened.n1_load_flows < 0.9 * full.n1_load_flows
    assert ((full.contingency_outside_probability > 0) & (full.contingency_outside_probability < 0.5)).any()
    for name in full:
        if "_hours_" in name or "probability" in name:
            xr.testing.assert_equal(screened[name], full[name])
        elif name.endswith(("lowest_pu", "highest_pu", "highest_percent")):
            tolerance = VOLTAGE_TOLERANCE if name.endswith("pu") else LOADING_TOLERANCE
            np.testing.assert_allclose(screened[name], full[name], rtol=0, atol=tolerance, err_msg=name)


def test_threads_and_a_folder_change_nothing(tmp_path):
    arguments = {"steps": 500, "paths": 5, "seed": 1, "contingencies": "n-1", "max_vm_pu": 1.1}
    net, farms = rated("case14", 1.0), [farm(13, 40)]
    one = sw.run_study(net, farms, threads=1, **arguments)
    xr.testing.assert_equal(sw.run_study(net, farms, threads=2, folder=tmp_path, **arguments), one)


def test_hosting_capacity_under_n1_is_that_of_the_weaker_line():
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 110)
    pp.create_ext_grid(net, 0)
    pp.create_lines_from_parameters(net, [0, 0], [1, 1], 1, 0.01, 0.1, 0, [0.2, 0.3])
    table = sw.hosting_capacity(net, farm(1, 30), [1], 0, paths=1, steps=300, seed=1, contingencies="n-1")
    assert table.capacity_mw[1] == pytest.approx(np.sqrt(3) * 110 * 0.2, rel=0.011)
    assert table.limited_by[1] == "line 0 without line 1"


def test_a_case_file_gives_contingencies(tmp_path):
    (tmp_path / "case.toml").write_text(
        """
        network = { name = "case9" }
        study = { steps = 24, seed = 1 }
        wind.a = { distribution = "weibull", shape = 2, scale = 8, decay_per_h = 0.1, height_m = 80 }
        turbine.t = { rotor_diameter_m = 82, rated_mw = 2.3 }
        farm = [{ name = "a", bus = 8, turbine = "t", count = 3, wind = "a" }]
        [contingencies]
        outages = { line = [4], tower = { line = [1, 2] } }
        max_loading_percent = 120
        rate_per_year = { line = 1, tower = 0.1 }
        repair_h = 10
        """
    )
    result = sw.load_case(tmp_path / "case.toml").run()
    assert (
        result.contingency.values.tolist() == ["line 4", "tower"] and (result.n1_line_upper_limit_percent == 120).all()
    )
    assert float(result.n1_expected_lost_load_mwh_per_year) == pytest.approx(90, rel=1e-3)
