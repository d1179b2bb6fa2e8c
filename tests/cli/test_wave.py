import numpy as np
import pandas as pd
import pytest

import stochwind as sw
from stochwind.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
MATRIX = pd.DataFrame([[10, 20, 15], [40, 80, 60], [np.nan, 200, 130]], [1.0, 2.0, 3.0], [6.0, 8.0, 12.0])


def test_the_command(tmp_path, monkeypatch, capsys, rough_wind):
    monkeypatch.chdir(tmp_path)
    sea = pd.DataFrame(
        {"Hs (m)": np.resize([1, 2, 2, 9], len(rough_wind)), "Te (s)": 8, "wind speed (km/h)": rough_wind}
    )
    sea.iloc[:2000:3, 0] = 1
    sea.to_csv("R&D's.csv", index_label="time")
    (MATRIX / 1e3).to_csv("matrix.csv")
    assert main(["wave", "R&D's.csv", "--matrix", "matrix.csv"]) == 2
    assert "give --matrix-unit" in capsys.readouterr().err
    assert main(["wave", "R&D's.csv", "--matrix", "matrix.csv", "--matrix-unit", "MW", "--window", "64"]) == 0
    printed, power = capsys.readouterr().out, sea["Hs (m)"].map({1: 20, 2: 80, 9: 0})
    assert f"mean power is {power.mean():.1f} kW" in printed and f"nothing: {(power == 0).sum():,} of" in printed
    page = (tmp_path / "R&D's-waves/report.html").read_text(encoding="utf-8")
    assert "R&amp;D" in page and "monthly climatology" in page and page.count("<img") == 6
    assert pd.read_csv("R&D's-waves/power.csv").p_mw.mean() == pytest.approx(power.mean() / 1e3)

    unasked = ["wave", "R&D's.csv", "--matrix", "matrix.csv", "--matrix-unit", "MW", "-o", "a"]
    assert main(unasked) == 0
    assert "Lévy" not in capsys.readouterr().out + (tmp_path / "a/report.html").read_text(encoding="utf-8")
    assert main([*unasked, "--levy"]) == 2 and "two windows of 1,024 steps" in capsys.readouterr().err

    assert main(["wave", "R&D's.csv", "--capture-width-m", "5", "--rated-mw", "1", "--fetch-km", "80", "-o", "b"]) == 0
    assert "leaves out swell" in (tmp_path / "b/report.html").read_text(encoding="utf-8")
    hs = sw.waves.wind_sea(rough_wind / 3.6, 80).hs_m
    assert pd.read_csv("b/power.csv").hs_m.to_numpy() == pytest.approx(hs.to_numpy(), rel=1e-5)
