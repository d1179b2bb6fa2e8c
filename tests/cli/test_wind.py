"""The commands fit, generate and compare."""

import numpy as np
import pytest
import xarray as xr
from reference import synthetic_record

import stochwind as sw
from stochwind.cli import main
from stochwind.cli.fit import MODEL_NAMES
from stochwind.weather.wind.registry import MODELS

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
CASE = """
network = { name = "case14" }
study = { steps = 48, seed = 1 }
wind.site = { %s }
turbine.maker = { library = "E-82/2300", hub_height_m = 78 }
farm = [{ name = "b", bus = 9, turbine = "maker", count = 4, wind = "site" }]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record = synthetic_record(1).round(1).rename("a").rename_axis("time").to_frame()
    record.assign(b=np.roll(record.a, 3)).to_csv("mast.csv")
    return tmp_path


def study(wind, folder):
    (folder / "case.toml").write_text(CASE % wind)
    return sw.load_case(folder / "case.toml").run().farm_p_mw


@pytest.mark.slow
def test_from_a_file_to_a_model_to_wind_and_a_study(folder, capsys):
    assert main(["fit", "mast.csv", "-o", "out/model.json"]) == 2
    assert "choose with --column from 'a', 'b'" in capsys.readouterr().err
    assert main(["fit", "mast.csv", "--column", "b", "--height-m", "40", "-o", "out/model.json"]) == 0
    assert "give --unit" in capsys.readouterr().err and "weibull+gev" in (folder / "out/model.html").read_text("utf-8")
    expected = sw.load_model("out/model.json").simulate("2032-01-01", 8784, seed=4)
    for name in ("wind.csv.gz", "wind.nc"):
        assert main(["generate", "out/model.json", "--start", "2032-01-01", "--seed", "4", "-o", name]) == 0
    np.testing.assert_array_equal(xr.load_dataarray("wind.nc"), expected)
    again = sw.read_wind("wind.csv.gz")
    np.testing.assert_allclose(again, expected[0], atol=1e-4)
    assert again.attrs["height_m"] == 40 and not again.attrs["notes"]
    assert study('file = "out/model.json"', folder).identical(
        study('file = "mast.csv", column = "b", height_m = 40', folder)
    )


def test_several_sites(folder):
    assert main(["fit", "mast.csv", "--sites", "--model", "sde", "--law", "weibull"]) == 0
    assert main(["generate", "model.json", "--paths", "2", "--years", "0.1"]) == 0
    assert sw.read_winds("wind.csv").shape == (876, 4)
    assert study('file = "model.json"', folder).identical(
        study('file = "mast.csv", sites = ["a", "b"], model = "sde", law = "weibull"', folder)
    )


def test_compare(folder, capsys):
    assert MODEL_NAMES.split(", ") == list(MODELS)
    assert main(["compare", "mast.csv", "--column", "a", "--models", "markov", "arma"]) == 0
    assert "arma" in capsys.readouterr().out and "data:image/png" in (folder / "comparison.html").read_text("utf-8")


def test_the_input_is_never_overwritten(folder, capsys):
    before = (folder / "mast.csv").read_bytes()
    assert main(["fit", "mast.csv", "--column", "a", "-o", "mast.csv"]) == 2
    assert (folder / "mast.csv").read_bytes() == before and "is also the input" in capsys.readouterr().err
