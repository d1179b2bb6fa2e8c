"""Faults that are put into synthetic wind are found with their dates, and sound wind raises no alarm."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import synthetic_record

import stochwind as sw

KNOT = 1852 / 3600
MAST = ["Spd40mN", "Spd60mN", "Spd80mN", "Spd80mS"]


def rows(speeds):
    return list(sw.check_record(speeds).itertuples(index=False, name=None))


def rounded(speeds, resolution):
    return (speeds / resolution).round() * resolution if resolution else speeds


@pytest.mark.parametrize("step", ["10min", "1h", "3h"])
@pytest.mark.parametrize("resolution", [0, 0.1, KNOT, 1])
def test_each_fault_is_found_at_any_step_and_rounding(step, resolution):
    speeds = rounded(synthetic_record(1, step), resolution)
    assert rows(speeds) == []
    speeds.iloc[300:700], speeds.iloc[1000:1400], speeds.iloc[2000] = 0, 14.33, 55
    times = speeds.index
    expected = [(times[300], times[699], "dead"), (times[1000], times[1399], "frozen"), (times[2000],) * 2 + ("spike",)]
    found = rows(speeds.drop(times[1100:1150]).sample(frac=1, random_state=1))
    assert [row[2] for row in found] == ["dead", "frozen", "spike"] and found[1:] == expected[1:]
    # A real calm next to the dead stretch cannot be told from it.
    assert times[290] <= found[0][0] <= times[300] and times[699] <= found[0][1] <= times[710]


def test_a_dead_cup_may_flicker_about_its_offset():
    speeds = synthetic_record(1)
    speeds.iloc[500:700] = np.tile([0.21, 0.25], 100)
    assert rows(speeds) == [(speeds.index[500], speeds.index[699], "dead")]


def test_a_short_stop_is_dead_in_a_good_wind_and_a_calm_in_light_air():
    speeds = synthetic_record(1, "10min")
    speeds.iloc[1000:1020], speeds.iloc[2000:2020] = [9, 8] + [0] * 16 + [8, 9], [2, 1] + [0] * 16 + [1, 2]
    assert rows(speeds) == [(speeds.index[1002], speeds.index[1017], "dead")]


def test_a_sheltered_site_may_be_calm_for_days():
    speeds = (synthetic_record(3) - 5).clip(lower=0)
    assert (speeds.rolling(36).max() == 0).any() and rows(speeds) == []


def test_hourly_values_that_are_repeated_every_ten_minutes_are_not_frozen():
    assert rows(rounded(synthetic_record(1), KNOT).resample("10min").ffill()) == []


@pytest.mark.parametrize(("years", "factor"), [(2, 1 / KNOT), (2, KNOT), (1, 3.6), (12, 1.4)])
def test_a_jump_is_dated_and_sized(years, factor):
    speeds = synthetic_record(years)
    at = speeds.index[int(0.6 * len(speeds))]
    found = sw.check_record(speeds.where(speeds.index < at, factor * speeds))
    assert list(found.kind) == ["jump"] and abs(found.start[0] - at) < pd.Timedelta(days=5 if years < 3 else 60)
    assert float(found.attrs["notes"][0].split("about ")[1].split()[0]) == pytest.approx(factor, rel=0.15)


def test_a_frame_names_its_sites_and_a_clean_one_has_the_columns():
    speeds = synthetic_record(1).tz_convert("Europe/Dublin")
    frame = pd.DataFrame({"sound": speeds, "stuck": speeds.mask(speeds.index.month == 7, 6.5), "empty": np.nan})
    july = speeds.index[speeds.index.month == 7]
    assert rows(frame) == [(july[0], july[-1], "frozen", "stuck")]
    assert list(sw.check_record(speeds)) == ["start", "end", "kind"]
    with pytest.raises(sw.InputError, match="time index"):
        sw.check_record([1.0, 2.0])


@given(st.lists(st.tuples(st.sampled_from([0, 0.5, 3, 7.1, 60, np.nan]), st.integers(1, 90)), max_size=20))
def test_any_record_gives_ordered_findings_within_its_times(runs):
    values = [value for value, length in runs for _ in range(length)]
    speeds = pd.Series(values, pd.date_range("2020", periods=len(values), freq="6h"), dtype=float)
    with warnings.catch_warnings(action="error"):
        found = sw.check_record(speeds)
    assert found.start.is_monotonic_increasing and (found.start <= found.end).all()
    assert found.start.isin(speeds.index).all() and found.end.isin(speeds.dropna().index).all()


def test_readers_give_a_notice_and_keep_the_values(tmp_path):
    speeds = synthetic_record(1).round(1).iloc[:840].rename("speed (m/s)")
    speeds.iloc[300:500] = 14.3
    speeds.to_csv(tmp_path / "mast.csv", index_label="time_utc")
    with pytest.warns(sw.Notice, match=f"frozen at 14.3 m/s for 200 h from {speeds.index[300]:%Y-%m-%d %H:%M}"):
        np.testing.assert_allclose(sw.read_wind(tmp_path / "mast.csv"), speeds)


@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
def test_the_mast_has_a_dead_anemometer_and_ice(data):
    found = sw.check_record(sw.read_winds(data / "mast" / "mast_10min.csv.gz", MAST))
    assert set(found.site) == {"Spd80mS"} and set(found.kind) == {"dead"}
    assert list(found.start.dt.strftime("%Y-%m-%d")) == ["2016-03-09", "2017-01-28", "2017-09-04"]
    assert (found.end - found.start).max().days == 80


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
def test_irish_stations_and_reanalysis_have_only_corks_jump(data):
    assert rows(sw.read_winds(data / "ireland" / "stations_2017_knots.csv.gz", unit="knots")) == []
    assert rows(sw.read_wind(data / "mast" / "merra2_2000_2017.csv.gz", "WS50m_m/s")) == []
    cork, *others = (rows(sw.read_wind(path)) for path in sorted((data / "ireland").glob("*_1989_2018.csv.gz")))
    assert others == [[], []] and [(f"{start:%Y-%m}", kind) for start, _, kind in cork] == [("1991-01", "jump")]


@pytest.mark.parametrize("factor", [0.75, 1.35])
def test_a_modest_jump_in_four_years_stands_out_from_the_months(factor):
    speeds = synthetic_record(4)
    at = speeds.index[int(0.4 * len(speeds))]
    found = sw.check_record(speeds.where(speeds.index < at, factor * speeds))
    assert list(found.kind) == ["jump"] and abs(found.start[0] - at) < pd.Timedelta(days=60)
    assert float(found.attrs["notes"][0].split("about ")[1].split()[0]) == pytest.approx(factor, rel=0.1)


@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
@pytest.mark.parametrize(("first", "last"), [("2013", "2017"), ("2014-09", "2017"), ("2014-01", "2016-06")])
def test_the_jump_at_beijing(data, first, last):
    found = sw.check_record(sw.read_wind(data / "climates" / "beijing_gucheng.csv.gz", "speed_m_s")[first:last])
    assert [f"{start:%Y-%m}" for start in found.start[found.kind == "jump"]] == ["2016-01"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
@pytest.mark.parametrize("station", ["dublin", "cork", "shannon"])
def test_a_drop_of_22_percent_in_four_irish_years(data, station):
    record, found = sw.read_wind(data / "ireland" / f"{station}_1989_2018.csv.gz"), []
    for year in range(1992, 2016, 4):
        speeds = record[str(year) : str(year + 3)]
        assert rows(speeds) == []
        found.append(rows(speeds.where(speeds.index.year < year + 2, 0.78 * speeds)))
    assert sum(map(bool, found)) >= 5
