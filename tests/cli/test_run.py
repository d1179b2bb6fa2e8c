from pathlib import Path

import pytest
from locked_files import refuse
from small_study import write_record

from stochwind.cli import main

FITTED_CASE = """
network.name = "case14"
study = { steps = 200, paths = 2, seed = 1 }
wind.w = { file = "%s" }
turbine.t = { rotor_diameter_m = 112, rated_mw = 3.3 }
farm = [{ name = "a", bus = 13, turbine = "t", count = 5, wind = "w" }]
"""


@pytest.mark.slow
def test_the_report_keeps_what_was_assumed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_record("mast.csv")
    assert main(["fit", "mast.csv"]) == 0
    for wind, assumption in (("mast.csv", "were taken as m/s"), ("model.json", "A record of 12 days")):
        Path("case.toml").write_text(FITTED_CASE % wind, encoding="utf-8")
        capsys.readouterr()
        assert main(["run", "case.toml"]) == 0
        page = Path("case-results/report.html").read_text(encoding="utf-8")
        assert assumption in page and page.count("taken to be at 10 m") == 1
        printed = "".join(capsys.readouterr()).lower()
        assert printed.count("a record of 12 days") == printed.count("taken to be at 10 m") == 1


def test_a_summary_that_is_open_in_a_spreadsheet_is_refused_before_the_run(tmp_path, monkeypatch, capsys):
    (tmp_path / "summary.csv").write_text("earlier", encoding="utf-8")
    refuse(monkeypatch, "open", "summary.csv", 1)
    assert main(["run", "malin-head", "--out", str(tmp_path)]) == 2
    assert "summary.csv: it is open in another program" in capsys.readouterr().err
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["earlier"]
