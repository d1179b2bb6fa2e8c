import dataclasses

import numpy as np
import pandas as pd
import pytest
import switched_net
from reference import network
from small_study import FARM, study

import stochwind as sw


@pytest.mark.parametrize("volt_var", [None, [(1.0, 1), (1.1, -1)]])
def test_what_the_farms_add_is_told_from_what_was_there(volt_var):
    profiles = {("load", "scaling"): pd.DataFrame({10: np.linspace(0, 8, 24)})}
    flows = sw.load_flow(network("case14"), profiles, ["bus_vm_pu"])
    expected = float((flows.bus_vm_pu < 1).any("bus").mean())
    result = study(dataclasses.replace(FARM, volt_var=volt_var), profiles=profiles, min_vm_pu=1, max_vm_pu=1.2, paths=2)
    assert 0 < expected < 1 and result.idle_outside_probability == pytest.approx(expected)


def test_each_element_is_compared_with_a_load_flow_that_has_no_farm():
    result, flows = switched_net.study(), sw.load_flow(switched_net.feeder(), switched_net.PROFILES)
    np.testing.assert_allclose(result.idle_bus_vm_min_pu, flows.bus_vm_pu.min("time"), atol=1e-7)
    overloaded = 8760 * (flows.line_loading_percent > 100).mean("time")
    np.testing.assert_allclose(result.idle_line_outside_hours_per_year, overloaded)
    np.testing.assert_array_equal(result.paired_bus_outside_hours_per_year, result.bus_outside_hours_per_year)
    assert overloaded[0] > 0 and result.paired_paths == 2


@pytest.mark.parametrize(("steps", "step"), [(200, "1h"), (800, "1D")])
def test_a_farm_that_gives_nothing_adds_nothing_although_the_loads_are_random(steps, step):
    options = {"profiles": None, "stochastic_loads": sw.StochasticLoads(0.3), "max_loading_percent": 16}
    result = switched_net.study([switched_net.farm(export_limit_mw=0)], 5, steps=steps, step=step, **options)
    assert 0 < result.idle_line_outside_hours_per_year[0] != result.line_outside_hours_per_year[0]
    assert sw.summarize(result).added_outside_hours_per_year.abs().max() == 0
    np.testing.assert_allclose(result.idle_line_loading_max_percent, result.paired_line_loading_max_percent, atol=1e-5)
