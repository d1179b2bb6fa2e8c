import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest

import stochwind as sw

CASE = """
[wind.w]
distribution = "weibull"
shape = 2
scale = 8
decay_per_h = 0.05
height_m = 80
[turbine.t]
rotor_diameter_m = 82
rated_mw = 2.3
[[farm]]
name = "hill"
bus = 11
wind = "w"
turbine = "t"
count = 2
[network]
name = "create_cigre_network_mv"
"""


def edited(tmp_path, text):
    (tmp_path / "case.toml").write_text(CASE + text)
    return sw.load_case(tmp_path / "case.toml").net


def voltages(net):
    pp.runpp(net)
    return net.res_bus.vm_pu.to_numpy()


def test_edits_give_the_net_that_pandapower_would_build(tmp_path):
    net = edited(
        tmp_path,
        """
        double = [0, 12]
        line = [{from_bus = 1, to_bus = 11, length_km = 3, like = 0}]
        set = [
            {table = "ext_grid", column = "vm_pu", value = 1},
            {table = "load", column = "p_mw", elements = [1, 2], value = [0.5, 0.25]},
            {table = "bus", column = "max_vm_pu", elements = [3], value = 1.02},
        ]
        """,
    )
    plain = pn.create_cigre_network_mv()
    plain.line.loc[[0, 12], "parallel"] = 2  # line 12 is open, and its twin must be so too
    pp.create_line(plain, 1, 11, 3, plain.line.std_type[0])
    plain.ext_grid.vm_pu = 1.0
    plain.load.loc[[1, 2], "p_mw"] = [0.5, 0.25]
    np.testing.assert_allclose(voltages(net), voltages(plain), atol=1e-8)
    assert len(net.line) == len(plain.line) + 2
    assert net.bus.max_vm_pu.dropna().to_dict() == {3: 1.02}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("double = [99]", "double: the net has no line 99"),
        ('set = [{table = "ext_grid", column = "vm", value = 1}]', r"network.set]] number 1.*column 'vm'"),
        ('set = [{table = "line", column = "in_service", value = "no"}]', "true or false"),
        ('set = [{table = "line", column = "parallel", value = 1.5}]', "whole number"),
        ('set = [{table = "line", column = "df", value = [1, 1]}]', "2 values for 15"),
        ('set = [{table = "load", column = "bus", value = 77}]', "no bus 77"),
        ('set = [{table = "line", column = "std_type", value = "x"}]', "sets no impedance"),
        ('set = [{table = "line", column = "df"}]', r"\[\[network.set]] number 1: needs value"),
        ("line = [{from_bus = 0, to_bus = 3, length_km = 1, like = 0}]", "110 kV"),
        ("line = [{from_bus = 2, to_bus = 3, length_km = 1}]", "give one of"),
    ],
)
def test_a_wrong_edit_is_named(tmp_path, text, message):
    with pytest.raises(sw.InputError, match=message):
        edited(tmp_path, text)
