"""Contingency analysis by a plain loop over pandapower's load flow."""

import copy

import numpy as np
import pandapower as pp
from pandapower.control import DiscreteTapControl

TABLES = ("line", "trafo", "trafo3w")


def solved(net, **options):
    try:
        pp.runpp(net, numba=False, lightsim2grid=False, max_iteration=30, **options)
    except pp.LoadflowNotConverged:
        return False
    return True


def without(net, elements):
    net = copy.deepcopy(net)
    for table, index in elements:
        if "parallel" in net[table] and net[table].at[index, "parallel"] > 1:
            net[table].at[index, "parallel"] -= 1
        else:
            net[table].at[index, "in_service"] = False
    return net


def outage_loop(net, profiles, outages, taps_move=False, **options):
    """Each result as (step, outage, element), with NaN where there is no supply or no solution."""
    net, found = copy.deepcopy(net), {name: [] for name in ("bus", *TABLES, "lost_load", "diverged")}
    steps = len(next(iter(profiles.values())))
    options["run_control"] = len(net.controller) > 0
    for step in range(steps):
        for (table, column), frame in profiles.items():
            net[table].loc[frame.columns, column] = frame.iloc[step].to_numpy()
        assert solved(net, **options)
        for elements in outages:
            after = without(net, elements)
            if not taps_move:
                after.controller["in_service"] = [not isinstance(c, DiscreteTapControl) for c in net.controller.object]
            ok = 1 if solved(after, **options) else np.nan
            found["diverged"].append(np.isnan(ok))
            found["bus"].append(ok * after.res_bus.vm_pu.to_numpy())
            for table in TABLES:
                loading = after[f"res_{table}"].loading_percent.reindex(net[table].index)
                found[table].append(ok * loading.where(after[table].in_service).to_numpy(float))
            dead = (after.res_bus.vm_pu.isna() & net.res_bus.vm_pu.notna())[net.load.bus].to_numpy()
            demand = (net.load.p_mw * net.load.scaling * net.load.in_service).clip(lower=0)
            found["lost_load"].append(demand[dead].sum() * (ok == 1))
    return {name: np.reshape(values, (steps, len(outages), *np.shape(values)[1:])) for name, values in found.items()}


def assert_worst_values(flows, expected, atol=1e-6):
    np.testing.assert_array_equal(flows.contingency_diverged_steps, expected["diverged"].sum(axis=0))
    np.testing.assert_allclose(flows.n1_bus_vm_min_pu, np.fmin.reduce(expected["bus"], axis=1), atol=atol, rtol=0)
    np.testing.assert_allclose(flows.n1_bus_vm_max_pu, np.fmax.reduce(expected["bus"], axis=1), atol=atol, rtol=0)
    for table in TABLES:
        ours, theirs = flows[f"n1_{table}_loading_percent"], np.fmax.reduce(expected[table], axis=1)
        # pandapower gives a branch with no supply 0 or NaN, as it happens.
        np.testing.assert_allclose(ours.fillna(0), np.nan_to_num(theirs), atol=1e3 * atol, rtol=0, err_msg=table)
