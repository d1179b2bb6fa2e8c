"""The cases that come with the package."""

import numpy as np
import pandas as pd
import pytest

import stochwind as sw
from stochwind.cli import main


def test_the_bundled_case(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["run", "malin-head"]) == 0
    printed, folder = capsys.readouterr(), tmp_path / "malin-head-results"
    result = sw.load_results(folder / "results.nc")
    assert result.converged.shape == (100, 8760) and result.converged.all()
    assert result.bus_outside_hours_per_year.max() > 0 and result.line_outside_hours_per_year.max() > 0
    assert "876,000 AC load flows" in printed.out and "capacity factor" in printed.out and "\r" not in printed.err
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/png') >= 3 and "://" not in page


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
@pytest.mark.parametrize("name", ["malin-head", "karpathos", "correlated", "wind-and-wave"])
def test_violations_are_rare_and_the_farms_cause_them(name):
    case = sw.load_case(name)
    result = case.run(paths=4, steps=8760)
    assert case.arguments["load_shapes"] and result.converged.all()
    assert 0 < result.outside_hours_per_year.mean() < 40 and result.idle_outside_probability == 0


@pytest.mark.slow
def test_the_connection_is_kept_secure_for_a_few_per_cent_of_its_energy():
    result = sw.load_case("connection").run(paths=2)
    assert result.n0_or_n1_outside_probability == 0 and 0.02 < result.farm_curtailed_share.item() < 0.07


def test_the_bundled_dynamic_case(tmp_path, capsys):
    assert main(["run", "frequency", "--paths", "16", "--out", str(tmp_path), "--quiet"]) == 0
    result = sw.load_results(tmp_path / "results.nc")
    assert result.frequency_hz.shape == (16, 3001) and result.converged.all() and result.synchronous.all()
    assert (result.frequency_hz.idxmin("time") > 30).all() and f"{result.nadir_hz.min():.3f}" in capsys.readouterr().out
    np.testing.assert_allclose(pd.read_csv(tmp_path / "summary.csv").nadir_hz, result.nadir_hz, rtol=1e-5)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/png') == 8 and "://" not in page


@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
def test_the_bundled_wind_and_wave_case():
    case = sw.load_case("wind-and-wave")
    result = case.run(paths=2)
    assert [type(farm) for farm in case.farms] == [sw.WindFarm, sw.WaveFarm] and result.converged.all()
    assert case.farms[0].weather is case.farms[1].weather and (result.farm_capacity_factor > 0.15).all()
