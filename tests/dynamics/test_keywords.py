"""A misspelt keyword of simulate_dynamics is not taken for a load-flow option."""

import inspect

import pandapower.networks as pn
import pytest

import stochwind as sw


def test_a_misspelt_keyword_is_told_the_right_one():
    net = pn.case9()
    for name, parameter in inspect.signature(sw.simulate_dynamics).parameters.items():
        if parameter.kind is not parameter.VAR_KEYWORD:
            with pytest.raises(sw.InputError, match=f"(?i)did you mean '{name}'"):
                sw.simulate_dynamics(net, None, **{name + name[-1]: 1})
