from shutil import copytree

import pandapower as pp
import pandas as pd
import pytest
from folders import STORED
from reference import network

import stochwind as sw
from stochwind.cli import main

CASE = """
title = "<script>alert(1)</script>"
[network]
file = "grid.json"
[study]
start = 2032-01-01
step = "6h"
paths = 2
seed = 3
outputs = ["bus_vm_pu"]
[wind.coast]
distribution = "weibull"
shape = 2
scale = 8
decay_per_h = 0.05
height_m = 10
[wind.hill]
pdf = "x^2 * exp(-x/2)"
support = [0, inf]
decay_per_h = 0.1
height_m = 50
[turbine.small]
speed_m_s = [3, 12, 25]
power_mw = [0, 2, 2]
hub_height_m = 80
[[farm]]
name = "=1+1 <b>$\\\\frac$ Süd"
bus = 13
turbine = "small"
count = 20
wind = "coast"
[[farm]]
name = "upland"
bus = 9
turbine = "small"
count = 5
wind = "hill"
"""


@pytest.fixture
def case(tmp_path):
    pp.to_json(network("case14"), tmp_path / "grid.json")
    return tmp_path / "own.toml"


def test_a_users_case_keeps_its_text_as_text(case, tmp_path):
    case.write_text(CASE, encoding="utf-16", newline="\r\n")
    assert main(["run", str(case), "--out", str(tmp_path / "a" / "b"), "--paths", "3", "--seed", "9", "--quiet"]) == 0
    result = sw.load_results(tmp_path / "a/b/results.nc")
    assert result.bus_vm_pu.shape == (3, 366 * 4, 14) and result.seed == 9
    assert result.identical(sw.load_case(case).run(paths=3, seed=9))
    assert pd.read_csv(tmp_path / "a/b/summary.csv").name[0] == "'=1+1 <b>$\\frac$ Süd"
    page = (tmp_path / "a/b/report.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "<b>" not in page and "Süd" in page
    assert "&lt;script&gt;alert(1)" in page and "&lt;b&gt;" in page


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[study]", "[studdy]", "unknown key 'studdy'. Did you mean 'study'?"),
        ("paths =", "path =", "[study]: unknown key 'path'. Did you mean 'paths'?"),
        ("shape =", "shap =", "[wind.coast]: unknown key 'shap'. Did you mean 'shape'?"),
        ("distribution =", "distributon =", "Did you mean 'distribution'?"),
        ("scale = 8", "", "[wind.coast]: needs scale"),
        ("scale = 8", 'scale = "8"', "scale of Weibull must be a finite number"),
        ('"weibull"', '"weibul"', "Did you mean 'weibull'?"),
        ("count = 5", "cout = 5", "[[farm]] number 2: unknown key 'cout'. Did you mean 'count'?"),
        ('wind = "hill"', 'wind = "hil"', "Did you mean 'hill'?"),
        ("bus = 9", "bus = 90", "farm 'upland' is at bus 90"),
        ('file = "grid.json"', 'name = "case_14"', "Did you mean 'case14'?"),
        ("grid.json", "own.toml", "not a network in a known format"),
        ("grid.json", "lost.json", "cannot read"),
        ("grid.json", "C:\\Users\\grid.json", "Windows path"),
        ("title", "format_version = 2\ntitle", "newer stochwind"),
        ("[study]", "[load_flow]\nenforce_qlims = true\n[study]", "Did you mean 'enforce_q_lims'?"),
    ],
)
def test_a_mistake_gets_one_message(case, capsys, tmp_path, old, new, message):
    case.write_text(CASE.replace(old, new), encoding="utf-8")
    assert main(["run", str(case), "--out", str(tmp_path / "out")]) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1 and not (tmp_path / "out").exists()


@pytest.mark.filterwarnings("ignore:.*losses of:stochwind.errors.Notice")
def test_backslashes_in_a_case(tmp_path):
    copytree(STORED, tmp_path / "new data")
    text, case = (STORED / "case.toml").read_text(encoding="utf-8"), tmp_path / "case.toml"
    text = text.replace('"loads.csv"', r"'new data\loads.csv'")
    case.write_text(text.replace('"markov.json"', r"'.\new data\markov.json'"), encoding="utf-8")
    assert sw.load_case(case).farms[0].wind == sw.load_model(STORED / "markov.json")
    for spelling in (r'".\new data/markov.json"', r'"new data\markov.json"'):  # a line break; no escape at all
        case.write_text(text.replace('"markov.json"', spelling), encoding="utf-8")
        with pytest.raises(sw.InputError, match="Windows path in single quotes"):
            sw.load_case(case)
