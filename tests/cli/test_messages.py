import pickle

import pytest

import stochwind as sw
from stochwind.cli import main
from stochwind.errors import as_sentence, located


def test_an_argument_is_spelt_for_its_caller_and_a_users_text_is_left_alone(tmp_path, capsys):
    (path := tmp_path / "unit=x.csv").write_text("time,speed (m/s)\n01/02/2020 00:00,3\n01/02/2020 01:00,4\n")
    assert main(["fit", str(path), "-o", str(tmp_path / "model.json")]) == 2
    error = capsys.readouterr().err
    assert "unit=x.csv: " in error and error.endswith(". Settle it with --day-first or --month-first\n")
    with pytest.raises(sw.InputError, match=r"Settle it with day_first=True or day_first=False$"):
        sw.read_wind(path)


def test_a_page_drops_the_advice_of_a_note_and_nothing_else(tmp_path):
    (path := tmp_path / "a.csv").write_text("time,a; give b\n2020-01-01 00:00Z,3\n2020-01-01 01:00Z,4\n")
    with pytest.warns(sw.Notice):
        notes = pickle.loads(pickle.dumps(sw.read_wind(path))).attrs["notes"]
    assert notes[1] == "the speeds name no unit and were taken as m/s; give unit= if they are not"
    assert list(map(as_sentence, notes)) == [
        "'a; give b', the only column of numbers, was taken as the wind speed.",
        "The speeds name no unit and were taken as m/s.",
    ]


def test_an_error_keeps_its_advice_apart_through_places_and_pickles():
    with pytest.raises(sw.InputError) as caught, located("a.csv"):
        raise sw.InputError("it is short", advice="Give more")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (str(error), error.fact) == ("a.csv: it is short. Give more", "a.csv: it is short")
