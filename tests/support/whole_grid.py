"""Systems with existing wind, load and sun, on which synthetic years are tested and measured."""

import numpy as np
import pandapower as pp
import pandas as pd

import stochwind as sw
from stochwind.study.engine.time_loop import TimeLoop

TURBINE = sw.Turbine.betz(112, 3.3)
FORTNIGHT_H = 336


def small_net():
    """A town, two wind parks and a solar park at the end of a line."""
    net = pp.create_empty_network()
    grid, town = pp.create_buses(net, 2, 110.0)
    pp.create_ext_grid(net, grid)
    pp.create_line(net, grid, town, 10, "243-AL1/39-ST1A 110.0")
    pp.create_load(net, town, 50.0)
    for name, kind in (("old park", "WP"), ("sun", "PV"), ("Windpark Nord", None)):
        pp.create_sgen(net, town, 0.0, name=name, type=kind)
    return net


def inputs(study, paths, table, column):
    """What a study sets in one column of its net, as (path, time, element)."""
    plan = study._plan
    rows = plan.layout.find(table, column, plan.net[table].index)
    values = np.full((paths, study.timeline.steps, len(rows)), np.nan)
    for first in range(0, paths, 16):
        for chunk in TimeLoop(plan, range(first, min(first + 16, paths))).chunks():
            values[chunk.path][chunk.steps.start : chunk.steps.stop, rows >= 0] = chunk.inputs[rows[rows >= 0]].T
    return values


def irish_system(path):
    """Wind speed, and MW of wind, of solar from sunshine and of load from temperature, from a station's weather."""
    weather = pd.read_csv(path, index_col=0, parse_dates=True).interpolate()
    times, speed = weather.index, weather.speed_kt * 0.514444
    hour, season = times.hour.to_numpy() + 0.5, 2 * np.pi * (times.dayofyear.to_numpy() - 172) / 365.25
    latitude, declination = np.radians(53.4), np.radians(23.44) * np.cos(season)
    height = np.sin(latitude) * np.sin(declination)
    height -= np.cos(latitude) * np.cos(declination) * np.cos(2 * np.pi * hour / 24)
    activity = (1 - 0.2 * np.cos(2 * np.pi * (hour - 3) / 24)) * np.where(times.dayofweek < 5, 1, 0.88)
    return pd.DataFrame(
        {
            "speed": speed,
            "wind": 18 * TURBINE.power_mw(speed * 10 ** (1 / 7)),
            "solar": 30 * np.maximum(height, 0) * (0.2 + 0.8 * weather.sunshine_h.clip(0, 1)),
            "load": 45 * activity + 1.5 * np.maximum(15.5 - weather.temperature_c.rolling(12, min_periods=1).mean(), 0),
        }
    )


def residual_load_errors(system, fitted_years, paths=64):
    """Compare synthetic years with those that they were not made from.

    The errors are those of the 1 % and 99 % quantiles of residual load, as shares of its range, and that of the mean
    of a year's worst fortnight, as a share of itself.
    """
    seen = system.index.year.isin(fitted_years)
    fitted, unseen = system[seen], system[~seen]
    profiles = {
        ("sgen", "p_mw"): pd.DataFrame({0: fitted.wind, 1: fitted.solar}),
        ("load", "p_mw"): pd.DataFrame({0: fitted.load}),
    }
    farm = sw.WindFarm("new", 1, TURBINE, 1, sw.fit_wind(fitted.speed, height_m=10))
    study = sw.Study(small_net(), [farm], seed=1, profiles=profiles, synthetic_years=True)
    made = inputs(study, paths, "load", "p_mw")[..., 0] - inputs(study, paths, "sgen", "p_mw")[..., :2].sum(axis=2)
    real = unseen.load - unseen.wind - unseen.solar
    low, high = (np.quantile(made, [0.01, 0.99]) - real.quantile([0.01, 0.99])) / np.ptp(real)
    worst = real.groupby(real.index.year).apply(lambda year: year.rolling(FORTNIGHT_H).mean().max()).mean()
    return low, high, pd.DataFrame(made.T).rolling(FORTNIGHT_H).mean().max().mean() / worst - 1


def made_up_year(start="2021-01-01", days=365, step="1h", utc_offset_h=0, weekend=(5, 6)):
    """Synthetic profiles for `small_net`. The sun shines less on windy days, and one park's Q goes with its P."""
    steps = days * (pd.Timedelta("1D") // pd.Timedelta(step))
    winds = {name: sw.SDEWind(sw.distributions.Weibull(2, scale), 0.04) for name, scale in (("a", 7), ("b", 10))}
    speeds = sw.correlate(winds, correlation=0.85).simulate(start, steps, step, seed=5)[0].to_pandas()
    local = speeds.index + pd.Timedelta(hours=utc_offset_h)
    hour, winter = local.hour.to_numpy(), np.cos(2 * np.pi * local.dayofyear.to_numpy() / 365)
    wind = 10 * TURBINE.power_mw(speeds.mul(1 + 0.15 * winter, axis=0))
    windiness = speeds.mean(axis=1).groupby(local.date).transform("mean").rank(pct=True)
    sun = 20 * np.maximum(-np.cos(2 * np.pi * hour / 24), 0) * (1 - 0.4 * winter) * (1 - 0.7 * windiness)
    load = (40 + 8 * winter + 15 * ((hour >= 7) & (hour < 19)) * ~local.dayofweek.isin(weekend)) * 1.0
    load += np.random.default_rng(1).normal(0, 0.5, steps)
    return {
        ("sgen", "p_mw"): pd.DataFrame({0: wind.a, 1: sun, 2: wind.b}),
        ("sgen", "q_mvar"): pd.DataFrame({2: -0.01 * wind.b**2}),
        ("load", "p_mw"): pd.DataFrame({0: load}, speeds.index),
    }


def simbench_hours(net, bus, count, paths, **limits):
    """Hours outside limits in SimBench's measured year, with a farm that follows its wind, and in synthetic years."""
    profiles = sw.simbench_profiles(net)
    existing = profiles["sgen", "p_mw"].loc[:, net.sgen.profile.str.startswith("WP")].sum(axis=1)
    wind = sw.SDEWind(sw.distributions.Weibull(2, 7.5), 0.04, height_m=100).following(existing, 0.9)
    times = {"start": existing.index[0], "steps": len(existing), "step": "15min"}
    arguments = {"seed": 1, "profiles": profiles, "farm_series": False, **times, **limits}
    farms = [sw.WindFarm("new", bus, TURBINE, count, wind)]
    measured = sw.run_study(net, farms, **arguments).outside_hours_per_year
    made = sw.run_study(net, farms, paths=paths, synthetic_years=True, **arguments).outside_hours_per_year
    return measured.item(), made.to_numpy()
