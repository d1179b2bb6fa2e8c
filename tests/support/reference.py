"""Independent truth that several test files share."""

import copy
import functools

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pandas as pd
from scipy import integrate, signal, stats

import stochwind as sw


@functools.cache
def _network(name):
    makers = {
        "cigre_mv": lambda: pn.create_cigre_network_mv(with_der="all"),
        "cigre_hv": pn.create_cigre_network_hv,
        "cigre_lv": pn.create_cigre_network_lv,
    }
    return (makers.get(name) or getattr(pn, name))()


def network(name):
    return copy.deepcopy(_network(name))


def runpp_loop(net, profiles, outputs, **options):
    """A plain loop over pandapower's load flow: each output as an array with time first."""
    net = copy.deepcopy(net)
    results = {name: [] for name in (*outputs, "converged")}
    for step in range(len(next(iter(profiles.values())))):
        for (table, column), frame in profiles.items():
            net[table].loc[frame.columns, column] = frame.iloc[step].to_numpy()
        try:
            pp.runpp(net, lightsim2grid=False, **{"numba": False} | options)
        except (pp.LoadflowNotConverged, pp.ControllerNotConverged):
            net.converged = False
        results["converged"].append(net.converged)
        for name in outputs:
            if name == "losses_mw":
                value = sum(net[f"res_{t}"].pl_mw.sum() for t in ("line", "trafo", "trafo3w", "impedance", "dcline"))
                value += net.res_switch.reindex(columns=["p_from_mw", "p_to_mw"]).sum().sum()
            else:
                table = "ext_grid" if name.startswith("ext_grid") else name.split("_")[0]
                value = (
                    net[table if name.endswith(("tap_pos", "step")) else f"res_{table}"][name[len(table) + 1 :]]
                    .reindex(net[table].index)
                    .to_numpy(float)
                )
            results[name].append(value if net.converged else value * np.nan)
    return {name: np.array(values) for name, values in results.items()}


def wobble(table, column, steps, rng, size=0.15):
    """A profile that scatters about a column's own values."""
    return pd.DataFrame(
        table[column].to_numpy() * rng.uniform(1 - size, 1 + size, (steps, len(table))), columns=table.index
    )


@functools.cache
def _synthetic_record(years, step, seed):
    times = pd.date_range("2011-01-01", f"{2011 + years}-01-01", freq=step, inclusive="left", tz="UTC")
    hours, rng = (times[1] - times[0]) / pd.Timedelta("1h"), np.random.default_rng(seed)
    keeps = np.exp(-hours / np.array([4, 30]))
    weather = sum(
        signal.lfilter([np.sqrt((1 - k * k) * w)], [1, -k], rng.normal(size=len(times)))
        for k, w in zip(keeps, (0.3, 0.7), strict=True)
    )
    cycles = (1 + 0.2 * np.cos(2 * np.pi * times.dayofyear / 365.25)) * (
        1 + 0.15 * np.cos(2 * np.pi * (times.hour - 14) / 24)
    )
    return pd.Series(stats.weibull_min.ppf(stats.norm.cdf(weather), 2.2, scale=7) * cycles, times)


def synthetic_record(years=3, step="1h", seed=1, gaps=False):
    """Synthetic wind made without stochwind: windier by 20 % in January and by 15 % at 14:00."""
    record = _synthetic_record(years, step, seed).copy()
    if gaps:
        record.iloc[3000:3600] = np.nan
        record = record.sample(frac=0.97, random_state=0).sort_index()
    return record


TOLERANCES = {
    "bus_vm_pu": 1e-6,
    "bus_va_degree": 1e-4,
    **dict.fromkeys(["line_loading_percent", "trafo_loading_percent", "trafo3w_loading_percent"], 1e-3),
    **dict.fromkeys(["line_p_from_mw", "line_q_to_mvar", "line_pl_mw", "trafo_p_hv_mw", "trafo_ql_mvar"], 1e-4),
    **dict.fromkeys(["trafo3w_p_mv_mw", "trafo3w_q_lv_mvar", "trafo3w_pl_mw", "impedance_p_to_mw"], 1e-4),
    **dict.fromkeys(["line_i_ka", "trafo_i_lv_ka", "trafo3w_i_hv_ka", "line_vm_to_pu"], 1e-5),
    "switch_i_ka": 1e-5,
    "switch_loading_percent": 1e-3,
    **dict.fromkeys(["ext_grid_p_mw", "ext_grid_q_mvar", "gen_p_mw", "gen_q_mvar", "losses_mw"], 1e-3),
    **dict.fromkeys(["bus_p_mw", "bus_q_mvar"], 1e-3),
    **{f"{table}_{column}": 1e-6 for table in ("sgen", "load", "storage") for column in ("p_mw", "q_mvar")},
}


def assert_equals_runpp(net, profiles, outputs=tuple(TOLERANCES), **options):
    flows, expected = sw.load_flow(net, profiles, outputs, **options), runpp_loop(net, profiles, outputs, **options)
    np.testing.assert_array_equal(flows.converged, expected["converged"])
    assert flows.converged.any(), "where no step converges, NaN would only be compared with NaN"
    for name in outputs:
        np.testing.assert_allclose(flows[name], expected[name], rtol=0, atol=TOLERANCES.get(name, 1e-6), err_msg=name)
    return flows


def all_profiles(net, steps=4, size=0.1, seed=1):
    rng = np.random.default_rng(seed)
    profiles = {}
    for table in ("load", "sgen", "storage", "gen"):
        if len(net[table]):
            # Some elements vary in power, some in scaling, some in both.
            profiles[table, "p_mw"] = wobble(net[table].iloc[::-2], "p_mw", steps, rng, size)
            profiles[table, "scaling"] = wobble(net[table].iloc[::3], "scaling", steps, rng, size)
            if table != "gen":
                profiles[table, "q_mvar"] = wobble(net[table], "q_mvar", steps, rng, size)
    return profiles


def assert_mean_power(result, farm):
    """A farm's yearly energy against the integral of its power over the distribution of its wind."""
    energy = result.farm_energy_mwh_per_year.sel(farm=farm.name)
    exact = 8760 * integrate.quad(lambda v: farm.power_mw(v) * farm.wind.law.pdf(v), 0, 30, limit=500)[0]
    assert abs(energy.mean() - exact) < 4 * stats.sem(energy) < 0.1 * exact
