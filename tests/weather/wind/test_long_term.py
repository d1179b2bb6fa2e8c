import numpy as np
import pandas as pd
import pytest
from scipy import signal

import stochwind as sw
from stochwind._core.records import on_grid
from stochwind.cases.schema.weather import FileWind
from stochwind.cases.winds import build_wind
from stochwind.cli import main
from stochwind.weather.wind.multiscale.reference import relate

pytestmark = pytest.mark.filterwarnings("ignore:.*corrected to the long term:stochwind.errors.Notice")
TIMES = pd.date_range("2001", "2011", freq="h", inclusive="left")


def weather(seed):
    return signal.lfilter([np.sqrt(1 - 0.96**2)], [1, -0.96], np.random.default_rng(seed).normal(size=len(TIMES)))


def wind(scores, mean):
    """Synthetic: windier in January, and in 2005."""
    return pd.Series(
        mean * np.exp(0.3 * (scores + 0.5 * (TIMES.year == 2005) + 0.5 * np.cos(TIMES.dayofyear / 58.1))), TIMES
    )


REFERENCE, SITE = wind(weather(1), 5), wind(0.95 * weather(1) + 0.31 * weather(2), 7)
MAST = SITE["2005"]


@pytest.fixture(scope="module")
def corrected():
    with pytest.warns(sw.Notice, match="corrected to the long term of 2001 to 2010"):
        return sw.fit_wind(MAST, reference=REFERENCE)


def test_it_has_the_level_seasons_and_years_of_the_long_term_and_the_ramps_of_the_mast(corrected):
    speeds = corrected._with_known_climate().simulate("2001", 8760, paths=160, seed=1)
    assert MAST.mean() > 1.1 * SITE.mean() and speeds.mean() == pytest.approx(SITE.mean(), rel=0.025)
    assert speeds.std() == pytest.approx(SITE.std(), rel=0.05)
    quarters = speeds.groupby("time.quarter").mean().mean("path")
    np.testing.assert_allclose(quarters, SITE.groupby(TIMES.quarter).mean(), rtol=0.06)
    assert speeds.mean("time").std() == pytest.approx(SITE.groupby(TIMES.year).mean().std(), rel=0.3)
    assert abs(speeds.diff("time")).mean() == pytest.approx(SITE.diff().abs().mean(), rel=0.1)


def test_it_is_surer_as_far_as_the_correlation_allows(corrected):
    with pytest.warns(sw.Notice, match="poor correlation"):
        unrelated = sw.fit_wind(MAST, reference=wind(weather(3), 5))
    assert corrected.mean_uncertainty < 0.8 * unrelated.mean_uncertainty


@pytest.mark.parametrize(("hours", "words"), [(8, "8 h later"), (-5, "5 h earlier"), (1, None)])
def test_clocks_that_are_hours_apart_are_noticed(hours, words):
    doubts = relate(on_grid(MAST.shift(hours, "h")), on_grid(REFERENCE)).doubts
    assert words in doubts[0] if words else doubts == []


def test_a_summer_gets_the_seasons_of_a_daily_reference():
    with pytest.warns(sw.Notice, match="share only 122 days"):
        model = sw.fit_wind(SITE["2007-05":"2007-08-30"], reference=REFERENCE.resample("D").mean())
    january = model._with_known_climate().simulate("2001", 744, paths=100, seed=1).mean()
    assert january == pytest.approx(SITE[TIMES.month == 1].mean(), rel=0.06)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": REFERENCE["2006":]}, "share 0 whole days"),
        ({"reference": REFERENCE["2005":"2006"]}, "reference: it holds 2 years"),
        ({"reference": REFERENCE.resample("7D").mean()}, "a day or less"),
        ({"reference": "long.csv"}, "reference: a record must be a pandas Series"),
        ({"reference": REFERENCE, "model": "sde"}, "needs the multiscale model"),
        ({"reference": REFERENCE, "anchored": True}, "not anchored"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*the level jumps:stochwind.errors.Notice")  # the windy 2005 ends with a step
def test_a_reference_that_cannot_serve_is_refused(options, message):
    with pytest.raises(sw.InputError, match=message):
        sw.fit_wind(MAST, **options)


@pytest.mark.slow
def test_one_reference_corrects_several_sites():
    sites = sw.fit_wind(pd.DataFrame({"a": SITE, "b": REFERENCE}).loc["2005"], reference=REFERENCE)
    means = sites._with_known_climate().simulate(paths=96, seed=1).mean(["path", "time"])
    np.testing.assert_allclose(means, [SITE.mean(), REFERENCE.mean()], rtol=0.03)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
def test_the_flag_and_the_case_key_give_the_same_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    MAST.rename("speed_m_s").to_csv("mast.csv", index_label="time")
    pd.DataFrame({"speed_a": REFERENCE, "speed_b": SITE}).resample("3h").mean().to_csv("long.csv", index_label="time")
    assert main(["fit", "mast.csv", "--reference", "long.csv", "--reference-column", "speed_a"]) == 0
    assert "Corrected to the long term" in (tmp_path / "model.html").read_text(encoding="utf-8")
    table = FileWind.read({"file": "mast.csv", "reference": {"file": "long.csv", "column": "speed_a"}})
    assert build_wind(table, tmp_path) == sw.load_model("model.json")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
@pytest.mark.parametrize("names", [("shannon", "cork"), ("cork", "shannon")])
def test_it_beats_a_plain_regression_on_real_years(data, names):
    site, long = (sw.read_wind(data / "ireland" / f"{name}_1989_2018.csv.gz")["1999":] for name in names)
    days, long_days, reference = site.resample("D").mean(), long.resample("D").mean(), on_grid(long)
    years = [str(year) for year in range(1999, 2019)]
    ours = [relate(on_grid(site[year]), reference).mean_m_s for year in years]
    plain = [np.polyval(np.polyfit(long_days[year], days[year], 1), long.mean()) for year in years]
    assert np.square(ours - site.mean()).mean() < np.square(plain - site.mean()).mean()
