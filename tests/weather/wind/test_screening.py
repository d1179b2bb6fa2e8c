"""A fit leaves an instrument's faults out and says so, from Python, the command line and a case."""

import numpy as np
import pandas as pd
import pytest
from reference import synthetic_record

import stochwind as sw
from stochwind.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
CASE = """
network = { name = "case14" }
study = { steps = 24, seed = 1 }
wind.site = { file = "mast.csv", model = "markov", height_m = 80, keep_faults = %s }
turbine.small = { rotor_diameter_m = 82, rated_mw = 2.3 }
farm = [{ name = "a", bus = 9, turbine = "small", count = 4, wind = "site" }]
"""


@pytest.fixture
def faulty():
    """A synthetic year with faults, and the same with gaps in their place."""
    speeds = synthetic_record(1).round(1).clip(lower=0.5).rename("speed (m/s)").rename_axis("time_utc")
    sound = speeds.copy()
    for where, value in ((slice(1000, 2500), 0), (slice(4000, 4100), 14.33), (6000, 62)):
        speeds.iloc[where], sound.iloc[where] = value, np.nan
    return speeds + 0.3 * (speeds > 0), sound + 0.3


def test_the_fit_is_that_of_the_sound_values(faulty):
    speeds, sound = faulty
    before = speeds.copy()
    with pytest.warns(sw.Notice, match=r"dead.*left out; give keep_faults=True"):
        assert sw.fit_wind(speeds, "markov") == sw.fit_wind(sound, "markov")
    with pytest.warns(sw.Notice, match=r"dead.*fitted as wind"):
        kept = sw.fit_wind(speeds, "markov", keep_faults=True)
    assert kept != sw.fit_wind(sound, "markov") and speeds.equals(before)
    assert sw.compare_models(speeds, ["markov"], paths=1).table.mean_m_s["record"] == pytest.approx(sound.mean())


def test_a_jump_is_named_and_a_wholly_dead_record_is_refused(faulty):
    sound = faulty[1]
    with pytest.warns(sw.Notice, match=r"level jumps.*mixes the levels"):
        sw.fit_wind(sound.where(sound.index.month < 8, 3.6 * sound), "markov")
    with pytest.raises(sw.InputError, match=r"dead.*nothing to fit"):
        sw.fit_wind(0 * sound)


def test_a_replayed_record_names_its_faults(faulty):
    assert "seems dead" in sw.MeasuredWind(faulty[0]).notes[0]
    sites = sw.MeasuredWind(pd.DataFrame({"hill": faulty[0], "coast": faulty[1]}))
    assert sites["hill"].notes[0].startswith("hill: the anemometer") and not sites["coast"].notes


@pytest.mark.slow
def test_a_saved_model_of_sites_remembers_what_was_left_out(faulty, tmp_path):
    sw.fit_wind(pd.DataFrame({"hill": faulty[0], "coast": faulty[1].shift(2)})).save(tmp_path / "model.json")
    model = sw.load_model(tmp_path / "model.json")
    assert "hill: the anemometer seems dead" in " ".join(model["hill"].notes)
    assert "dead" not in " ".join(model["coast"].notes)


@pytest.mark.slow
@pytest.mark.parametrize(("command", "keep"), [("fit --model", False), ("compare -o model.html --models", True)])
def test_the_commands_and_a_case(faulty, command, keep, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    faulty[0].to_csv("mast.csv")
    outcome = "that was fitted as wind" if keep else "that was left out"
    assert main([*command.split(), "markov", "--height-m", "80", "mast.csv", *["--keep-faults"] * keep]) == 0
    page = (tmp_path / "model.html").read_text("utf-8")
    assert page.count(outcome) == 3 and "The record" in page
    (tmp_path / "case.toml").write_text(CASE % str(keep).lower())
    case = sw.load_case("case.toml")
    assert case.farms[0].wind == sw.fit_wind(sw.read_wind("mast.csv"), "markov", height_m=80, keep_faults=keep)
    assert outcome in case.run().assumptions
