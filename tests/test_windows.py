"""What Windows and its users do, imitated so that it is tested on any system."""

import os
import subprocess
import sys
from pathlib import Path
from shutil import copytree

import pytest

import stochwind as sw
from stochwind.cli import main

STORED = Path(__file__).parent / "stored" / "v1"
WIND = sw.SDEWind(sw.distributions.Weibull(2, 8), 0.05, height_m=10)


def refuse(monkeypatch, method, name, times):
    """Have a method of Path fail so many times for one file, as Windows does while another program holds it."""
    real, refusals = getattr(Path, method), iter(range(times))

    def held(path, *arguments, **options):
        if name in (path.name, *(getattr(each, "name", None) for each in arguments)) and next(refusals, -1) >= 0:
            raise PermissionError(13, "Access is denied")
        return real(path, *arguments, **options)

    monkeypatch.setattr(Path, method, held)


def test_a_summary_that_is_open_in_a_spreadsheet_is_refused_before_the_run(tmp_path, monkeypatch, capsys):
    (tmp_path / "summary.csv").write_text("earlier", encoding="utf-8")
    refuse(monkeypatch, "open", "summary.csv", 1)
    assert main(["run", "malin-head", "--out", str(tmp_path)]) == 2
    assert "summary.csv: it is open in another program" in capsys.readouterr().err
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["earlier"]


def test_saving_waits_for_a_virus_scanner_but_not_for_ever(tmp_path, monkeypatch):
    refuse(monkeypatch, "replace", "model.json", 2)
    WIND.save(tmp_path / "model.json")
    refuse(monkeypatch, "replace", "model.json", 99)
    with pytest.raises(PermissionError, match="open in another program"):
        sw.HurstWind.preset("kos").save(tmp_path / "model.json")
    assert [sw.load_model(path) for path in tmp_path.iterdir()] == [WIND]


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


def test_the_shell_expands_neither_wildcards_nor_the_home_folder(tmp_path, monkeypatch, capsys):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    WIND.save("~/model.json")
    assert sw.load_model(tmp_path / "model.json") == WIND
    monkeypatch.chdir(tmp_path)
    for year in (2020, 2021):
        rows = "".join(f"{year}-01-01 0{hour}:00,2,9\n" for hour in range(5))
        Path(f"buoy {year}.csv").write_text(f"time_utc,Hs (m),Te (s)\n{rows}", encoding="utf-8")
    assert main(["wave", "~/buoy*.csv", "--capture-width-m", "10", "--rated-mw", "1", "-o", "~/out"]) == 0
    assert "10 sea states" in capsys.readouterr().out and (tmp_path / "out" / "report.html").exists()


def test_generated_code_is_utf8_whatever_the_code_page():
    command = [sys.executable, "-m", "stochwind", "derive", "exp(-x/λ)", "--decay", "1", "--format", "python"]
    source = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True).stdout
    exec(source, functions := {})
    assert functions["drift"](1.0, λ=3.0) == 2
