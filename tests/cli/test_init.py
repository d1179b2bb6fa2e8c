"""The command init."""

import re
import tomllib
from pathlib import Path

import pandapower as pp
import pandapower.networks as pn
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_study import write_record

import stochwind as sw
from stochwind.cases.starter.siting import Siting, suggest_siting
from stochwind.cases.starter.text import Starter
from stochwind.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_the_example_runs_as_it_stands_and_with_its_suggestions():
    assert main(["init"]) == 0
    result = sw.load_case("case.toml").run(paths=1, steps=500)
    assert result.converged.all() and result.farm_p_mw.max() > 0

    text = Path("case.toml").read_text(encoding="utf-8")
    Path("case.toml").write_text(re.sub(r"(?m)^# (?!follows)(\w+ = )", r"\1", text), encoding="utf-8")
    assert {"contingencies", "curtailment", "min_vm_pu"} <= set(sw.load_case("case.toml").arguments)
    assert main(["run", "--check", "case.toml"]) == 0


def test_own_files_are_found_from_any_folder_and_after_a_move(tmp_path, monkeypatch):
    Path("project/data").mkdir(parents=True)
    net = pn.simple_mv_open_ring_net()
    net.bus["name"] = 'x"\n[limits]\nmax_vm_pu = 9 # {title}'
    pp.to_json(net, "project/data/Søby's grid.json")
    write_record("project/data/mast.csv")
    files = ["--network", "project/data/Søby's grid.json", "--wind", "project/data/mast.csv"]
    assert main(["init", "project/cases/new/a.toml", *files, "--height-m", "60", "--bus", "3"]) == 0
    Path("project").rename("moved")
    monkeypatch.chdir("moved/data")
    case = sw.load_case(tmp_path / "moved/cases/new/a.toml")
    assert (case.farms[0].bus, case.farms[0].wind.height_m) == (3, 60)
    assert not {"max_vm_pu", "load_shapes"} & {name for name, value in case.arguments.items() if value}


def test_a_saved_model_of_several_sites():
    wind = sw.SDEWind(sw.distributions.Weibull(2, 8), decay_per_h=0.05, height_m=80)
    sw.correlate({"east": wind, "west": wind}, 0.5).save("sites.json")
    assert main(["init", "--wind", "sites.json"]) == 0
    assert sw.load_case("case.toml").farms[0].site == "east"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--bus", "99"], "bus 99, which the net lacks"),
        (["--network", "gird.json"], "cannot read gird.json"),
        (["--network", "case1l8"], "case118"),
        (["--wind", "mast.csv"], "cannot read mast.csv"),
        (["--unit", "knots"], "--unit needs --wind"),
    ],
)
def test_bad_input_writes_nothing(options, message, capsys):
    assert main(["init", "new/case.toml", *options]) == 2
    assert message in capsys.readouterr().err and not any(Path().iterdir())


def test_no_file_is_overwritten(capsys):
    Path("case.toml").write_text("mine", encoding="utf-8")
    assert main(["init", "case.toml"]) == 2
    assert "exists already" in capsys.readouterr().err and Path("case.toml").read_text(encoding="utf-8") == "mine"


@given(st.text())
def test_any_text_stays_text(text):
    starter = Starter(text, {"name": "case9"}, {"column": text, "day_first": False}, text, Siting(1, 4.2, 1), "")
    tables = tomllib.loads(starter.text())
    assert tables["wind"]["site"] == {"column": text, "day_first": False}
    assert tables["title"] == tables["farm"][0]["site"] == text


@pytest.mark.parametrize(
    ("make", "vn_kv"), [(pn.case9, 345), (pn.create_cigre_network_mv, 20), (pn.simple_four_bus_system, 0.4)]
)
def test_the_farm_suits_the_network(make, vn_kv):
    net = make()
    siting = suggest_siting(net)
    assert net.bus.vn_kv[siting.bus] == vn_kv and siting.bus not in {*net.ext_grid.bus, *net.gen.bus}
    pp.runpp(net, numba=False)
    before = net.res_bus.vm_pu.copy()
    pp.create_sgen(net, siting.bus, siting.count * siting.rated_mw)
    pp.runpp(net, numba=False)
    assert 0.001 < (net.res_bus.vm_pu - before).abs().max() <= 0.03 and net.res_line.loading_percent.max() <= 100
