"""Each likely slip in a study gets a notice or a message that names it."""

import numpy as np
import pandas as pd
import pytest
from small_study import study

import stochwind as sw


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "01/03/2031"}, "read as 03 January 2031"),
        ({"profiles": {("load", "p_mw"): pd.DataFrame({0: [np.nan] + [20.0] * 23})}}, "lacks a value at 1 "),
        ({"profiles": {("load", "p_mw"): pd.DataFrame({0: [21_700.0] * 24})}}, "no step converged.*MW"),
    ],
)
def test_a_likely_slip_gets_a_notice(options, message):
    with pytest.warns(sw.Notice, match=message):
        study(**options)


def test_limits_in_other_units_are_remarked_on():
    notes = study(max_vm_pu=21, max_loading_percent=0.8).assumptions
    assert "in per unit" in notes and "in per cent" in notes and "per" not in study().assumptions


@pytest.mark.parametrize(("options", "message"), [({"years": 2}, "steps="), ({"n_paths": 2}, "Did you mean 'paths'")])
def test_a_wrong_argument_gets_the_right_one(options, message):
    with pytest.raises(sw.InputError, match=message):
        study(**options)
