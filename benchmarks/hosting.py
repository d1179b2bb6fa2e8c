"""Time for the hosting capacity of each bus of a SimBench grid, beside one study of the same size."""

import warnings
from collections.abc import Iterator

import simbench
from timing import Row, best, machine, show

import stochwind as sw


def rows() -> Iterator[Row]:
    net = simbench.get_simbench_net("1-MV-rural--0-sw")
    profiles = {key: frame.resample("1h").mean() for key, frame in sw.simbench_profiles(net).items()}
    wind = sw.SDEWind(sw.distributions.Weibull(2, 8), 0.05, height_m=100)
    farm = sw.WindFarm("new", 15, sw.Turbine.betz(82, 2.3), 1, wind)
    options = {"profiles": profiles, "start": "2016-01-01", "paths": 16, "seed": 1, "threads": 1}
    study_s = best(lambda: sw.run_study(net, [farm], farm_series=False, **options))
    for criterion in ({"risk": 0.01}, {"curtailed_share": 0.03}, {"voltage_change_pu": 0.02}):
        all_s = best(
            lambda own=criterion: sw.hosting_capacity(net, farm, "all", new_only=True, **own, **options), 1, False
        )
        yield Row(f"1-MV-rural, {criterion}", all_s / len(net.bus), "one study of 16 hourly years", study_s)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(machine())
    show(rows())
