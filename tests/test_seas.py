"""Synthetic seas, and wave farms in studies."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reference import network

import stochwind as sw
from stochwind.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
SEA_FILE = Path(__file__).parent.parent / "cases" / "san-francisco-sea.json"
DEVICE = sw.WaveConverter.from_capture_width(4, rated_mw=0.3, survival_hs_m=6)
TURBINE = sw.Turbine.betz(rotor_diameter_m=112, rated_mw=3.3, cp=0.45, hub_height_m=100)


@pytest.fixture(scope="module")
def sea():
    return sw.load_model(SEA_FILE)


def test_synthetic_46026_is_like_the_record(data):
    record = sw.read_waves(sorted(data.glob("waves/46026h*.txt")))
    made = sw.fit_sea(record).simulate("2015-01-01", 3 * 8760, paths=16, seed=1)
    rm3 = sw.WaveConverter.from_matrix(data / "waves/rm3_power_matrix_kw.csv")
    assert rm3.power_mw(made.hs_m, made.te_s).mean() == pytest.approx(sw.wave_yield(record, rm3).mean_mw, rel=0.05)
    frame, record = made.to_dataframe(), record[list(made)].asfreq("h")
    # Three years hold some 500 independent sea states, so a correlation is known to about 0.05.
    assert frame.corr().to_numpy() == pytest.approx(record.corr().to_numpy(), abs=0.1)
    for name in made:
        assert frame[name].autocorr(24) == pytest.approx(record[name].autocorr(24), abs=0.1)
    winter = [own.hs_m[own.index.get_level_values("time").month.isin([12, 1, 2])].mean() for own in (frame, record)]
    assert winter[0] == pytest.approx(winter[1], rel=0.1) and winter[0] > 1.1 * frame.hs_m.mean()
    steepness = [sw.waves.steepness(own.hs_m, own.te_s) for own in (frame, record)]
    assert steepness[0].max() < 1.1 * steepness[1].max()


def test_a_sea_is_saved_generated_read_and_fitted_again(sea, tmp_path):
    made = sea.simulate(steps=17520, paths=2, seed=4)
    assert (sw.waves.steepness(made.hs_m, made.te_s) <= sea.steepest + 1e-12).all()
    assert pickle.loads(pickle.dumps(sea)).simulate(steps=50, seed=4).hs_m.equals(made.hs_m[:1, :50])
    assert main(["generate", str(SEA_FILE), "--years", "2", "--seed", "4", "-o", str(tmp_path / "sea.csv")]) == 0
    record = sw.read_waves(tmp_path / "sea.csv")
    assert record.attrs["notes"] == [] and record.attrs["height_m"] == sea.height_m
    assert record.to_numpy() == pytest.approx(made.isel(path=0).to_dataarray().T.to_numpy(), abs=1e-4)

    record[["hs_m", "te_s"]][::12].to_csv(tmp_path / "waves.csv")
    options = ["--capture-width-m", "4", "--rated-mw", "1", "--fit", str(tmp_path / "again.json"), "-o", str(tmp_path)]
    assert main(["wave", str(tmp_path / "waves.csv"), *options]) == 0
    again = sw.load_model(tmp_path / "again.json")
    twin = again.simulate(steps=1460, step="12h", paths=8, seed=1)
    assert list(twin) == ["hs_m", "te_s"] and twin.hs_m.mean() == pytest.approx(record.hs_m.mean(), rel=0.04)
    with pytest.raises(sw.InputError, match="without wind"):
        sw.WindFarm("north", 3, TURBINE, 1, again)


def test_wind_and_wave_farms_share_one_sea(sea):
    farms = [
        sw.WaveFarm("swell", 13, DEVICE, 40, sea, losses=0.1, export_limit_mw=6),
        sw.WindFarm("air", 9, TURBINE, 2, sea),
    ]
    net, made = network("case14"), sea.simulate(steps=500, paths=2, seed=3)
    result = sw.run_study(net, farms, steps=500, paths=2, seed=3, outputs=["bus_vm_pu"])
    expected = np.minimum(36 * DEVICE.power_mw(made.hs_m, made.te_s), 6)
    assert result.farm_p_mw.sel(farm="swell").to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6)
    assert farms[0].power_mw(made.hs_m, made.te_s).to_numpy() == pytest.approx(expected.to_numpy())
    assert result.farm_p_mw[..., 1].to_numpy() == pytest.approx(
        farms[1].power_mw(made.wind_speed_m_s).to_numpy(), rel=1e-6
    )
    assert result.converged.all() and result.bus_vm_pu.sel(bus=13).std() > 1e-4


def test_a_farm_in_a_wind_sea(sea):
    wind = sea["sea"]
    with pytest.warns(sw.Notice, match="leaves out swell"):
        farm = sw.WaveFarm("bay", 13, DEVICE, 10, wind=wind, fetch_km=80, duration_h=6)
    waves = sw.waves.wind_sea(wind.simulate(steps=300, seed=2), 80, 6)
    source = sw.WindDataSource([farm], steps=300, seed=2)
    assert source.df.bay.to_numpy() == pytest.approx(10 * DEVICE.power_mw(*waves)[0].to_numpy())
    for wrong in ({}, {"sea": wind}, {"wind": wind}, {"sea": sea, "fetch_km": 5}, {"wind": wind, "fetch_km": -1}):
        with pytest.raises(sw.InputError, match=r"farm 'bay'.*fetch_km"):
            sw.WaveFarm("bay", 13, DEVICE, 10, **wrong)


CASE = """
[network]
name = "case14"
[sea.buoy]
file = "sea.json"
[converter.small]
matrix = "matrix.csv"
[[farm]]
name = "swell"
bus = 13
converter = "small"
count = 5
sea = "buoy"
"""


def test_a_case_with_a_matrix(sea, tmp_path):
    sea.save(tmp_path / "sea.json")
    pd.DataFrame([[20, 30], [70, 90]], pd.Index([1, 2], name="kW"), [8, 12]).to_csv(tmp_path / "matrix.csv")
    (path := tmp_path / "case.toml").write_text(CASE, encoding="utf-8")
    with pytest.warns(sw.Notice, match="% of its sea states are outside the matrix"):
        (farm,) = sw.load_case(path).farms
    assert farm.sea == sea and farm.rated_mw == pytest.approx(0.45)
    for old, new, message in [
        ("converter =", "convertor =", "Did you mean 'converter'"),
        ("matrix =", "matrx =", "Did you mean 'matrix'"),
        ('sea = "buoy"', 'sea = "boy"', "Did you mean 'buoy'"),
        ("count = 5", "count = 5\nroughness_m = 1", "unknown key 'roughness_m'"),
    ]:
        path.write_text(CASE.replace(old, new), encoding="utf-8")
        with pytest.raises(sw.InputError, match=message):
            sw.load_case(path)


def test_the_bundled_case():
    case = sw.load_case("wind-and-wave")
    result = case.run(paths=2)
    assert [type(farm) for farm in case.farms] == [sw.WindFarm, sw.WaveFarm] and result.converged.all()
    assert case.farms[0].weather is case.farms[1].weather and (result.farm_capacity_factor > 0.15).all()
