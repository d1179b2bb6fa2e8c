"""A study as a planner uses it: operation, error bars, hosting capacity, and runs that outlive their machines."""

import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import DiscreteTapControl
from pandapower.timeseries import OutputWriter, run_timeseries
from reference import network, runpp_loop
from scipy import optimize, stats

import stochwind as sw
from stochwind.cli import main
from stochwind.study.engine import runner

WIND = sw.SDEWind(sw.distributions.Weibull(2, 9), 0.1, height_m=100)
TURBINE = sw.Turbine.betz(112, 3.3)
FARM = sw.WindFarm("a", 11, TURBINE, 2, WIND)
VOLT_VAR = [(0.93, 0.4), (0.97, 0), (1.0, 0), (1.04, -0.4)]


def cigre():
    net = network("cigre_mv")
    net.load["scaling"] = 0.5
    return net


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
    assert result.event_value[result.event_offset_h == 0] == result.line_loading_max_percent.max()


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


def test_a_run_stops_at_its_precision():
    result = sw.run_study(cigre(), [FARM], steps=2000, paths=1000, seed=1, precision=0.012)
    paths = result.sizes["path"]
    assert 16 < paths < 200 and abs(result.outside_probability_interval - result.outside_probability).max() <= 0.012
    assert result.identical(sw.run_study(cigre(), [FARM], steps=2000, paths=paths, seed=1, threads=1))
    with pytest.warns(sw.Notice, match="not yet"):
        sw.run_study(cigre(), [FARM], steps=2000, paths=paths - 16, seed=1, precision=0.012)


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
    scalings = np.concatenate([chunk.inputs[2:] for chunk in study.chunks(range(1))], axis=1)
    profile = (np.arange(60_000) + 4) % 30 / 30
    first, second = scalings[0, profile > 0] / profile[profile > 0], scalings[1] / 0.5
    assert (first.std(), second.mean(), np.corrcoef(first, second[profile > 0])[0, 1]) == pytest.approx(
        (0.1, 1, 0.4), rel=0.08
    )
    assert np.corrcoef(second[5:], second[:-5])[0, 1] == pytest.approx(np.exp(-1), abs=0.03)
    for change, message in (
        ({"steps": 27}, "has 30 steps from"),
        ({"step": "15min"}, "step of 1 h after"),
        ({"start": "2030-01-01 00:30"}, "fall between"),
    ):
        with pytest.raises(sw.InputError, match=message):
            sw.Study(cigre(), [FARM], **arguments | {"steps": 5} | change)


def controlled_study():
    net = network("mv_oberrhein")
    DiscreteTapControl(net, 142, 1.005, 1.03)
    farms = [replace(FARM, bus=248, count=6, volt_var=VOLT_VAR), replace(FARM, name="b", bus=147, power_factor=0.95)]
    return net, farms


def test_any_moment_can_be_rebuilt():
    net, farms = controlled_study()
    study = sw.Study(
        net,
        farms,
        steps=3000,
        seed=2,
        outputs=["bus_vm_pu", "trafo_tap_pos"],
        stochastic_loads=sw.StochasticLoads(0.3, correlation=0.9),
    )
    result = study.run(3)
    assert len(np.unique(result.trafo_tap_pos.sel(trafo=142))) > 1
    for path, step in ((2, 2999), (result.event_path, result.event_step), (1, 0)):
        moment = study.snapshot(path, result.time[step])
        pp.runpp(moment, numba=False)
        np.testing.assert_allclose(moment.res_bus.vm_pu, result.bus_vm_pu[path, step], atol=1e-6)


def test_it_drives_run_timeseries_and_survives_json():
    net, farms = controlled_study()
    expected = sw.run_study(net, farms, steps=12, seed=5, outputs=["bus_vm_pu"]).bus_vm_pu[0]
    sw.WindControl(net, sw.WindDataSource(farms, steps=12, seed=5))
    net = pp.from_json_string(pp.to_json(net))
    np.testing.assert_allclose(sw.load_flow(net).bus_vm_pu, expected, atol=1e-7)
    writer = OutputWriter(net, log_variables=[("res_bus", "vm_pu")])
    run_timeseries(net, range(12), verbose=False, numba=False)
    np.testing.assert_allclose(writer.output["res_bus.vm_pu"], expected, atol=1e-6)


def test_a_simbench_year(tmp_path):
    (tmp_path / "case.toml").write_text(
        'network = { simbench = "1-MV-rural--0-sw" }\nstudy = { seed = 1, outputs = ["bus_vm_pu"] }\n'
        'wind.w = { distribution = "rayleigh", scale = 6, decay_per_h = 0.05, height_m = 100 }\n'
        "turbine.t = { rotor_diameter_m = 82, rated_mw = 2 }\n"
        'farm = [{ name = "a", bus = 20, turbine = "t", count = 1, wind = "w" }]'
    )
    case = sw.load_case(tmp_path / "case.toml")
    result, picks = case.run(), np.arange(17, 35_136, 2500)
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


def test_hosting_capacity_is_the_size_at_which_the_risk_is_met():
    arguments = {"steps": 3000, "paths": 4, "seed": 1, "stochastic_loads": sw.StochasticLoads(0.1)}
    table = sw.hosting_capacity(cigre(), FARM, [1, 11], risk=0.02, **arguments)
    assert table.capacity_mw[1] > 3 * table.capacity_mw[11] > 0 and table.limited_by[1].startswith(("trafo 0", "bus"))
    for factor, within in ((1, True), (1.015, False)):
        count = 1000
        share = factor * table.capacity_mw[11] / (3.3 * count)
        farm = replace(FARM, count=count, losses=1 - share)
        assert bool(sw.run_study(cigre(), [farm], **arguments).outside_probability <= 0.02) == within
    assert sw.hosting_capacity(cigre(), FARM, [11], max_vm_pu=1.0, **arguments).capacity_mw[11] == 0


def test_profile_files_and_hosting_from_the_command_line(tmp_path, capsys):
    pp.to_json(cigre(), tmp_path / "net.json")
    times = pd.date_range("2031-05-01", periods=48, freq="h", name="time_utc")
    pd.DataFrame({"Load R1": np.arange(48) / 10, "2": 0.1}, times).to_csv(tmp_path / "p.csv", sep=";", decimal=",")
    (tmp_path / "case.toml").write_text(
        'network.file = "net.json"\nstudy = { seed = 1, paths = 2 }\nlimits.max_vm_pu = { 11 = 1.08 }\n'
        'profile = [{ file = "p.csv", table = "load", column = "p_mw" },\n'
        '  { file = "p.csv", table = "sgen", column = "scaling", source = "2", factor = 5 }]\n'
        'wind.w = { distribution = "rayleigh", scale = 6, decay_per_h = 0.05, height_m = 100 }\n'
        "turbine.t = { rotor_diameter_m = 82, rated_mw = 2 }\n"
        'farm = [{ name = "a", bus = 11, turbine = "t", count = 1, wind = "w" }]'
    )
    moment = sw.load_case(tmp_path / "case.toml").study().snapshot(1, "2031-05-02")
    assert (moment.load.p_mw[0], moment.load.p_mw[2], moment.sgen.scaling[0]) == (2.4, 0.1, 0.5)
    assert main(["hosting", str(tmp_path / "case.toml"), "--buses", "5", "11", "-o", str(tmp_path / "h.csv")]) == 0
    assert "capacity_mw" in capsys.readouterr().out and pd.read_csv(tmp_path / "h.csv").bus.tolist() == [5, 11]


def test_an_interrupted_run_resumes_and_spares_the_earlier_result(tmp_path, monkeypatch):
    def run(**changes):
        return sw.run_study(
            cigre(), [FARM], **{"steps": 300, "paths": 40, "outputs": ["bus_vm_pu"], "folder": tmp_path} | changes
        )

    def interrupting(study, paths, *rest):
        if paths.start >= 16:
            raise KeyboardInterrupt
        return original(study, paths, *rest)

    earlier, original = run(seed=1), runner.run_batch
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(runner, "run_batch", interrupting)
        run()
    assert sw.load_results(tmp_path / "results.nc").identical(earlier)
    with pytest.raises(sw.InputError, match="unfinished run of another case"):
        run(max_vm_pu=1.06)
    with pytest.warns(sw.Notice, match="resuming after path 16"):
        resumed = run(threads=1)
    assert resumed.identical(run(seed=resumed.seed, folder=None)) and [p.name for p in tmp_path.iterdir()] == [
        "results.nc"
    ]


def test_a_killed_run_resumes(tmp_path):
    script = (
        "import os, sys, stochwind as sw; from stochwind.study.engine.checkpoint import InFolder; save = "
        "InFolder.save\n"
        "def dying(self, ledger): save(self, ledger, now=True) if ledger.paths < 32 else os._exit(9)\n"
        "InFolder.save = dying; sw.load_case('karpathos').run(paths=48, threads=1, folder=sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == 9
    case = sw.load_case("karpathos")
    with pytest.warns(sw.Notice, match="resuming after path 16"), case.run(paths=48, folder=tmp_path) as resumed:
        assert resumed.identical(case.run(paths=48))


def test_what_cannot_fit_is_refused_with_the_way_out():
    with pytest.raises(sw.InputError, match=r"GB.*folder="):
        sw.run_study(network("case118"), [FARM], paths=10**6, outputs=["bus_vm_pu"])


def test_dask_gives_the_same_though_a_worker_is_killed():
    from distributed import Client, LocalCluster

    def run(**options):
        return sw.run_study(cigre(), [FARM], steps=20_000, paths=320, seed=1, **options)

    def kill_a_busy_worker():
        while len(client.get_task_stream()) < 3:
            time.sleep(0.02)
        os.kill(victim, signal.SIGTERM)
        killed.append(any(client.processing().values()))

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        victim, killed = min(client.run(os.getpid).values()), []
        client.get_task_stream()
        killer = threading.Thread(target=kill_a_busy_worker, daemon=True)
        killer.start()
        result = run(client=client)
        killer.join(10)
    assert killed == [True] and result.identical(run())
