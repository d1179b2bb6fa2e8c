"""Every network that pandapower ships, up to 3,000 buses, and a SimBench grid of each level, against a runpp loop."""

import inspect
import random

import numpy as np
import pandapower.networks as pn
import pytest
import simbench
from reference import TOLERANCES, runpp_loop, wobble

import stochwind as sw

TOO_LARGE = ("case3120sp", "case6470rte", "case6495rte", "case6515rte", "case9241pegase")
SHIPPED = [
    name
    for name, make in inspect.getmembers(pn, inspect.isfunction)
    if make.__module__.startswith("pandapower.networks")
    and name not in TOO_LARGE
    and all(p.default is not p.empty or p.kind is p.VAR_KEYWORD for p in inspect.signature(make).parameters.values())
]
SIMBENCH = ["1-EHV-mixed--0-no_sw", "1-HV-mixed--1-sw", "1-MV-semiurb--2-sw", "1-LV-rural2--2-sw"]


def test_the_sweep_finds_the_networks():
    assert len(SHIPPED) > 50 and {"iceland", "case2869pegase", "create_kerber_dorfnetz"} <= set(SHIPPED)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:distributed_slack has no effect")
@pytest.mark.parametrize("name", SHIPPED + SIMBENCH)
def test_plain_with_reactive_limits_and_with_a_distributed_slack(name):
    random.seed(1)  # the Kerber networks draw their cables
    net = simbench.get_simbench_net(name) if name in SIMBENCH else getattr(pn, name)()
    rng = np.random.default_rng(1)
    tables = [table for table in ("load", "sgen", "gen") if len(net[table])]
    profiles = {(table, "scaling"): wobble(net[table], "scaling", 2, rng, 0.02) for table in tables}
    if not len(net.gen):
        profiles["ext_grid", "vm_pu"] = wobble(net.ext_grid, "vm_pu", 2, rng, 0.01)
    for options in ({}, {"enforce_q_lims": True}, {"distributed_slack": True}):
        if "distributed_slack" in options:
            net.gen["slack_weight"] = net.gen.p_mw.abs() + 1
        try:
            expected = runpp_loop(net, profiles, TOLERANCES, **options)
        except NotImplementedError:  # pandapower distributes no slack in a net of several zones
            with pytest.raises(sw.InputError, match="several separate zones"):
                sw.load_flow(net, profiles, **options)
            continue
        outputs, solved = list(TOLERANCES), expected["converged"]
        assert solved.all() or options, "only limits or a shared slack may take a stock network past its nose"
        if not solved.any():
            continue
        flows = sw.load_flow(net, profiles, outputs, **options)
        assert flows.converged[solved].all(), options
        for output in outputs:
            ours, theirs = flows[output][solved], expected[output][solved]
            np.testing.assert_allclose(ours, theirs, 0, TOLERANCES[output], err_msg=f"{output} {options}")
