"""All samples written here are synthetic."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stochwind as sw

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")


def test_profiles_take_their_elements_from_the_header(tmp_path):
    rows = "".join(f"2031-03-13 0{hour}:00Z,{hour},2.5,1\n" for hour in range(6))
    (tmp_path / "loads.csv").write_text(",0,7.0,Harbour\n" + rows)
    assert list(sw.read_profiles(tmp_path / "loads.csv")) == [0, 7, "Harbour"]
    (tmp_path / "loads.csv").write_text(",0,7.00E+00,8\n" + rows[: len(rows) // 2] + "Total,3,7.5,3\n")
    with pytest.warns(sw.Notice, match="Total"):
        assert list(sw.read_profiles(tmp_path / "loads.csv")) == [0, 7, 8]
    (tmp_path / "loads.csv").write_text(rows)
    with pytest.raises(sw.InputError, match="no header"):
        sw.read_profiles(tmp_path / "loads.csv")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(header, rows, **options):
        path = tmp_path_factory.mktemp("read") / "loads.csv"
        path.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
        return sw.read_profiles(path, **options)

    return read


def hourly(cells, delimiter=",", spelling="%Y-%m-%d %H:%M"):
    times = pd.date_range("2021-01-13", periods=len(cells), freq="h").strftime(spelling)
    return f"time{delimiter}load", [f'{time}{delimiter}"{cell}"' for time, cell in zip(times, cells, strict=True)]


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=3, max_size=20),
    st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"]),
    st.sampled_from(",;\t"),
)
def test_thousands_marks(read, cents, marks, delimiter):
    cells = [f"{(2 * cent + 1) / 200:,.4f}".translate(str.maketrans(",.", marks)) for cent in cents]
    np.testing.assert_allclose(read(*hourly(cells, delimiter)).load, (2 * np.array(cents) + 1) / 200)


@pytest.mark.parametrize(
    ("cells", "delimiter", "values"),
    [
        (["750"] * 700 + ["1.250"], ";", [750] * 700 + [1250]),
        (["750", "1.250", "1.300"], ",", [750, 1250, 1300]),
        (["1.250", "1.250.000", "2.000"], ";", [1250, 1250000, 2000]),
        (["1.250", "2.500", "3.125"], ",", [1.25, 2.5, 3.125]),
        (["1,250", "2,500", "3,125"], ";", [1.25, 2.5, 3.125]),
        (["1,250", "0,750", "3,125"], ",", [1.25, 0.75, 3.125]),
        (["750", "749.125", "751.375"], ";", [750, 749.125, 751.375]),
        (["-999", "-1200", "300"], ",", [-999, -1200, 300]),
        (["9999", "120", "-9999", "300"], ",", [np.nan, 120, np.nan, 300]),
    ],
    ids=lambda _: "",
)
def test_the_column_shows_what_its_numbers_mean(read, cells, delimiter, values):
    np.testing.assert_array_equal(read(*hourly(cells, delimiter)).load, values)


@pytest.mark.parametrize(("mark", "decimal", "delimiter"), [(",", ".", ","), (".", ",", ";")])
def test_a_mark_that_could_be_either_is_asked(read, mark, decimal, delimiter):
    file = hourly([f"12{mark}250", f"13{mark}000", f"11{mark}875"], delimiter, "%d.%m.%Y %H:%M")
    with pytest.raises(sw.InputError, match=f"thousands mark.*decimal='{decimal}'"):
        read(*file)
    assert read(*file, decimal=decimal).load.tolist() == [12250, 13000, 11875]
    assert read(*file, decimal=mark).load.tolist() == [12.25, 13, 11.875]


def period_number(start):
    return (start - start.normalize()) // pd.Timedelta("30min") + 1


def wall_end(start, step):
    return start.tz_localize(None) + step


@pytest.mark.parametrize("day", ["2021-03-27", "2021-10-30"])
@pytest.mark.parametrize(
    ("header", "step", "stamp"),
    [
        ("Date,Settlement Period,load", "30min", lambda t, step: f"{t:%d/%m/%Y},{period_number(t)}"),
        ("Date,HE,load", "1h", lambda t, step: f"{t:%F},{t.hour + 1}"),
        ("Date,Hour,load", "1h", lambda t, step: f"{t:%F},{(period_number(t) + 1) // 2}"),
        ("Date,Hour Ending,load", "1h", lambda t, step: f"{t:%F},{t.hour + 1:02}:00"),
        ("Hour Ending,load", "1h", lambda t, step: f"{wall_end(t, step)}"),
        ("Interval end,load", "15min", lambda t, step: f"{t + step:%F %R}"),
        ("Datum bis,Datum von,load", "15min", lambda t, step: f"{t + step:%d.%m.%Y %R},{t:%d.%m.%Y %R}"),
        ("MTU,load", "15min", lambda t, step: f"{t:%d/%m/%Y %T} ({t:%Z}) - {t + step:%d/%m/%Y %T} (CET)"),
        ("Date,Time,load", "1h", lambda t, step: f"{t:%F},{t:%R}-{wall_end(t, step):%R}"),
    ],
    ids=lambda _: "",
)
def test_intervals_start_where_they_should_when_the_clocks_change(read, day, header, step, stamp):
    starts = pd.date_range(day, pd.Timestamp(day) + pd.Timedelta(days=3), freq=step, tz="Europe/Paris")[:-1]
    rows = [f"{stamp(start, pd.Timedelta(step))},{number}" for number, start in enumerate(starts)]
    frame = read(header, rows, timezone="Europe/Paris")
    np.testing.assert_array_equal(frame.index, starts)
    assert frame.to_dict("list") == {"load": list(range(len(starts)))}


def test_entsoe_series_in_rows_become_columns(read):
    starts = pd.date_range("2021-10-31", periods=25, freq="h", tz="Europe/Berlin")
    rows = [
        f"{start:%d/%m/%Y %T} - {start:%d/%m/%Y %T},BZN|XX,{kind},{value}"
        for number, start in enumerate(starts)
        for kind, value in (("Solar", number), ("Wind Onshore", 100 + number), ("Marine", "n/e"))
    ]
    frame = read("MTU (CET/CEST),Area,Production Type,Generation (MW)", rows, columns=["Wind Onshore"])
    np.testing.assert_array_equal(frame.index, starts)
    assert frame.to_dict("list") == {"Wind Onshore": list(range(100, 125))}


def test_smard_in_english_with_a_choice_of_columns(read):
    header = "Start date;End date;grid load [MWh] Original resolutions;Residual load [MWh] Original resolutions"
    rows = [f"Jul 1, 2021 12:{minute:02} AM;Jul 1, 2021 12:{minute + 15} AM;12,250;-" for minute in (0, 15, 30)]
    with pytest.warns(sw.Notice, match="energy in each 15 min.*multiply it by 4"):
        frame = read(header, rows, columns=["grid load"])
    assert frame.shape == (3, 1) and frame.iloc[0, 0] == 12250
    assert frame.index[0] == pd.Timestamp("2021-06-30 22:00", tz="UTC")
