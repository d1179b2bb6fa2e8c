"""Time for one load flow under real operation, beside pandapower doing the same; and what a large study costs."""

import copy
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import psutil
import simbench
from load_flow import YEAR, Profiles, ours, timeseries, with_farms
from pandapower.control import DiscreteTapControl
from timing import Row, best, machine, show

import stochwind as sw


def runpp_loop(net: Any, profiles: Profiles, expected: np.ndarray, steps: int, **options: Any) -> float:
    net = copy.deepcopy(net)

    def run() -> None:
        for step in range(steps):
            for (table, column), frame in profiles.items():
                net[table].loc[frame.columns, column] = frame.iloc[step]
            pp.runpp(net, lightsim2grid=False, **options)
            np.testing.assert_allclose(net.res_bus.vm_pu, expected[step], atol=1e-6)

    return best(run, repeats=2) / steps


def study(years: int, **options: Any) -> float:
    """Seconds for each load flow of a study with three farms on case118, wind and statistics included."""
    net, turbine = pn.case118(), sw.Turbine.betz(112, 3.3)
    farms = [
        sw.WindFarm(f"at {bus}", bus, turbine, 45, sw.SDEWind(sw.distributions.Weibull(2.2596, 8.6055), 0.0504, 22))
        for bus in net.load.bus.iloc[[len(net.load) * k // 4 for k in (1, 2, 3)]]
    ]
    start = time.perf_counter()
    sw.run_study(net, farms, paths=years, seed=1, **options)
    return (time.perf_counter() - start) / (years * YEAR)


def rows() -> Iterator[Row]:
    net, profiles = with_farms("case118", 150, 10 * YEAR)
    seconds, voltages = ours(net, profiles, enforce_q_lims=True)
    peer = runpp_loop(net, profiles, voltages, 50, enforce_q_lims=True)
    yield Row("case118, reactive limits, 87,600 steps", seconds, "runpp loop", peer)

    outputs = ["bus_vm_pu", "line_loading_percent", "trafo_loading_percent", "losses_mw"]
    flows = best(lambda: sw.load_flow(net, profiles, outputs, threads=1)) / (10 * YEAR)
    whole = min(study(32, threads=1) for _ in range(4))
    yield Row("case118, a study with wind and statistics", whole, "its load flows alone", flows)

    net, profiles = with_farms("mv_oberrhein", 6, 10 * YEAR)
    for trafo in net.trafo.index:
        DiscreteTapControl(net, trafo, 1.0, 1.018)
    seconds, voltages = ours(net, profiles)
    positions = sw.load_flow(net, profiles, ["trafo_tap_pos"]).trafo_tap_pos
    work = f"mv_oberrhein, tap changers ({np.count_nonzero(np.diff(positions, axis=0)):,} moves), 87,600 steps"
    yield Row(work, seconds, "run_timeseries", timeseries(net, profiles, voltages, 100))

    net = simbench.get_simbench_net("1-MV-rural--0-sw")
    profiles = {key: frame.reset_index(drop=True) for key, frame in sw.simbench_profiles(net).items()}
    seconds, voltages = ours(net, profiles)
    yield Row("SimBench 1-MV-rural, its year", seconds, "run_timeseries", timeseries(net, profiles, voltages, 200))


def size(years: int) -> str:
    """In a process of its own, whose memory is watched."""
    process = psutil.Popen([sys.executable, __file__, str(years)], stdout=subprocess.PIPE, text=True)
    most = 0
    while process.poll() is None:
        most = max(most, process.memory_info().rss)
        time.sleep(0.02)
    return f"{years:,} hourly years on case118, all cores: {float(process.stdout.read()):.1f} s, {most / 1e6:.0f} MB"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    warnings.simplefilter("error", sw.Notice)
    if len(sys.argv) > 1:
        print(study(int(sys.argv[1])) * int(sys.argv[1]) * YEAR)
    else:
        print(machine("simbench"))
        show(rows())
        print(size(250), size(1000), sep="\n")
