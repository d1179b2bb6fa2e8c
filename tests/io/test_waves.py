"""Reading sea states and power matrices. The small samples are synthetic."""

import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stochwind as sw

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
HS, PERIOD = [1.5, 2.25, 0.75], [8.0, 9.5, 11.0]


@pytest.fixture
def saved(tmp_path):
    def save(text, name="file.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


def record(header, delimiter=",", scale=1.0):
    rows = [f"2020-03-01 0{hour}:00{delimiter}{HS[hour] / scale}{delimiter}{PERIOD[hour]}" for hour in range(3)]
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    ("header", "scale", "factor"),
    [
        ("time,Hs (m),Te (s)", 1, 1),
        ("time,hs_m,te_s", 1, 1),
        ("time,Significant Wave Height,Energy Period", 1, 1),
        ("time,VHM0,VTM10", 1, 1),
        ("valid_time,swh,mwp", 1, 1),
        ("time,Hm0 [cm],Tm-10 [s]", 0.01, 1),
        ("time,Wave height (ft),Peak period (s)", 0.3048, 0.9),
        ("time,waveHs,waveTp", 1, 0.9),
        ("time,SignificantWaveHeight,PeakPeriod\nUTC,cm,s", 0.01, 0.9),
        ("Buoy 7, north\n\ntime,Hsig,Tm01", 1, 1.08),
        ("time,Hm0,Tm02", 1, 1.16),
        ("time,H1/3 (m),Zero-crossing period", 1, 1.16),
    ],
)
def test_each_period_is_known_by_its_name(saved, header, scale, factor):
    sea = sw.read_waves(saved(record(header, scale=scale)))
    assert sea.hs_m.tolist() == pytest.approx(HS) and sea.te_s.tolist() == pytest.approx(factor * np.array(PERIOD))
    assert sea.attrs["te_factor"] == factor and sea.index[1] == pd.Timestamp("2020-03-01 01:00", tz="UTC")


def test_a_conversion_is_named_with_its_factor(saved):
    path = saved(record("time (UTC);Hs (m);Period", ";").replace(".", ","), encoding="utf-16")
    with pytest.warns(sw.Notice, match=r"Te = 0\.86 × the peak period Tp"):
        sea = sw.read_waves(path, period="Tp", te_factor=0.86)
    assert sea.tp_s.tolist() == PERIOD and sea.te_s.iloc[0] == pytest.approx(0.86 * 8)


def test_the_best_of_several_columns_is_taken(saved):
    path = saved(
        "time,Hmax,swell height,wind wave height,Hs,Tz,Tp,Te,wind speed 4 m (kn)\n"
        "2020-03-01 00:00,4,1,1.5,2,6,10,8.5,10\n2020-03-01 01:00,4,1,1.5,-999,6,10,8.5,12\n"
    )
    sea = sw.read_waves(path)
    assert sea.iloc[0].tolist() == pytest.approx([2, 8.5, 10, 6, 5.1444], rel=1e-4) and np.isnan(sea.hs_m.iloc[1])
    assert sea.attrs["height_m"] == 4 and sw.read_waves(path, period="tz").te_s.iloc[0] == pytest.approx(6.96)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (record("time,Hs,Mean period"), {}, "does not say which period"),
        (record("time,Hs,Hm0"), {}, "choose with hs_column="),
        (record("time,Hs,pressure"), {}, "found no wave period"),
        (record("time,wind speed,Te"), {}, "found no significant wave height"),
        (record("time,Hs,Te", scale=0.01), {}, "give unit="),
        (record("time,Hs,Tp"), {"period": "te"}, "found no energy period"),
        (record("time,Hs,Te"), {"te_factor": 0.9}, "Te already"),
        (record("time,Hs,Tp"), {"te_factor": 9}, "at most 2"),
        (record("time,Hs,Te"), {"time_zone": "UTC"}, "unknown option"),
    ],
)
def test_a_doubtful_record_gets_a_message(saved, text, options, message):
    with pytest.raises(sw.InputError, match=message):
        sw.read_waves(saved(text), **options)


BANDS, DENSITIES = [0.03, 0.06, 0.09, 0.12, 0.15], [0.0, 2.0, 6.0, 1.0, 0.5]


@pytest.mark.parametrize(
    ("header", "time", "cell"),
    [
        ("YY MM DD hh .030 .060 .090 .120 .150", "96 01 01 0{}", " {1:.2f}"),
        ("#YY  MM DD hh mm .0300 .0600 .0900 .1200 .1500", "1996 01 01 0{} 00", " {1:.2f}"),
        ("#YY  MM DD hh mm Sep_Freq  < spec_1 (freq_1) spec_2 (freq_2) ... >", "1996 01 01 0{} 00 9.999", " {1} ({0})"),
        ("time,0.03 Hz,0.06 Hz,0.09 Hz,0.12 Hz,0.15 Hz", "1996-01-01T0{}:00Z", ",{1}"),
    ],
)
def test_spectra_in_each_layout(saved, header, time, cell):
    rows = [DENSITIES, [999.0] * 5, DENSITIES]
    lines = [time.format(n) + "".join(map(cell.format, BANDS, row)) for n, row in enumerate(rows)]
    path = saved("\n".join([header, *lines]))
    sea = sw.read_waves(path)
    assert sea.index[0] == pd.Timestamp("1996-01-01", tz="UTC") and sea.iloc[1].isna().all()
    te = (2 / 0.06 + 6 / 0.09 + 1 / 0.12 + 0.5 / 0.15) / 9.5
    assert sea.iloc[2, :3].tolist() == pytest.approx([4 * np.sqrt(0.03 * 9.5), te, 1 / 0.09])
    assert sw.read_wave_spectra(path).columns.tolist() == BANDS


@pytest.mark.parametrize("name", ["formats/ndbc_46026h1997.txt", "formats/ndbc_realtime_46097.txt"])
def test_ndbc_standard_files(data, name):
    plain = pd.read_csv(data / name, sep=r"\s+", skiprows=[1] if "real" in name else [], na_values=["MM", 99])
    sea = sw.read_waves(data / name)
    expected = plain.WVHT.mean(), 0.9 * plain.DPD.mean(), plain.WSPD.mean()
    assert sea[["hs_m", "te_s", "wind_speed_m_s"]].mean().tolist() == pytest.approx(expected)
    assert sea.attrs["step"] == pd.Timedelta("1h")


def test_several_files_make_one_record(saved, tmp_path):
    (tmp_path / "later.gz").write_bytes(gzip.compress(record("time,Hs,Tp").replace("03-01", "03-02").encode()))
    sea = sw.read_waves([tmp_path / "later.gz", saved(record("time,Hs,Te"))])
    assert sea.te_s.tolist() == pytest.approx([*PERIOD, *(0.9 * np.array(PERIOD))])


MATRIX = pd.DataFrame([[10.5, 20, 15], [40, 80.5, 60], [90, 1200, 130]], [1.0, 2.0, 3.0], [6.0, 8.0, 10.0])
BODY = "1,10.5,20,15\n2,40,80.5,60\n3,90,1200,130\n"


@pytest.mark.parametrize(
    "text",
    [
        ",6,8,10\n" + BODY,
        "0,6,8,10\n" + BODY,
        "from,to,6,8,10\n0.5,1.5,10.5,20,15\n1.5,2.5,40,80.5,60\n2.5,3.5,90,1200,130",
        MATRIX.rename_axis("Hs").reset_index().to_csv(),
        "6,8,10\n" + BODY,
        "Hs (m) \\ Te (s),6 s,8 s,10 s\r\n" + BODY.replace("1200", '"1,200"') + ",,,\n\nSource: tank test,2019",
        ("Power (kW)\nHs/Te,6,8,10\n" + BODY).replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        "Hs (m) by Te (s)  6 8 10\n" + BODY.replace(",", "  "),
        ("6,8,10\n" + BODY).replace(",", " ").replace(".", ","),
        "Te\\Hs\t1\t2\t3\n6\t10.5\t40\t90\n8\t20\t80.5\t1 200\n10\t15\t60\t130",
        "A 1.2 MW device,,,,\nkW,,Te [s],,\n,,6,8,10\nHs [m],3,90,1200,130\n,2,40,80.5,60\n,1,10.5,20,15",
        "MW,5-7,7-9,9-11\n0.5-1.5,0.0105,0.02,0.015\n1.5-2.5,0.04,0.0805,0.06\n2.5-3.5,0.09,1.2,0.13",
        ",6,8,10,max\n1,10.5,20,15,20\n2,40,80.5,60,80.5\n3,90,1200,130,1200\nmax,90,1200,130,1200",
        "Hs (cm),6,8,10\n100,10.5,20,15\n200,40,80.5,60\n300,90,1200,130",
        MATRIX.stack().rename_axis(["hs_m", "te_s"]).rename("power_kw").to_csv(),
    ],
)
def test_matrices_as_people_save_them(saved, text):
    read = sw.WaveConverter.from_matrix(saved(text, encoding="utf-8-sig")).matrix_mw
    pd.testing.assert_frame_equal(1e3 * read, MATRIX, check_names=False, check_dtype=False)


def test_a_workbook_and_a_frame(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Power in kW"],
        [],
        [None, "Hs \\ Tp", *MATRIX.columns],
        *([None, *row] for row in MATRIX.itertuples()),
    ]:
        book.active.append(row)
    book.save(tmp_path / "matrix.xlsx")
    with pytest.warns(sw.Notice, match=r"Te = 0\.9 × the peak period"):
        converter = sw.WaveConverter.from_matrix(tmp_path / "matrix.xlsx")
    assert converter.power_mw(2, 0.9 * 8) == pytest.approx(0.0805)
    assert converter == sw.WaveConverter.from_matrix(MATRIX.T, "kw", "tp")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BODY, "line 1 should hold the periods"),
        (BODY.replace("10.5", "30"), "looks like a row of powers"),
        ("kW,60,80,100\n" + BODY, "cannot be"),
        (",6,8,10\n" + BODY.replace("60", "6o"), "line 3 has '6o'"),
        (",6,8,10\n" + BODY.replace("60", "-60"), "line 3 has '-60'"),
        (",6,8,10\n" + BODY.replace("2,40", ",40"), "line 3 has numbers, but no height"),
        (",6,8,10\n" + BODY.replace("1,10", "n/a,10"), "line 2 has numbers, but no height"),
        (",,8,10\n" + BODY, "no period or height above column 2"),
        (",6x,8,10\n" + BODY, "line 1 has '6x'"),
        (",6,8,10\n" + BODY + "3,1,1,1", "line 5 repeats 3"),
        (",6,8,10\n" + BODY.replace(".", ","), "line 2 has more cells"),
        (",1,2,3\n" + BODY, "rows='hs' or rows='period'"),
        ((MATRIX / 1e3).to_csv(), "give unit="),
        ("kW or MW,6,8,10\n" + BODY, "names both"),
        ("Mean period,6,8,10\n" + BODY, "which period"),
        (";6;8\n1;100;1,200\n2;200;300", "decimals or thousands"),
        ("hello", "found no power matrix"),
    ],
)
def test_a_doubtful_matrix_gets_a_message(saved, text, message):
    with pytest.raises(sw.InputError, match=message):
        sw.WaveConverter.from_matrix(saved(text))


@given(
    st.lists(st.lists(st.sampled_from(["", "1", "2", "5", "9", "50", "1,5", "-", "x", "Hs", "Te", "kW"]), max_size=5))
)
def test_any_table_is_a_matrix_or_an_input_error(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("matrix") / "any.csv"
    for delimiter in ",; ":
        path.write_text("\n".join(map(delimiter.join, rows)), encoding="utf-8")
        try:
            assert sw.WaveConverter.from_matrix(path).rated_mw > 0
        except sw.InputError as error:
            assert str(error).startswith("any.csv: ")


def test_two_buoys_are_not_silently_one(tmp_path):
    for minute in (0, 20):
        times = pd.date_range(f"2020-01-01 00:{minute:02}", periods=72, freq="h", name="time_utc")
        pd.DataFrame({"Hs (m)": 2.0, "Te (s)": 9.0}, times).to_csv(tmp_path / f"{minute}.csv")
    with pytest.warns(sw.Notice, match="overlap in time"):
        sw.read_waves([tmp_path / "0.csv", tmp_path / "20.csv"])
