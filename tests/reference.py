"""Independent truth that several test files share."""

import copy
import functools

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pandas as pd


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
            pp.runpp(net, lightsim2grid=False, numba=False, **options)
        except pp.LoadflowNotConverged:
            net.converged = False
        results["converged"].append(net.converged)
        for name in outputs:
            if name == "losses_mw":
                value = sum(net[f"res_{t}"].pl_mw.sum() for t in ("line", "trafo", "trafo3w", "impedance"))
            else:
                table = "ext_grid" if name.startswith("ext_grid") else name.split("_")[0]
                value = net[f"res_{table}"][name[len(table) + 1 :]].reindex(net[table].index).to_numpy(float)
            results[name].append(value if net.converged else value * np.nan)
    return {name: np.array(values) for name, values in results.items()}


def wobble(table, column, steps, rng, size=0.15):
    """A profile that scatters about a column's own values."""
    return pd.DataFrame(
        table[column].to_numpy() * rng.uniform(1 - size, 1 + size, (steps, len(table))), columns=table.index
    )
