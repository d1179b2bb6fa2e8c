"""Readers take a column for what the file says it is, and not for a part of its name. All files are synthetic."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import special

import stochwind as sw
from stochwind.cases.files import read_case

TIMES = pd.date_range("2021-03-15", periods=12, freq="h")
SPEEDS = np.linspace(5, 10.5, 12)
HS, TE = np.linspace(1, 2.1, 12), np.linspace(6, 7.1, 12)
SEA = {"swh": (HS, "m"), "mwp": (TE, "s")}


@pytest.fixture
def file(tmp_path):
    def file(content):
        path = tmp_path / "file.dat"
        if isinstance(content, xr.Dataset):
            content.to_netcdf(path, engine="h5netcdf")
        else:
            text = (
                content if isinstance(content, str) else pd.DataFrame({"time_utc": TIMES} | content).to_csv(index=False)
            )
            path.write_text(text, encoding="utf-8")
        return path

    return file


def dataset(**variables):
    return xr.Dataset(
        {name: ("time", values, {"units": unit, **dict(*more)}) for name, (values, unit, *more) in variables.items()},
        {"time": TIMES},
    )


@pytest.mark.parametrize(
    "other",
    [
        "friction_velocity_mps",
        "current_speed (m/s)",
        "WindSpeedSD",
        "Wind speed, Standard deviation (m/s)",
        "100m Wind Vert (m/s)",
        "ShipSpeed (knots)",
        "Speed of sound (m/s)",
        "HCSP (m/s)",
        "Spd80mNSD (m/s)",
        "Wind speed variance",
    ],
)
def test_other_speeds_are_no_wind(file, other):
    read = sw.read_winds(file({other: SPEEDS / 10, "100_m_hws_mean_mps": SPEEDS}))
    np.testing.assert_allclose(read.to_numpy(), SPEEDS[:, None])
    with pytest.raises(sw.InputError, match="found no wind speed"):
        sw.read_wind(file({other: SPEEDS / 10, "Hm0 (m)": HS}))


@pytest.mark.parametrize("name", ["Current wind speed (m/s)", "Speed 80 m above ground (m/s)", "WindSpeed10MinAvg m/s"])
def test_a_wind_stays_one_beside_such_words(file, name):
    np.testing.assert_allclose(sw.read_wind(file({name: SPEEDS, "level": HS})), SPEEDS)


def test_a_speed_that_is_too_small_for_wind_gives_a_notice(file):
    times = pd.date_range("2021", periods=300, freq="h")
    with pytest.warns(sw.Notice, match="mean of only 0.5 m/s"):
        sw.read_wind(file({"time_utc": times, "speed (m/s)": np.tile([0.1, 0.3, 1.1], 100)}))


def test_a_standard_name_goes_before_a_variables_own(file):
    current = (HS, "m s-1", {"standard_name": "sea_water_speed"})
    with pytest.raises(sw.InputError, match="found no wind speed"):
        sw.read_wind(file(dataset(speed=current)))
    both = dataset(speed=current, w1=(SPEEDS, "m s-1", {"standard_name": "wind_speed"}))
    np.testing.assert_allclose(sw.read_wind(file(both)), SPEEDS)


def test_waves_take_both_components_and_no_rain(file):
    angle = np.linspace(-3, 3, 12)
    parts = {"u10": SPEEDS * np.cos(angle), "v10": SPEEDS * np.sin(angle), "u100": 2 * SPEEDS, "v100": SPEEDS}
    sea = sw.read_waves(file(dataset(**SEA, tp=(HS / 1e4, "m"), **{k: (v, "m s**-1") for k, v in parts.items()})))
    assert list(sea) == ["hs_m", "te_s", "wind_speed_m_s"] and sea.attrs["height_m"] == 10
    np.testing.assert_allclose(sea.wind_speed_m_s, SPEEDS)
    assert list(sw.read_waves(file(dataset(**SEA, v10=(SPEEDS, "m s**-1"))))) == ["hs_m", "te_s"]
    with pytest.warns(sw.Notice, match="'tp' is far too small"):
        assert "tp_s" not in sw.read_waves(file({"swh (m)": HS, "mwp": TE, "tp": HS / 1e4}))


def test_ancillary_variables_name_the_flags(file):
    meanings = {"flag_values": [1, 4], "flag_meanings": "good bad"}
    flagged = dataset(
        ws=(SPEEDS, "m/s", {"ancillary_variables": "spread state"}),
        spread=(HS, "m/s"),
        state=(np.repeat([4, 1], [3, 9]), "1", meanings),
        other_flag=(np.full(12, 4), "1", meanings),
    )
    with pytest.warns(sw.Notice, match="3 values that 'state' flags"):
        np.testing.assert_allclose(sw.read_wind(file(flagged)).dropna(), SPEEDS[3:])


def test_the_flag_of_the_depth_that_has_the_value_counts(file):
    meanings = {"flag_values": [1, 4, 9], "flag_meanings": "good_data bad_data missing_value"}
    sea = dataset(mwp=(TE, "s"), ws=(SPEEDS, "m/s", {"cell_methods": "time: maximum"})).assign(
        VHM0=(("time", "DEPTH"), np.c_[np.full(12, np.nan), HS], {"units": "m", "ancillary_variables": "VHM0_QC"}),
        VHM0_QC=(("time", "DEPTH"), np.c_[np.full(12, 9), np.repeat([4, 1], [3, 9])], meanings),
    )
    with pytest.warns(sw.Notice, match="3 values that 'VHM0_QC' flags"):
        assert sw.read_waves(file(sea)).count().to_dict() == {"hs_m": 9, "te_s": 12}


def test_netcdf_with_stations_and_times_as_text(file):
    stations = xr.Dataset(
        {
            "ws": (("Time", "n"), np.outer(SPEEDS, [1, 2]), {"units": "m/s"}),
            "lat": ("n", [55, 56]),
            "lon": ("n", [3, 4]),
        },
        {"Times": ("Time", TIMES.strftime("%Y-%m-%d_%H:%M:%S")), "id": ("n", ["A", "B"], {"cf_role": "timeseries_id"})},
    )
    read = sw.read_wind(file(stations), station="B")
    assert read.index.equals(TIMES.tz_localize("UTC")) and read.attrs["latitude"] == 56
    np.testing.assert_allclose(read, 2 * SPEEDS)
    with pytest.raises(sw.InputError, match="choose with station= from A, B"):
        sw.read_wind(file(stations))


def test_spectra_in_netcdf_give_the_moments(file):
    hertz = np.arange(2, 22) / 50
    bell = np.exp(-(((hertz - 0.2) / 0.04) ** 2) / 2) / (0.04 * np.sqrt(2 * np.pi))  # its area is 1
    densities = {"spectral_wave_density": (("time", "frequency"), np.outer((HS / 4) ** 2, bell))}
    sea = sw.read_waves(file(xr.Dataset(densities, {"time": TIMES, "frequency": hertz})))
    np.testing.assert_allclose(sea[["hs_m", "tm01_s"]], np.c_[HS, np.full(12, 5)], rtol=1e-3)


def rows(form):
    return "".join(form.format(t=time, v=speed) for time, speed in zip(TIMES, SPEEDS, strict=True))


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Unit: 1;Time sync: UTC +1,0 hrs\nTime and Date;Horizontal Wind Speed (m/s) at 100m\n" + rows("{t};{v}\n"), 1),
        (
            "HeaderLength=2\nAltitudes(m)=\t60\t100\nDate UTC\tVhm1\tdVh1\tVhm2\tum2\n" + rows("{t}\t1\t1\t{v}\t1\n"),
            0,
        ),
    ],
    ids=["ZX", "WindCube 1"],
)
def test_lidars(file, text, hours):
    read = sw.read_wind(file(text), height_m=100, stamps="start")
    assert read.index[0] == pd.Timestamp("2021-03-15", tz="UTC") - pd.Timedelta(hours=hours)
    np.testing.assert_allclose(read, SPEEDS)


def test_a_report_of_aemo(file):
    head = "sep=,\nC,NEMP.WORLD,SCADA,AEMO\n\nI,A,CASE,1,SETTLEMENTDATE,X\nD,A,CASE,1,2021/03/15 00:00:00,1\n"
    table = "I,A,SCADA,1,SETTLEMENTDATE,DUID,MW\n" + rows('D,A,SCADA,1,"{t}",HILL,{v}\nD,A,SCADA,1,"{t}",DALE,1\n')
    read = sw.read_profiles(file(head + table + "C,END OF REPORT,28\n"))
    assert list(read) == ["HILL", "DALE"] and read.index[0] == pd.Timestamp("2021-03-14 13:00", tz="UTC")
    np.testing.assert_allclose(read.HILL, SPEEDS)


def test_two_columns_of_text_name_a_profile_together(file):
    lines = "".join(f"{{t}},{hub},{kind},{{v}}\n" for hub in "NS" for kind in ("wind", "sun"))
    assert list(sw.read_profiles(file("time_utc,hub,kind,MW\n" + rows(lines)))) == [
        "N wind",
        "N sun",
        "S wind",
        "S sun",
    ]


@pytest.mark.parametrize("remark", ["10 kV, bay 1", "12 ℃, 30 µm, 40 ㎡, № 4"])
def test_a_remark_is_text_and_accountants_negatives_are_numbers(file, remark):
    with pytest.warns(sw.Notice, match="text were left out: 'comment'"):
        read = sw.read_profiles(file({"net": ["1.5", "(1.25)", "2.5-"] * 4, "comment": remark}))
    assert read.to_dict("list") == {"net": [1.5, -1.25, -2.5] * 4}


def test_a_padded_hour_is_left_out_but_a_winter_clock_is_not(file):
    times = pd.date_range("2021-03-28", periods=6, freq="h")
    with pytest.warns(sw.Notice, match="hour that the clocks skip"):
        padded = sw.read_profiles(file({"time_utc": times, "MW": [5, 6, 7, 7, 8, 9]}), "Europe/Paris")
    assert padded.MW.tolist() == [5, 6, 7, 8, 9] and (np.diff(padded.index) == pd.Timedelta("1h")).all()
    for values in ([5, 6, 6.5, 7, 8, 9], [0, 0, 0, 0, 1, 2]):
        with pytest.raises(sw.InputError, match="skipped"):
            sw.read_profiles(file({"time_utc": times, "MW": values}), "Europe/Paris")


WIND_MW = 1.225 / 2 * np.pi * 50**2 * 8**3 / 1e6  # through a rotor of 100 m at 8 m/s


@pytest.mark.parametrize(
    ("body", "at_8_m_s"),
    [
        ("power_thrust_table:\n  power: [0, 900, 2e3, 2e3, 0]\n  wind_speed: [3, 8, 12, 25, 26]", 0.9),
        ("generator_efficiency: 0.9\npower_thrust_table: {power: [0, 0.4, 0], wind_speed: [3, 8, 26]}", 0.36 * WIND_MW),
        ("performance:\n  power_curve: {power_values: [0, 9e5, 2e6, 0], power_wind_speeds: [3, 8, 25, 26]}", 0.9),
    ],
    ids=["FLORIS 4", "FLORIS 3", "windIO"],
)  # fmt: skip
def test_turbines_in_yaml(file, body, at_8_m_s):
    turbine = sw.Turbine.from_file(file(f"hub_height: 90\nrotor_diameter: 100\nmore: !include other.yaml\n{body}\n"))
    assert (turbine.power_mw(8), turbine.hub_height_m) == pytest.approx((at_8_m_s, 90))


def test_a_windio_turbine_with_no_powers(file):
    head = "hub_height: 90\nrotor_diameter: 100\nperformance:\n  rated_power: 2.0e6\n  cutout_wind_speed: 25\n"
    with pytest.warns(sw.Notice, match="from Cp"):
        turbine = sw.Turbine.from_file(file(head + "  Cp_curve: {Cp_values: [0.4, 0.4], Cp_wind_speeds: [8, 25]}"))
    assert turbine.power_mw([8, 25]) == pytest.approx([0.4 * WIND_MW, 2])
    with pytest.warns(sw.Notice, match="cube of the speed"):
        turbine = sw.Turbine.from_file(file(head + "  cutin_wind_speed: 4\n  rated_wind_speed: 12"))
    assert turbine.power_mw([8, 20, 26]) == pytest.approx([0.25, 2, 0])
    with pytest.raises(sw.InputError, match="needs a power_curve"):
        sw.Turbine.from_file(file(head))


def test_a_wind_atlas_by_height_and_roughness(file, tmp_path):
    block = "25 75\n{0} {0}\n2 2\n{1} {2}\n2 2\n"
    path = file("Synthetic\n2 2 2\n0.000 0.030\n50 100\n" + block.format(9, 10, 11) + block.format(6, 7, 9))
    (tmp_path / "case.toml").write_text(
        'network.name = "case9"\nturbine.t = {rotor_diameter_m = 82, rated_mw = 2}\n'
        'wind.w = {file = "file.dat", height_m = 100, roughness_m = 0.03, decay_per_h = 0.05}\n'
        'farm = [{name = "f", bus = 1, turbine = "t", wind = "w", count = 2}]\n'
    )
    with pytest.warns(sw.Notice, match="flat land"):
        wind = sw.load_case(tmp_path / "case.toml").farms[0].wind
    assert wind.height_m == 100 and wind.law.mean() == pytest.approx(8.5 * special.gamma(1.5), rel=0.003)
    with pytest.raises(sw.InputError, match="height_m= from 50, 100, and roughness_m= from 0, 0"):
        sw.read_wind_climate(path, height_m=80)


def test_a_case_that_is_not_utf_8_gives_a_notice(tmp_path):
    (path := tmp_path / "case.toml").write_bytes('title = "Хребет"\nnetwork.name = "case9"'.encode("cp1251"))
    with pytest.warns(sw.Notice, match="not UTF-8"):
        read_case(path)
