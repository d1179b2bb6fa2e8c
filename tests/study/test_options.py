from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from feeder import FARM, WIND, cigre
from scipy import stats

import stochwind as sw
from stochwind.cli import main

RUN = {"steps": 400, "seed": 3}
BIG = replace(FARM, count=3, availability=0.9)


def stronger():
    net = cigre()
    net.line.loc[[0, 1], "parallel"] = 2
    return net


def test_differences_are_those_of_a_paired_t_test_on_separate_runs(tmp_path):
    studies = {"as is": sw.Study(cigre(), [BIG], **RUN), "<b>$x$": sw.Study(stronger(), [BIG], steps=400, seed=99)}
    result = sw.compare_studies(studies, paths=12)
    first, second = (sw.run_study(net, [BIG], paths=12, **RUN).outside_hours_per_year for net in (cigre(), stronger()))
    np.testing.assert_array_equal(result.outside_hours_per_year, [first, second])
    low, high = result.outside_hours_per_year_difference_interval[1].to_numpy()
    assert (low, high) == pytest.approx(stats.ttest_rel(second, first).confidence_interval())
    assert high < 0 and high - low < np.ptp(stats.ttest_ind(second, first).confidence_interval())
    assert result.outside_probability_difference[1] == pytest.approx(np.diff(result.outside_probability)[0])
    xr.testing.assert_identical(result, sw.compare_studies(studies, paths=12, threads=1))
    sw.save_results(result, tmp_path / "r.nc")
    sw.write_comparison_report(sw.load_results(tmp_path / "r.nc"), tmp_path / "r.html")
    assert "&lt;b&gt;$x$, against as is: time outside limits −" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("same_object", [True, False])
def test_a_farm_keeps_its_wind_and_outages_when_another_is_listed_ahead(same_object):
    newcomer = replace(BIG, name="new", bus=5, wind=replace(WIND))
    again = BIG if same_object else replace(BIG, wind=replace(WIND))
    studies = {"one": sw.Study(cigre(), [BIG], **RUN), "two": sw.Study(cigre(), [newcomer, again], **RUN)}
    p_mw = sw.compare_studies(studies, paths=8).farm_p_mw
    np.testing.assert_array_equal(p_mw.sel(option="one", farm="a"), p_mw.sel(option="two", farm="a"))
    assert p_mw.sel(option="one", farm="new").isnull().all()
    assert abs(xr.corr(p_mw.sel(option="two", farm="a"), p_mw.sel(option="two", farm="new"))) < 0.25


def test_options_need_the_same_times():
    with pytest.raises(sw.InputError, match="start, step and steps"):
        sw.compare_studies({"a": sw.Study(cigre(), [BIG], steps=5), "b": sw.Study(cigre(), [BIG], steps=6)})


CASE = """
network.name = "simple_mv_open_ring_net"
study = { seed = 1, paths = 4, steps = 300 }
wind.w = { distribution = "rayleigh", scale = 6, decay_per_h = 0.05, height_m = 100 }
turbine.t = { rotor_diameter_m = 82, rated_mw = 2 }
farm = [{ name = "a", bus = 2, turbine = "t", count = 9, wind = "w" }]
[[option]]
"""


@pytest.mark.slow
def test_a_case_runs_its_options(tmp_path, capsys):
    (tmp_path / "case.toml").write_text(
        CASE + 'name = "doubled"\nnetwork.double = [0]\nstudy.contingencies = "n-1"\n'
        '[[option]]\nname = "cut"\nstudy.curtailment = "lifo"\n'
        '[[option]]\nname = "third"\nfarm = [{ name = "a", count = 3 }]\n'
        '[[option]]\nname = "moved"\nwithout = ["a"]\n'
        'farm = [{ name = "b", bus = 1, turbine = "t", count = 9, wind = "w" }]\n'
    )
    assert main(["run", str(tmp_path / "case.toml"), "--out", str(tmp_path / "out")]) == 0
    result = sw.load_results(tmp_path / "out" / "results.nc")
    assert result.option.to_numpy().tolist() == ["as is", "doubled", "cut", "third", "moved"]
    energy = dict(zip(result.option.to_numpy(), result.energy_mwh_per_year.to_numpy(), strict=True))
    np.testing.assert_allclose([energy["doubled"], energy["moved"], 3 * energy["third"]], [energy["as is"]] * 3)
    np.testing.assert_allclose(energy["cut"] + result.curtailed_mwh_per_year.sel(option="cut"), energy["as is"])
    assert result.outside_probability[0] > 0.1 and not result.outside_probability.sel(option=["cut", "third"]).any()
    assert "cut, against as is: time outside limits −" in capsys.readouterr().out
    assert set(pd.read_csv(tmp_path / "out" / "summary.csv").option) == set(energy)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("network.double = [0]", "number 1: needs a name"),
        ('name = "x"\nstudy.seed = 2', "share their weather"),
        ('name = "x"\nwithout = ["z"]', "farm or battery 'z'"),
        ('name = "x"\nfarm = [{ name = "a", cuont = 1 }]', r"\[\[option]] 'x'.*cuont"),
        ('name = "x"\n[[option]]\nname = "x"', "more than one option"),
    ],
)
def test_a_wrong_option_is_named(tmp_path, text, message):
    (tmp_path / "case.toml").write_text(CASE + text)
    with pytest.raises(sw.InputError, match=message):
        sw.load_case(tmp_path / "case.toml")
