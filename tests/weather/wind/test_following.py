import pickle
import runpy

import numpy as np
import pandas as pd
import pytest
from folders import ROOT
from marks import slow
from reference import network
from scipy import stats
from small_study import FARM

import stochwind as sw

SDE = sw.SDEWind(sw.distributions.Weibull(2, 8), 0.05, height_m=80)
# Synthetic, and smoother and slower than the winds that follow it.
NEIGHBOUR = (
    sw.SDEWind(sw.distributions.Weibull(2.4, 9), 0.03).simulate("2016", 2 * 8784, seed=5)[0].to_pandas()
    .rolling(5, min_periods=1).mean()
)  # fmt: skip
POWER = NEIGHBOUR.clip(4, 12) ** 3 - 64
TIMES = ("2016", len(NEIGHBOUR))


@pytest.fixture(params=["sde", slow("multiscale")])
def wind(request):
    return SDE if request.param == "sde" else request.getfixturevalue("model")


def ranked(paths, profile):
    return np.mean([stats.spearmanr(path, profile, nan_policy="omit").statistic for path in paths])


def ramps(paths):
    return np.sqrt(np.mean(np.diff(paths) ** 2))


@pytest.mark.parametrize(("profile", "correlation"), [(NEIGHBOUR, 0.5), (POWER, 0.85)], ids=["speed", "power"])
def test_paths_have_the_correlation_and_keep_the_distribution_ramps_and_cycles(wind, profile, correlation):
    made = wind.following(profile, correlation).simulate(*TIMES, paths=16, seed=1)
    plain = wind.simulate(*TIMES, paths=16, seed=2)
    assert ranked(made, profile) == pytest.approx(correlation, abs=0.02)
    levels = [0.1, 0.5, 0.9, 0.99, 0.999]
    np.testing.assert_allclose(np.quantile(made, levels), np.quantile(plain, levels), rtol=0.05)
    assert ramps(made) == pytest.approx(ramps(plain), rel=0.1)  # a smooth, flat profile takes 8 to 9 %, by the seed
    np.testing.assert_allclose(*(paths.groupby("time.hour").mean(...) for paths in (made, plain)), rtol=0.04)


def test_slow_weather_is_shared_more_than_gusts_and_storms_more_than_calms():
    made = SDE.following(NEIGHBOUR, 0.7).simulate(*TIMES, paths=8, seed=1).to_pandas().T
    days, changes = made.resample("3D").mean().corrwith(NEIGHBOUR.resample("3D").mean()), made.diff()
    assert days.mean() > 0.75 and changes.corrwith(NEIGHBOUR.diff()).mean() < 0.2
    ours, theirs = made.rank(pct=True), NEIGHBOUR.rank(pct=True)
    assert (ours[theirs > 0.9] > 0.9).mean(axis=None) > 0.1 + (ours[theirs < 0.1] < 0.1).mean(axis=None)


@pytest.mark.parametrize(("own", "step"), [("3h", "1h"), ("1h", "15min"), ("1h", "3h")])
def test_other_steps(own, step):
    profile = POWER["2016"].resample(own).mean()
    steps = pd.Timedelta(days=366) // pd.Timedelta(step)
    made = SDE.following(profile, 0.8).simulate("2016", steps, step, paths=16, seed=1)
    assert ranked(made, profile.resample(step).mean().ffill().reindex(made.time).ffill()) == pytest.approx(
        0.8, abs=0.025
    )
    assert ramps(made) == pytest.approx(ramps(SDE.simulate("2016", steps, step, paths=4, seed=1)), rel=0.08)


def test_in_a_gap_the_wind_goes_its_own_way():
    profile = POWER.copy()
    profile["2016-03":"2016-06"] = np.nan
    with pytest.warns(sw.Notice, match="lacks 17% of its values"):
        made = SDE.following(profile, 0.9).simulate(*TIMES, paths=32, seed=1)
    assert ranked(made[:4], profile) == pytest.approx(0.9, abs=0.02)
    gap = made.sel(time=slice("2016-03-10", "2016-06-20"))
    assert np.sqrt(gap.var("path", ddof=1).mean()) == pytest.approx(SDE.law.std(), rel=0.05)


def test_a_shutdown_in_a_storm_is_no_calm():
    stopped = NEIGHBOUR > 17
    made = SDE.following(POWER.mask(stopped, 0), 0.9).simulate(*TIMES, paths=4, seed=1)
    assert made[:, stopped.to_numpy()].mean() > 12


@pytest.mark.parametrize("timed", [True, False])
def test_a_short_profile_repeats_in_step_with_a_study_s(timed):
    profile = POWER[:3000] if timed else POWER[:3000].reset_index(drop=True)
    net, farm = network("case14"), sw.WindFarm("a", 13, FARM.turbine, 5, SDE.following(profile, 0.9))
    with pytest.warns(sw.Notice, match="repeated end to end"):
        profiles = {("load", "p_mw"): profile.to_frame(0) / 100}
        result = sw.run_study(
            net, [farm], steps=7000, profiles=profiles, repeat_profiles=True, outputs=["load_p_mw"], seed=1
        )
    assert ranked(result.farm_p_mw[..., 0], result.load_p_mw[0, :, 0]) > 0.8
    assert "with a correlation of 0.9" in result.assumptions and farm.weather.followed[0].count() == 3000


SITES = sw.CorrelatedWind(("a", "b", "c"), (SDE,) * 3, [[[1, 0.8, 0.7], [0.8, 1, 0.75], [0.7, 0.75, 1]]])
TRUTH = SITES.simulate(*TIMES, seed=3)[0].to_pandas()


@pytest.mark.filterwarnings("ignore:.*lacks")
def test_sites_follow_those_that_are_measured_whatever_their_gaps():
    measured = TRUTH[["a", "b"]].copy()
    measured.loc["2017":, "a"] = np.nan
    made = SITES.following(measured).simulate(*TIMES, paths=32, seed=1)
    np.testing.assert_array_equal(made.sel(site="b")[7], TRUTH.b)
    for year, free in (("2016", "c"), ("2017", "c"), ("2017", "a")):
        paths, truth = made.sel(site=free, time=year), TRUTH.loc[year]
        low, high = np.quantile(paths, [0.1, 0.9], axis=0, method="weibull")
        assert truth[free].between(low, high).mean() == pytest.approx(0.8, abs=0.06)
        assert ranked(paths[:8], truth.b) == pytest.approx(ranked([truth[free]], truth.b), abs=0.06)
        assert ramps(paths) == pytest.approx(ramps(truth[free]), rel=0.08)


def test_sites_pass_through_coarser_measurements_and_doubt_a_wrong_unit():
    made = SITES.following({"a": TRUTH.a[::3]}).simulate("2016", 900, paths=8, seed=1).sel(site="a")
    np.testing.assert_array_equal(made[3, 1::3], TRUTH.a[:900:3])
    assert ramps(made) == pytest.approx(ramps(TRUTH.a), rel=0.12)
    with pytest.warns(sw.Notice, match="far above its model"):
        SITES.following({"a": TRUTH.a / 0.5144}).simulate("2016", 24)


@pytest.mark.parametrize("model", [SDE.following(POWER, 0.8), SITES.following(TRUTH[["a"]])["c"]], ids=["one", "sites"])
def test_a_path_is_the_same_however_it_is_made(model, tmp_path):
    whole = model.simulate("2016-02", 2500, paths=19, seed=1).to_numpy()
    model.save(tmp_path / "model.json")
    for copy in (sw.load_model(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        stream = copy.stream(sw.Timeline.of("2016-02", 2500, "1h"), 1, range(5, 8), 0)
        pieces = [stream.advance(steps)[None]["wind_speed_m_s"] for steps in (1, 900, 1599)]
        np.testing.assert_array_equal(np.hstack(pieces), whole[5:8])
        assert copy == model and copy.height_m == 80


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SDE.following(POWER), "give the correlation"),
        (lambda: SDE.following(POWER, 90), "at most 1"),
        (lambda: SDE.following(0 * POWER, 0.9), "constant"),
        (lambda: SDE.following(TRUTH, 0.9), "3 columns"),
        (lambda: SDE.following(POWER.rename(index=str), 0.9), "must hold times"),
        (lambda: SDE.following(POWER, 0.9).simulate(step="1s"), "at least 1 min"),
        (lambda: sw.HurstWind.preset("kos").following(POWER, 0.9), "only a multiscale or an sde"),
        (lambda: SITES.following(POWER, 0.9), "take one site"),
        (lambda: SITES.following({"d": POWER}), "unknown site 'd'"),
        (lambda: SDE.simulate("2015", history=NEIGHBOUR), "must precede start"),
        (lambda: SITES.simulate("2016-02", history=NEIGHBOUR), "by site"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(sw.InputError, match=message):
        call()


def test_a_correlation_out_of_reach_is_named():
    with pytest.warns(sw.Notice, match=r"cannot have a correlation of 1 .* about 0\.9"):
        SDE.following(POWER, 1).simulate("2016", 24)


@pytest.mark.parametrize("step_h", [0.25, 1, 6])
def test_an_sde_s_mean_decays_from_the_last_measurement(step_h):
    history = pd.Series([9.0, 12.0, 14.0], pd.date_range("2020-01-01 21:00", periods=3, freq="h"))
    paths = SDE.simulate("2020-01-02", round(48 / step_h), f"{step_h}h", paths=1600, seed=1, history=history)
    expected = SDE.law.mean() + (14 - SDE.law.mean()) * np.exp(-0.05 * (1 + step_h * np.arange(paths.shape[1])))
    np.testing.assert_allclose(paths.mean("path"), expected, rtol=0.05)
    assert paths[:, 0].std() < 1.6 and paths[:, -1].std() == pytest.approx(SDE.law.std(), rel=0.1)


@pytest.mark.slow
def test_forecasts_of_the_model_s_own_wind_are_calibrated(wind):
    truth = wind.simulate("2020", 200 * 97 + 300, seed=9)[0].to_pandas()
    ranks = []
    for now in range(240, len(truth) - 24, 97):
        paths = wind.simulate(truth.index[now], 24, paths=15, seed=now, history=truth[now - 240 : now]).to_numpy()
        ranks.append((paths < truth.to_numpy()[now : now + 24]).sum(axis=0)[[0, 5, 23]])
    np.testing.assert_allclose(np.std(ranks, axis=0), np.arange(16).std(), rtol=0.12)


def test_a_history_at_one_site_moves_the_others():
    history = {"a": pd.Series(16.0, pd.date_range("2020-01-01", periods=24, freq="h"))}
    first = SITES.simulate("2020-01-02", 1, paths=200, seed=1, history=history).mean("path")[0]
    assert 16 > first[0] > first[1] > first[2] > 11


def test_a_history_never_shows_the_future_and_a_stale_one_is_named():
    with pytest.warns(sw.Notice, match="goes on beyond the start"):
        whole = SDE.simulate("2016-02-01", 24, seed=1, history=NEIGHBOUR)
    np.testing.assert_allclose(whole, SDE.simulate("2016-02-01", 24, seed=1, history=NEIGHBOUR["2016-01"]))
    with pytest.warns(sw.Notice, match="give start='2016-02-01"):
        SDE.simulate(steps=24, history=NEIGHBOUR["2016-01"])
    assert SDE.simulate("2016-01-01", 1, history=NEIGHBOUR[:1]).item() == pytest.approx(NEIGHBOUR.iloc[0], abs=0.01)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
def test_shannon_follows_dublin_and_cork_and_is_forecast_in_unseen_years(data):
    scores = runpy.run_path(str(ROOT / "benchmarks" / "following.py"))
    frame = scores["stations"](data)
    joint = sw.fit_wind(frame[scores["FITTED"]])
    table = scores["following_table"](frame, joint, "shannon")
    assert (table["error of Pearson's"].abs() < 0.03).all() and abs(table["its error"].iloc[0]) < 0.03
    assert table.ramps.between(0.9, 1.1).all() and table["windiest tenth"].between(0.94, 1.06).all()
    assert table["inside 10-90 %"].between(0.72, 0.88).all()
    crps = scores["forecast_table"](frame.shannon, joint["shannon"])
    assert (crps.paths < crps[["persistence", "climatology"]].min(axis=1)).all()
