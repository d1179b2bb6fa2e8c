"""A day of one wind farm on case14, for tests that need any study at all."""

from reference import network

import stochwind as sw

WIND = sw.SDEWind(sw.distributions.Weibull(2, 8), 0.05, height_m=50)
FARM = sw.WindFarm("a", 13, sw.Turbine.betz(112, 3.3), 5, WIND)


def study(farm=FARM, steps=24, **options):
    return sw.run_study(network("case14"), [farm], steps=steps, seed=1, **options)


def write_record(path, factor=1.0, steps=300):
    speeds = factor * WIND.simulate(steps=steps, seed=1)[0].to_pandas()
    speeds.round(1).rename("speed").to_csv(path, index_label="time_utc")
