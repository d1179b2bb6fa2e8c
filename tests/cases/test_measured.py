import numpy as np
import pandas as pd
import pytest
from small_study import WIND

import stochwind as sw

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")

CASE = """
[network]
name = "case14"
[turbine.t]
rotor_diameter_m = 100
rated_mw = 3
[[farm]]
name = "a"
bus = 13
turbine = "t"
count = 9
wind = "w"
"""
FITTED = '[wind.w]\nfile = "wind.csv"\ncolumn = "north"\nunit = "m/s"\nheight_m = 50\nmodel = "sde"\nlaw = "weibull"\n'
SPEEDS = WIND.simulate("2017", 2 * 8760, paths=2, seed=1).to_pandas().T.set_axis(["north", "south"], axis=1).round(2)


@pytest.fixture
def load(tmp_path):
    SPEEDS.to_csv(tmp_path / "wind.csv", index_label="time_utc")
    (SPEEDS.clip(3, 12) ** 3).to_csv(tmp_path / "power.csv", index_label="time_utc")

    def load(text):
        (tmp_path / "case.toml").write_text(CASE + text, encoding="utf-8")
        return sw.load_case(tmp_path / "case.toml")

    return load


def test_a_wind_and_a_sea_are_replayed(load, tmp_path):
    (farm,) = load(FITTED.replace('"sde"\nlaw = "weibull"', '"measured"')).farms
    assert farm.wind == sw.MeasuredWind(SPEEDS.north, 50)
    states = pd.DataFrame({"hs_m": SPEEDS.south / 4, "te_s": 9.0, "wind_speed_m_s": SPEEDS.north})
    states.to_csv(tmp_path / "sea.csv", index_label="time_utc")
    (farm,) = load('[sea.w]\nfile = "sea.csv"\nmodel = "measured"\nheight_m = 4').farms
    np.testing.assert_allclose(farm.wind.simulate(paths=2).hs_m[1], states.hs_m["2018"])


def test_a_wind_follows_a_file(load, tmp_path):
    for keys, profile in [('"wind.csv"', SPEEDS.south), ('"power.csv"\npower = true', SPEEDS.south.clip(3, 12) ** 3)]:
        (farm,) = load(f'{FITTED}[wind.w.following]\ncolumn = "south"\ncorrelation = 0.8\nfile = {keys}').farms
        np.testing.assert_allclose(farm.wind.profile, profile)
    farm.wind.save(tmp_path / "saved.json")
    assert load('[wind.w]\nfile = "saved.json"').farms[0].wind == farm.wind and farm.wind.correlation == 0.8
    sw.CorrelatedWind(("a", "south"), (WIND, WIND), [[[1, 0.7], [0.7, 1]]]).save(tmp_path / "sites.json")
    (farm,) = load('[wind.w]\nfile = "sites.json"\nfollowing = { file = "wind.csv", sites = ["south"] }').farms
    np.testing.assert_allclose(farm.wind.measured.south, SPEEDS.south)


def test_the_measured_years_stand_beside_the_synthetic_ones(load, tmp_path):
    case = load(FITTED + "[study]\nmeasured_years = true\npaths = 5\nsteps = 500\nseed = 1")
    with case.run(folder=tmp_path / "out") as result:
        energies = [8760 * case.farms[0].power_mw(SPEEDS.north[year][:500]).mean() for year in ("2017", "2018")]
        np.testing.assert_allclose(result.measured_energy_mwh_per_year, energies)
        sw.write_study_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Measured years" in page and f"{np.mean(energies) / 1e3:.1f} GWh" in page


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FITTED.replace("sde", "measured"), "unknown key 'law'"),
        (FITTED.replace("sde", "mesured"), "Did you mean 'measured'"),
        (FITTED + 'following = { file = "wind.csv", corelation = 1 }', r"wind.w\]: following: .*mean 'correlation'"),
        (FITTED + 'following = { file = "wind.csv", column = "south" }', "following: give the correlation"),
        ('[wind.w]\npreset = "kos"\n[study]\nmeasured_years = true', "needs a farm whose wind or sea is fitted"),
    ],
)
def test_refusals(load, text, message):
    with pytest.raises(sw.InputError, match=message):
        load(text)
