"""All samples, written here or in `synthetic/`, are synthetic."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stochwind as sw

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
SYNTHETIC = Path(__file__).parent / "synthetic"
EXPECTED = list(pd.read_csv(SYNTHETIC / "expected.csv").fillna("").itertuples())
TIMES = pd.date_range("2021-03-13", periods=48, freq="h", tz="UTC")
SPEEDS = np.round(np.random.default_rng(1).weibull(2, 48) * 8, 1)


@pytest.fixture
def read(tmp_path):
    def read(content, name="file.dat", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return sw.read_wind(tmp_path / name, **options)

    return read


def table(header, row, hours=0):
    """`row` sees t, the time; v, the speed; k, that in km/h; and x and y, its components."""
    local = TIMES.tz_localize(None) + pd.Timedelta(hours=hours)
    angles = np.arange(len(SPEEDS))
    rows = (
        row.format(t=t, v=v, k=3.6 * v, x=v * np.cos(angle), y=v * np.sin(angle))
        for t, v, angle in zip(local, SPEEDS, angles, strict=True)
    )
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row.file)
def test_each_layout(row):
    found = getattr(sw, row.reader)(SYNTHETIC / row.file, **json.loads(row.options or "{}"))
    values = found if found.ndim == 1 else found.iloc[:, 0]
    assert (values.count(), values.index[0]) == (row.rows, pd.Timestamp(row.first_utc, tz="UTC"))
    assert values.mean() == pytest.approx(row.mean, abs=1e-4)
    assert row.height_m in ("", found.attrs.get("height_m")) and row.note in " ".join(found.attrs["notes"])


@pytest.mark.parametrize(
    ("content", "options", "height_m"),
    [
        (table("time_utc,U10M,V10M,U50M,V50M", "{t},1,1,{x},{y}"), {"height_m": 50}, 50),
        (table("time_utc,u10,v10,u100,v100", "{t},1,1,{x},{y}"), {"column": "v100"}, 100),
        (table("time_utc,u10,v10,u100,v100", "{t},1,1,{x},{y}"), {"column": "u100 and v100"}, 100),
        (table("time,100m_u_component_of_wind,100m_v_component_of_wind", "{t},{x},{y}"), {}, 100),
        (table("time,Zonal wind (m/s),Meridional wind (m/s)", "{t},{x},{y}"), {}, None),
        (table("time,ws 10m,ws 80m", "{t},1,{v}"), {"height_m": 80}, 80),
        (table("time,lat,lon,u10,v10", "{t},50,8,1,1\n{t},50,8.25,{x},{y}"), {"latitude": 50, "longitude": 8.2}, 10),
        (table("", "{t:%Y-%m-%d,%H},5.0,1.0,80,,,210,{k},,1011.0,,3"), {}, None),
        (table("year,month,day,hour,temp,wdir,wspd,wspd_source", "{t:%Y,%m,%d,%H},5,210,{k},metar"), {}, None),
        (table("Site: A\nTime zone: (UTC-05:00) Eastern\ntime,ws", "{t},{v}", -5), {}, None),
        (table("# timezone = Asia/Kolkata\ntime,ws", "{t},{v}", 5.5), {}, None),
        (table("Time Zone,UTC+2,Height,80\ntime,ws", "{t},{v}", 2), {}, None),
        (table("Time Zone: UTC+5\ntime,ws", "{t},{v}", 1), {"timezone": 1}, None),
        (table("NASA/POWER\nDates: in UTC\nLongitude 120\nYEAR,MO,DY,HR,WS10M", "{t:%Y,%m,%d,%H},{v}"), {}, 10),
        (table("NASA/POWER\nDates: in LST\nLongitude -80.3\nYEAR,MO,DY,HR,WS10M", "{t:%Y,%m,%d,%H},{v}", -5), {}, 10),
        (table("Serial:\t1\nSince:\t2020-01-01\n" * 900 + "time\tws", "{t}\t{v}"), {}, None),
        (table("From,To,Altitude\n" + "2001-01-01,2002-01-01,21\n" * 3 + "\ntime,ws,wd", "{t},{v},200"), {}, None),
        (table("time,U,V", "{t},80,{v}"), {"column": "V"}, None),
        (table("interval_end,ws", "{t},{v}", 1), {}, None),
        (table("time,ws", "{t},{v}", 1), {"stamps": "end"}, None),
        (table("time (end of interval),ws", "{t},{v}"), {"stamps": "start"}, None),
        (table("time,speed (km/h),gust (mph)", "{t},{k:.3f},1").replace(",", ";").replace(".", ","), {}, None),
    ],
    ids=lambda _: "",
)
def test_other_files_of_each_kind(read, content, options, height_m):
    speeds = read(content, **options)
    np.testing.assert_array_equal(speeds.index, TIMES)
    np.testing.assert_allclose(speeds, SPEEDS)
    assert speeds.attrs["height_m"] == height_m


def test_stamps_that_only_the_publisher_calls_ends_are_named(read):
    content = table('"TOA5","mast"\n"TIMESTAMP","RECORD","WS_ms_Avg"\n"TS","RN","m/s"', '"{t}",1,{v}')
    with pytest.warns(sw.Notice, match="end their intervals of 1 h.*stamps='end'"):
        speeds = read(content)
    assert speeds.attrs["stamps"] == "end" and speeds.index[0] == TIMES[0]
    assert read(content, stamps="end").index[1] == TIMES[0]


def test_a_zone_that_cannot_apply_is_told_of(read):
    with pytest.warns(sw.Notice, match="timezone= was not used"):
        read(table("time,ws", "{t}+00:00,{v}"), timezone="Europe/Berlin")


@pytest.mark.parametrize(
    ("header", "good", "bad", "masked"),
    [
        ("time,ws,ws_flag", "ok", "Suspect", True),
        ("time,wind_speed,wind_speed_qc_agg", "1", "4", True),
        ("time,ws,Quality", "0", "7", False),
    ],
)
def test_flags_are_applied_or_told_of(read, header, good, bad, masked):
    speeds = read(table(header, "{t},{v}," + good).replace(f",{good}\n", f",{bad}\n", 3))
    assert speeds.count() == len(SPEEDS) - 3 * masked
    assert any(("3 values" if masked else "3 flagged '7'") in note for note in speeds.attrs["notes"])


def test_a_real_speed_of_99_is_kept(read):
    tenths = [50, 99, 99, 99, 120, 80]
    frame = pd.DataFrame({"time": TIMES[:6], "ws (0.1 m/s)": tenths})
    np.testing.assert_allclose(read(frame.to_csv(index=False)), np.array(tenths) / 10)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("time,u10,v10,u100,v100", "{t},1,1,{x},{y}"), "height_m= from 10, 100.*'u10 and v10', 'u100 and v100'"),
        ((SYNTHETIC / "two_header_rows.csv").read_text(), "'wind_speed 10 m', 'wind_speed 80 m'"),
        (table("time,v100", "{t},{y}"), "a component of the wind"),
        (table("Speeds: m/s\nGusts: km/h\ntime,ws", "{t},{v}"), "km/h, m/s: choose"),
        (table("date,ws", "{t:%F},{v}"), "rows would be lost.*add the time of day$"),
        (table("time,lat,lon,ws", "{t},50,8,1\n{t},50,9,{v}"), "choose with latitude="),
        ("speed,direction\n1,2\n3,4\n", r"no dates.*Add one like"),
        (b"GRIB\x00\x00\x00\x02" + bytes(99), "GRIB"),
        (b"CDF\x05" + bytes(99), "CDF-5"),
        (pickle.dumps([1]), "pickle"),
        ('{"hourly": {"time": []}}', "JSON"),
        ("<!DOCTYPE html><html>", "web page"),
        ("Site\n55 8 80\n2 1 0\n50 50\n1 100 100\n2 900 900\n", "WAsP frequency table.*read_wind_climate"),
    ],
    ids=lambda _: "",
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(sw.InputError, match=message):
        read(content)


def test_a_sam_year_has_no_leap_day(read):
    header = "1,A,B,C,2012,35,-100,700,1,8760\nSynthetic\nSpeed,Direction,Speed\nm/s,Degrees,m/s\n80,80,100\n"
    speeds = read(header + "".join(f"1,0,{hour % 20}\n" for hour in range(8760)), height_m=100)
    assert len(speeds) == 8760 and speeds.index[-1] == pd.Timestamp("2012-12-31 23:00", tz="UTC")
    assert speeds["2012-03-01 00:00"] == 59 * 24 % 20


def test_parquet_keeps_zones_and_limits(tmp_path, monkeypatch):
    from stochwind.io.parsing import container

    frame = pd.DataFrame({"note": "a,b", "ws": SPEEDS.astype("float32")}, TIMES.tz_convert("Asia/Kolkata"))
    frame.to_parquet(tmp_path / "wind.parquet")
    speeds = sw.read_wind(tmp_path / "wind.parquet")
    np.testing.assert_array_equal(speeds.index, TIMES)
    np.testing.assert_allclose(speeds, SPEEDS)
    (tmp_path / "cut.parquet").write_bytes((tmp_path / "wind.parquet").read_bytes()[:-50])
    with pytest.raises(sw.InputError, match="Parquet file is damaged"):
        sw.read_wind(tmp_path / "cut.parquet")
    monkeypatch.setattr(container, "_MOST_CELLS", 100)
    with pytest.raises(sw.InputError, match="limit of 100 cells"):
        sw.read_wind(tmp_path / "wind.parquet")
