"""Lost supply, the slack's limits, rated switches, and what a study says that it assumes."""

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pandas as pd
import pytest
from feeder import FARM, cigre
from pandapower.control import ConstControl, DiscreteTapControl
from pandapower.control.basic_controller import Controller
from pandapower.timeseries import DFData

import stochwind as sw
from stochwind.reports.findings import find


def run(net, steps=6, **given):
    return sw.run_study(net, [FARM], paths=1, steps=steps, seed=1, threads=1, numba=False, **given)


def test_what_a_profile_cuts_off_is_lost_and_earns_nothing():
    net, on = cigre(), np.arange(6) < 3
    whole = run(net).farm_p_mw.values.ravel()
    solar_mw = net.sgen.p_mw[net.sgen.bus == 11].sum()
    feeding = {("line", "in_service"): pd.DataFrame({net.line.index[net.line.name == "Line 10-11"][0]: on})}
    result = run(net, profiles=feeding, outputs=["bus_vm_pu"])
    np.testing.assert_allclose(result.farm_p_mw.values.ravel(), whole * on)
    assert result.bus_vm_mean_pu[11].item() == pytest.approx(result.bus_vm_pu[0, :3, 11].mean().item())
    assert result.lost_load_max_mw.item() == pytest.approx(0.5 * net.load.p_mw[net.load.bus == 11].sum())
    assert result.lost_load_hours_per_year.item() == 4380
    assert result.lost_generation_mwh_per_year.item() == pytest.approx(((whole + solar_mw) * ~on).mean() * 8760)
    assert find(result, 3).sentences[0].startswith("Supply is lost")


def test_only_elements_in_service_are_lost():
    net = cigre()
    pp.create_loads(net, [pp.create_bus(net, 20)] * 2, [0.3, 5.0], in_service=[True, False])
    result = run(net)
    assert (result.lost_load_max_mw.item(), result.lost_load_hours_per_year.item()) == (0.3, 8760)
    assert not result.lost_generation_max_mw.any()


def test_the_slack_past_its_limits_and_a_rated_switch(tmp_path):
    net = cigre()
    net.ext_grid["max_p_mw"] = 10.0
    switch = pp.create_switch(net, 1, 0, "l", in_ka=0.001)
    study = sw.Study(net, [FARM], steps=1, seed=1)
    result, solved = study.run(1), study.snapshot(0, 0)
    assert result.slack_above_max_mw.item() == pytest.approx(solved.res_ext_grid.p_mw[0] - 10, abs=1e-5)
    loading = result.switch_loading_max_percent.sel(switch=switch).item()
    assert loading == pytest.approx(solved.res_switch.loading_percent[switch], rel=1e-4)
    assert result.outside_probability == 1 and f"The worst is switch {switch}" in str(find(result, 3))
    sw.write_study_report(result, tmp_path / "report.html")
    assert "takes the slack past" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_slacks_excess_is_that_of_its_series_on_both_sides():
    net = cigre()
    p_mw = run(net, 50, outputs=["ext_grid_p_mw"]).ext_grid_p_mw.values.ravel().astype(float)
    least, most = np.quantile(p_mw, [0.3, 0.7]) + np.array([-0.01, 0.01])
    net.ext_grid["min_p_mw"], net.ext_grid["max_p_mw"] = least, most
    result = run(net, 50)
    assert result.slack_below_min_mw.item() == pytest.approx(least - p_mw.min(), abs=1e-4)
    assert result.slack_above_max_mw.item() == pytest.approx(p_mw.max() - most, abs=1e-4)
    assert result.slack_outside_hours_per_year.item() == pytest.approx(8760 * np.mean((p_mw < least) | (p_mw > most)))


def test_what_is_assumed_is_said():
    net = cigre()
    pp.create_storage(net, 3, 0.1, 1)
    result = run(net)
    assert all(words in result.assumptions for words in ("alone balances", "constant", "state of charge", "P90"))
    assert np.isnan(result.farm_p90_mwh_per_year).all() and "P90" not in find(result, 3).tables["Farms"]
    with pytest.warns(sw.Notice, match="distributed_slack has no effect"):
        sw.Study(net, [FARM], distributed_slack=True)
    with pytest.warns(sw.Notice, match="steps of 15 min"):
        sw.Study(net, [FARM], profiles={("load", "p_mw"): pd.DataFrame({0: np.ones(35136)})})
    net.trafo["tap_side"] = "hv"
    DiscreteTapControl(net, 0, 0.99, 1.01)
    with pytest.warns(sw.Notice, match="no tap_changer_type"):
        sw.Study(net, [FARM])


class Battery(Controller):
    stored_mwh = 0.0

    def time_step(self, net, time):
        net.storage.at[0, "p_mw"] = net.load.p_mw.at[0] if self.stored_mwh < 3 else 0.0

    def finalize_step(self, net, time):
        self.stored_mwh += net.res_storage.p_mw.at[0]

    def is_converged(self, net):
        return True


@pytest.mark.parametrize(("level", "expected"), [(0, [1, 2, 0]), (-2, [0.5, 1, 2])])
def test_a_controller_sees_profiles_in_its_turn_and_finishes_each_step(level, expected):
    net = cigre()
    net.load.loc[0, "p_mw"] = 0.5
    ConstControl(net, "load", "p_mw", [0], [0], DFData(pd.DataFrame({0: [4.0, 2.0, 1.0]}, index=[2, 1, 0])))
    Battery(net, level=level)
    with pytest.warns(sw.Notice):
        np.testing.assert_allclose(run(net, 3, outputs=["storage_p_mw"]).storage_p_mw[0, :, 0], expected)


def test_a_placeholder_limit_does_not_size_a_machine():
    net = pn.iceland()
    with pytest.warns(sw.Notice, match="max_p_mw of 2000 is taken for a placeholder"):
        assert sw.typical_machines(net).sn_mva.sum() < 3 * net.load.p_mw.sum()
    real = pn.case9()
    assert sorted(sw.typical_machines(real).sn_mva * 0.8) == pytest.approx([250, 270, 300])


def test_hosting_capacity_tells_of_what_is_cut_off():
    net = cigre()
    line = net.line.index[net.line.name == "Line 10-11"][0]
    feeding = {("line", "in_service"): pd.DataFrame({line: [True, False]})}
    given = {"steps": 2, "paths": 1, "seed": 1, "tolerance": 0.9, "numba": False}
    with pytest.warns(sw.Notice) as notices:
        table = sw.hosting_capacity(net, FARM, [11], profiles=feeding, max_vm_pu=0.96, **given)
    assert any("load is cut off for up to 4,380 hours" in str(notice.message) for notice in notices)
    assert table.lost_load_hours_per_year[11] == table.lost_generation_hours_per_year[11] == 4380
    assert "lost_load_hours_per_year" not in sw.hosting_capacity(net, FARM, [11], max_vm_pu=0.96, **given)


def test_a_profile_that_waits_for_its_turn_is_still_repeated_and_made_noisy():
    net = cigre()
    ConstControl(net, "load", "p_mw", [0], [0], DFData(pd.DataFrame({0: [1.0, 2.0]})))
    given = {"outputs": ["load_p_mw"], "repeat_profiles": True, "stochastic_loads": sw.StochasticLoads(0.1)}
    expected = run(net, 3, **given).load_p_mw
    Battery(net, level=-2)
    with pytest.warns(sw.Notice):
        np.testing.assert_allclose(run(net, 3, **given).load_p_mw, expected, rtol=1e-6)
