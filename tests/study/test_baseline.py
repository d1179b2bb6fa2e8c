import dataclasses

import numpy as np
import pandas as pd
import pytest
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
