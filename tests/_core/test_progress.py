"""Progress on a terminal, and in a log file."""

import sys

import pytest

from stochwind._core import progress


@pytest.mark.parametrize("shown", [True, False])
def test_a_terminal_gets_a_bar_if_it_asks(shown, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert list(progress.progress_bar("abc", unit="buses", shown=shown)) == ["a", "b", "c"]
    assert ("100%|" in capsys.readouterr().err) == shown


def test_a_short_run_leaves_nothing_in_a_log(capsys):
    assert list(progress.progress_bar("abc", unit="buses", shown=True)) == ["a", "b", "c"]
    assert capsys.readouterr().err == ""


def test_a_long_run_logs_whole_lines(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_LOG_EVERY_S", 1e-9)
    with progress.progress_bar(total=4, done=1, unit="paths", shown=True) as bar:
        bar.update(1)
        bar.update(2)
    logged = capsys.readouterr().err
    assert [line.partition(" in ")[0] for line in logged.splitlines()] == [
        "50% done: 2 of 4 paths",
        "100% done: 4 of 4 paths",
    ]
    assert "\r" not in logged
