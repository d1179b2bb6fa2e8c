"""A whole farm's curve, in the forms that PyWake and FLORIS give. All values are synthetic."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import stochwind as sw

SPEEDS, DIRECTIONS, COUNT = np.arange(3.0, 26), np.arange(0.0, 360, 30), 3
ROSE = pd.DataFrame({"direction": DIRECTIONS, "frequency": 1.0 + np.arange(12), "A": 7 + np.arange(12) / 3, "k": 2.2})


def pywake():
    """A result with the power of each turbine in W, and the probability of each direction and speed."""
    kept = 1 - 0.1 * np.arange(COUNT)[:, None, None] * np.abs(np.cos(np.radians(DIRECTIONS - 20)))[:, None]
    density = stats.weibull_min.pdf(SPEEDS, ROSE.k.to_numpy()[:, None], scale=ROSE.A.to_numpy()[:, None])
    return xr.Dataset(
        {
            "Power": (("wt", "wd", "ws"), 2e6 * np.minimum(kept * SPEEDS / 12, 1) ** 3, {"Description": "Power [W]"}),
            "P": (("wd", "ws"), density * ROSE.frequency.to_numpy()[:, None] / ROSE.frequency.sum()),
            "CT": (("wt", "wd", "ws"), np.full((COUNT, 12, len(SPEEDS)), 0.8)),
        },
        {"wt": np.arange(COUNT), "wd": DIRECTIONS, "ws": SPEEDS},
    )


RESULT = pywake()
FARM_W = RESULT.Power.sum("wt")
WEIGHTED_MW = (FARM_W.weighted(RESULT.P).mean("wd") / COUNT / 1e6).to_numpy()


def assert_weighted(source, **options):
    turbine = sw.Turbine.from_farm_curve(source, COUNT, 80, **{"unit": "W"} | options)
    np.testing.assert_allclose(turbine.power_mw(SPEEDS), WEIGHTED_MW, rtol=1e-6)
    assert turbine.rated_mw == pytest.approx(2) and turbine.cut_out_m_s == 25


def test_pywakes_result_holds_its_own_rose_and_unit(tmp_path):
    RESULT.to_netcdf(tmp_path / "result.nc", engine="h5netcdf")
    for source in (RESULT, tmp_path / "result.nc"):
        assert_weighted(source, unit=None)


@pytest.mark.parametrize(
    "table",
    [
        RESULT.to_dataframe(),
        xr.Dataset({"Power": FARM_W, "P": RESULT.P}).to_dataframe(),
        xr.Dataset({"farm_power": FARM_W, "freq_val": RESULT.P}).to_dataframe().rename_axis(["wind_directions", "ws"]),
    ],
)
def test_a_long_table_reads_alike_in_memory_and_as_people_save_it(table, tmp_path):
    table.to_csv(tmp_path / "plain.csv")
    table.reset_index().to_csv(tmp_path / "german.csv", sep=";", decimal=",", encoding="utf-16")
    table.reset_index().to_excel(tmp_path / "book.xlsx", index=False)
    for source in (table, table.reset_index(), *tmp_path.iterdir()):
        assert_weighted(source)


@pytest.mark.parametrize("wide", [FARM_W.to_pandas(), FARM_W.T.to_pandas()])
@pytest.mark.parametrize("rose", [RESULT.P, RESULT.P.to_pandas(), RESULT.P.to_series(), ROSE])
def test_a_wide_table_takes_a_rose_by_speed_or_by_weibull_sectors(wide, rose, tmp_path):
    wide.rename_axis(None).to_csv(tmp_path / "wide.csv")
    (rose.to_series() if isinstance(rose, xr.DataArray) else rose).to_csv(tmp_path / "rose.csv")
    assert_weighted(wide, wind_rose=rose)
    assert_weighted(tmp_path / "wide.csv", wind_rose=tmp_path / "rose.csv")


def test_a_rose_with_other_sectors_is_shared_out():
    turbine = sw.Turbine.from_farm_curve(FARM_W, COUNT, 80, wind_rose={0: 3, 90: 1, 180: 0, 270: 0}, unit="W")
    north, east = (FARM_W.sel(wd=each).mean("wd") for each in ([330, 0, 30], [60, 90, 120]))
    np.testing.assert_allclose(turbine.power_mw(SPEEDS), (0.75 * north + 0.25 * east) / COUNT / 1e6)


@pytest.mark.parametrize("filler", [np.nan, 0])
def test_what_floris_has_not_computed_does_not_count(filler):
    table = xr.Dataset({"farm_power": FARM_W, "freq": RESULT.P}).to_dataframe().reset_index()
    table.loc[(table.ws > 18) & (table.wd > 100) | (table.ws == 23), ["farm_power", "freq"]] = filler, 0
    assert_weighted(table)


def test_what_is_assumed_is_told_and_listed():
    with pytest.warns(sw.Notice) as notices:
        turbine = sw.Turbine.from_farm_curve(FARM_W.sel(ws=slice(20)).to_pandas(), COUNT, 80)
    np.testing.assert_allclose(turbine.power_mw(SPEEDS), FARM_W.mean("wd") / COUNT / 1e6)
    wind = sw.SDEWind(sw.distributions.Weibull(2, 8), 0.05, height_m=80)
    assumed = " ".join(sw.WindFarm("a", 1, turbine, COUNT, wind)._assumptions)
    assert len(notices) == 3 and all(words in assumed for words in ("as W", "equally frequent", "up to 25 m/s"))


def test_a_case_names_the_curve_and_the_rose(tmp_path):
    FARM_W.to_dataframe().to_csv(tmp_path / "farm.csv")
    ROSE.to_csv(tmp_path / "rose.csv", index=False)
    (path := tmp_path / "case.toml").write_text(
        'network.name = "case9"\nwind.w.preset = "kos"\n'
        'turbine.t = { farm_curve = "farm.csv", wind_rose = "rose.csv", count = 3, hub_height_m = 80, unit = "W" }\n'
        'farm = [{ name = "a", bus = 4, turbine = "t", count = 3, wind = "w" }]'
    )
    np.testing.assert_allclose(sw.load_case(path).farms[0].turbine.power_mw(SPEEDS), WEIGHTED_MW, rtol=1e-6)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (RESULT, {"count": 4}, "holds 3 turbines, but count is 4"),
        (RESULT.rename(wd="height"), {}, "several powers for one turbine and speed"),
        (FARM_W.mean("wd"), {"wind_rose": ROSE, "unit": "W"}, "needs a curve by direction"),
        (FARM_W, {"wind_rose": {0: -1, 180: 2}, "unit": "W"}, "wind rose: frequencies must be neither negative"),
        (FARM_W, {"wind_rose": dict.fromkeys(range(12), 1), "unit": "W"}, "in degrees"),
        (FARM_W.to_pandas().rename(index=np.radians), {}, "directions of 0 to 360°"),
        (FARM_W.to_dataframe().assign(no_wake_power=1.0), {}, "choose with column="),
        (FARM_W, {"wind_rose": {0: 0.5, 90: np.nan, 180: 0.2, 270: 0.3}, "unit": "W"}, "90° has no frequency"),
        (FARM_W, {"wind_rose": {0: 0.5, np.nan: 0.1, 180: 0.1, 270: 0.3}, "unit": "W"}, "row 2 .* no direction"),
        (FARM_W, {"wind_rose": FARM_W.rename("Power"), "unit": "W"}, "it has powers"),
        (FARM_W * 100, {"count": 1, "unit": "W"}, "Check count="),
        (FARM_W * 0, {}, "no power"),
        ([1, 2], {}, "not list"),
    ],
)
def test_bad_input_is_named(source, options, message):
    with pytest.raises(sw.InputError, match=message):
        sw.Turbine.from_farm_curve(source, **{"count": COUNT, "hub_height_m": 80} | options)


@pytest.mark.parametrize("rose", [{270: 1}, {90: 0.3, 270: 0.7}, {210: 0.1, 240: 0.2, 270: 0.5, 330: 0.2}])
def test_directions_that_a_rose_leaves_out_have_no_wind(rose):
    share = pd.Series(np.linspace(0.5, 1, 12), np.arange(0, 360, 30))
    farm_mw = pd.DataFrame({3: 0.0, 8: 2 * share, 14: 3.0, 25: 3.0})
    turbine = sw.Turbine.from_farm_curve(farm_mw, 1, 80, wind_rose=rose, unit="MW")
    assert turbine.power_mw(8) == pytest.approx(sum(2 * share[direction] * often for direction, often in rose.items()))


def test_zeros_are_a_cut_out_unless_they_stand_for_what_was_not_computed():
    rows = pd.MultiIndex.from_product([[0, 90, 180, 270], [3, 12, 19, 20, 21, 25]], names=["wd", "ws"])
    table = rows.to_frame(index=False).assign(power=lambda own: 3.0 * own.ws.between(12, 20))
    rose = table[["wd", "ws"]].assign(frequency=1.0 * (table.ws < 20))
    assert sw.Turbine.from_farm_curve(table, 1, 80, wind_rose=rose, unit="MW").power_mw([20, 22]).tolist() == [3, 0]
    never = (table.wd == 90) & (table.ws == 19)
    filled = table.assign(power=table.power.mask(never, 0), freq=1.0 * ~never)
    other_rose = dict.fromkeys([0, 90, 180, 270], 1)
    assert sw.Turbine.from_farm_curve(filled, 1, 80, wind_rose=other_rose, unit="MW").power_mw(19) == pytest.approx(3)


def test_a_mistyped_frequency_gives_a_notice():
    with pytest.warns(sw.Notice, match="adds up to 15.4"):
        sw.Turbine.from_farm_curve(FARM_W, COUNT, 80, wind_rose={0: 0.3, 90: 14.7, 180: 0.2, 270: 0.2}, unit="W")


@pytest.mark.parametrize(("count", "wake_loss", "message"), [(COUNT, 0.1, "on top of"), (8, 0, "wakes of 3 turbines")])
def test_a_farm_that_is_not_that_of_its_curve_gives_a_notice(count, wake_loss, message):
    wind = sw.SDEWind(sw.distributions.Weibull(2, 9), decay_per_h=0.1, height_m=80)
    with pytest.warns(sw.Notice, match=message):
        sw.WindFarm("sea", 0, sw.Turbine.from_farm_curve(RESULT, COUNT, 80), count, wind, wake_loss=wake_loss)


def test_text_among_the_powers_is_named_by_its_line(tmp_path):
    (path := tmp_path / "farm.csv").write_text("ws,power (MW),remark\n3,0,a\n8,2,b\n10,high,c\n13,6,d\n25,6,e\n")
    with pytest.raises(sw.InputError, match="line 4 has 'high'"):
        sw.Turbine.from_farm_curve(path, 3, 80)
