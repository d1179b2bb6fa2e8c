"""Synthetic seas, and wave farms in studies."""

import pickle

import pytest
from folders import SEA_FILE

import stochwind as sw
from stochwind.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
TURBINE = sw.Turbine.betz(rotor_diameter_m=112, rated_mw=3.3, cp=0.45, hub_height_m=100)


@pytest.mark.slow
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


@pytest.mark.slow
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
