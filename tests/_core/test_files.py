"""Saving files whole, also where another program holds them."""

import pytest
from locked_files import refuse

import stochwind as sw

WIND = sw.SDEWind(sw.distributions.Weibull(2, 8), 0.05, height_m=10)


def test_saving_waits_for_a_virus_scanner_but_not_for_ever(tmp_path, monkeypatch):
    refuse(monkeypatch, "replace", "model.json", 2)
    WIND.save(tmp_path / "model.json")
    refuse(monkeypatch, "replace", "model.json", 99)
    with pytest.raises(PermissionError, match="open in another program"):
        sw.HurstWind.preset("kos").save(tmp_path / "model.json")
    assert [sw.load_model(path) for path in tmp_path.iterdir()] == [WIND]
