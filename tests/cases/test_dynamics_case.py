import pytest

import stochwind as sw
from stochwind.cli import main

DYNAMIC_CASE = """
title = "<script>"
[network]
name = "case9"
[dynamics]
duration_s = 2
[machines]
typical = true
[[machine]]
et = "gen"
element = 1
name = "<b>$x"
h_s = 2
[[event]]
kind = "bus_fault"
bus = 7
at_s = 0.5
"""


def test_a_users_case_in_which_every_path_is_lost(tmp_path, capsys):
    case, arguments = tmp_path / "own.toml", ["--out", str(tmp_path), "--quiet"]
    case.write_text(DYNAMIC_CASE, encoding="utf-8")
    assert sw.load_dynamics_case(case).arguments["machines"].h_s.tolist() == [5, 2, 5]
    assert main(["run", str(case), *arguments]) == 0 and "1 lost synchronism" in capsys.readouterr().err
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "<b>" not in page and "&lt;script&gt;" in page
    case.write_text(DYNAMIC_CASE.replace("at_s", "at"), encoding="utf-8")
    assert main(["run", str(case), *arguments]) == 2
    assert "[[event]] number 1: unknown key 'at'. Did you mean 'at_s'?" in capsys.readouterr().err


def test_a_dynamic_case_is_not_taken_for_a_study():
    with pytest.raises(sw.InputError, match="load_dynamics_case"):
        sw.load_case("frequency")
