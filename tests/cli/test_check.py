"""Checking a case, and interrupting its run."""

from pathlib import Path

import pytest

from stochwind.cli import main
from stochwind.study.engine import runner

CASE = """
network.name = "case9"
study = { steps = 200, paths = 48, step = "15min"%s }
wind.w = { distribution = "weibull", shape = 2, scale = 8, decay_per_h = 0.05, height_m = 100 }
turbine.t = { rotor_diameter_m = 112, rated_mw = 3.3 }
farm = [{ name = "a", bus = 4, turbine = "t", count = 5, wind = "w" }]
"""
RUN = ["run", "case.toml", "--threads", "1"]


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case.toml").write_text(CASE % "", encoding="utf-8")


def test_it_tells_the_size_and_writes_nothing(capsys):
    Path("case.toml").write_text(CASE % ', contingencies = "n-1"', encoding="utf-8")
    assert main([*RUN, "--check", "--paths", "1000"]) == 0
    printed = capsys.readouterr().out
    for part in ("9 buses", "16.5 MW", "1,000 paths of 200 steps of 15 min", "200,000, on the fast", "1,800,000 more"):
        assert part in printed
    assert list(Path().iterdir()) == [Path("case.toml")]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (CASE.replace("bus = 4", "bus = 40") % "", []),
        (CASE % ', outputs = ["bus_vm"]', []),
        (CASE % ", contingencies = { line = [77] }", []),
        (CASE % ", balancing = { 9 = 1 }", []),
        (CASE % "", ["--paths", "0"]),
        (CASE % "", ["--paths", "1000000000000"]),
        (CASE % "", ["--precision", "2"]),
        (CASE % "", ["--out", "case.toml"]),
    ],
    ids=["bus", "output", "outage", "generator", "no paths", "memory", "precision", "folder"],
)
def test_it_refuses_what_a_run_refuses(text, options, capsys):
    Path("case.toml").write_text(text, encoding="utf-8")
    assert main([*RUN, *options, "--check"]) == 2
    checked = capsys.readouterr()
    assert main([*RUN, *options]) == 2
    assert checked.err == capsys.readouterr().err and not checked.out


def test_each_option_is_checked(capsys):
    text = CASE % "" + '[[option]]\nname = "secure"\nstudy.contingencies = { line = [%d] }\n'
    Path("case.toml").write_text(text % 2, encoding="utf-8")
    assert main([*RUN, "--check"]) == 0
    first, second = capsys.readouterr().out.split("Option 'secure'")
    assert "Outages" not in first and "up to 9,600 more" in second
    Path("case.toml").write_text(text % 77, encoding="utf-8")
    assert main([*RUN, "--check"]) == 2 and "option 'secure'" in capsys.readouterr().err


@pytest.mark.slow
def test_a_dynamic_case(capsys):
    assert main(["run", "frequency", "--check"]) == 0
    assert "100 paths of 3,001 steps, over 60 s" in capsys.readouterr().out and list(Path().iterdir()) == [
        Path("case.toml")
    ]


@pytest.mark.parametrize("paths_done", [0, 16])
def test_an_interrupted_run_says_if_it_can_resume(paths_done, monkeypatch, capsys):
    run_batch = runner.run_batch

    def interrupted(plan, paths, *others):
        if paths.start >= paths_done:
            raise KeyboardInterrupt
        return run_batch(plan, paths, *others)

    monkeypatch.setattr(runner, "run_batch", interrupted)
    assert main(RUN) == 130
    hint = ". Start the same run again to resume after path 16, from case-results" if paths_done else ""
    assert capsys.readouterr().err.endswith(f"stochwind: interrupted{hint}\n")
    assert main([*RUN, "--check"]) == 0
    assert ("will resume" in capsys.readouterr().out) == bool(paths_done)
    assert main([*RUN, "--check", "--paths", "5"]) == (2 if paths_done else 0)
