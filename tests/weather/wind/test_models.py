"""What every model must do, and then what each promises."""

import functools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
import sympy
from marks import slow
from reference import network, synthetic_record
from scipy import signal, stats

import stochwind as sw
from stochwind._core.timeline import Timeline
from stochwind.distributions import Normal, Weibull
from stochwind.weather.wind.hurst.greek_stations import STATIONS
from stochwind.weather.wind.registry import MODELS

pytestmark = pytest.mark.filterwarnings("ignore:a record of:stochwind.errors.Notice")
CYCLIC, STEPPED = ("multiscale", "nhmc", "arma", "hurst"), ("markov", "markov2", "nhmc", "arma", "hurst", "levy")


@functools.cache
def fitted(name, step="1h"):
    options = {"law": "weibull"} if name in ("sde", "levy") else {}
    return sw.fit_wind(synthetic_record(6 if step == "1h" else 1, step, gaps=True), name, height_m=10, **options)


@pytest.mark.parametrize("step", ["1h", slow("10min")])
@pytest.mark.parametrize("name", MODELS)
def test_every_model_reproduces_a_record_with_gaps(name, step):
    record = synthetic_record(6 if step == "1h" else 1, step, gaps=True)
    speeds = fitted(name, step).simulate("2031-01-01", 8760, "1h", paths=200, seed=1)
    assert speeds.dims == ("path", "time") and speeds.min() >= 0
    assert speeds.mean() == pytest.approx(record.mean(), abs=4 * stats.sem(speeds.mean("time")) + 0.015 * record.mean())
    assert speeds.std() == pytest.approx(record.std(), rel=0.15 if name == "hurst" else 0.04)


@pytest.mark.parametrize("name", MODELS)
def test_a_path_is_the_same_however_it_is_asked_for(name, tmp_path):
    model = fitted(name)
    many = model.simulate(steps=9000, paths=20, seed=3, threads=2)
    model.save(tmp_path / "model.json")
    for twin in (sw.load_model(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert twin == model
        np.testing.assert_array_equal(twin.simulate(steps=100, paths=18, seed=3, threads=1), many[:18, :100])
    source, pieces = model.source(Timeline.of("2030-01-01", 9000, "1h"), 3, range(16, 20), 0), np.empty((4, 9000))
    for piece in np.split(pieces, [1, 700, 8500], axis=1):
        source.fill(piece)
    np.testing.assert_array_equal(pieces, many[16:])
    farm = sw.WindFarm("a", 9, sw.Turbine.betz(112, 3.3), 5, model)
    study = sw.run_study(network("case14"), [farm], steps=50, seed=3)
    np.testing.assert_allclose(study.farm_p_mw[..., 0], farm.power_mw(many[:1, :50]), rtol=1e-12)


@pytest.mark.parametrize("name", CYCLIC)
def test_the_calendar_is_followed_from_any_start(name):
    speeds = fitted(name).simulate("2103-08-17 05:00", 8760 * 2, "1h", paths=100, seed=1).mean("path").to_series()
    by_hour, by_month = speeds.groupby(speeds.index.hour).mean(), speeds.groupby(speeds.index.month).mean()
    assert by_hour[14] / by_hour[2] == pytest.approx(1.15 / 0.85, abs=0.06)
    assert by_month[[12, 1]].mean() / by_month[[6, 7]].mean() == pytest.approx(1.19 / 0.81, abs=0.12)


@pytest.mark.parametrize("name", STEPPED)
def test_a_step_that_cannot_be_honoured_is_refused(name):
    with pytest.raises(sw.InputError, match="step of 1 h, and cannot give one of 10 min"):
        fitted(name).simulate(step="10min")
    np.testing.assert_array_equal(
        fitted(name).simulate(steps=9, step="3h", seed=1), fitted(name).simulate(steps=25, seed=1)[:, ::3]
    )


@pytest.mark.slow
def test_the_decay_rate_is_recovered_through_gaps():
    record = (
        sw.SDEWind(Weibull(2, 8), 0.08).simulate(steps=200_000, seed=1)[0].to_series().sample(frac=0.7, random_state=1)
    )
    model = sw.fit_wind(record, "sde")
    assert model.decay_per_h == pytest.approx(0.08, rel=0.05) and model.law.mean() == pytest.approx(
        record.mean(), rel=2e-3
    )


def test_malin_head_2017(data):
    speeds = sw.read_wind(data / "ireland" / "stations_2017_knots.csv.gz", "malin_head", "knots")
    model = sw.fit_wind(speeds, "sde", law="weibull")
    assert (model.law.shape, model.law.scale, model.decay_per_h) == pytest.approx((2.349, 8.787, 0.0609), rel=2e-3)


def test_chains_recover_their_matrices():
    matrix, rng = np.array([[0.7, 0.3, 0], [0.2, 0.5, 0.3], [0, 0.6, 0.4]]), np.random.default_rng(1)
    states = [0]
    for draw in rng.random(60_000):
        states.append(np.searchsorted(matrix[states[-1]].cumsum(), draw))
    record = pd.Series(2 * (states + rng.random(60_001)), pd.date_range("2020", periods=60_001, freq="h"))
    first, second = (sw.fit_wind(record, name, state_width=2) for name in ("markov", "markov2"))
    np.testing.assert_allclose(first.matrix, matrix, atol=0.02)
    np.testing.assert_allclose(second.matrix[1], matrix, atol=0.03)
    np.testing.assert_allclose(second.matrix[0, 2], first.matrix[2], atol=1e-3)  # a pair that never occurs
    again = sw.fit_wind(second.simulate(steps=60_000, seed=1)[0], "markov", state_width=2)
    np.testing.assert_allclose(again.matrix, matrix, atol=0.03)


def test_nhmc_has_seasons_and_no_empty_row():
    model = sw.fit_wind(synthetic_record(), "nhmc", segments=3, state_width=0.5)
    assert model.period_h == 24 and len(model.seasonal_index) == 3 and np.argmin(model.seasonal_index) == 1
    np.testing.assert_allclose(model.matrix.sum(axis=2), 1)


@pytest.mark.filterwarnings("ignore:the record is as smooth")
def test_arma_agrees_with_its_source_and_starts_stationary():
    values = signal.lfilter([1, 0.4], [1, -1.1, 0.25], np.random.default_rng(1).normal(size=80_000))
    record = pd.Series(30 + values, pd.date_range("2020", periods=80_000, freq="h")).sample(frac=0.9, random_state=1)
    model = sw.fit_wind(record, "arma", order=(2, 1))
    assert (*model.ar, *model.ma) == pytest.approx((1, -1.1, 0.25, 1, 0.4), abs=0.04)
    spread = model.simulate(steps=60, paths=20_000, seed=1).std("path").to_numpy()
    assert spread[0] == pytest.approx(spread[48], rel=0.03)


@pytest.mark.parametrize("hurst", [slow(0.6), 0.75, slow(0.9)])
def test_hurst_follows_its_climacogram_over_four_decades(hurst):
    speeds = sw.HurstWind(sw.DoublePeriodicity(20, 2), hurst).simulate(steps=10_000, paths=3000, seed=1).to_numpy()
    for scale in (1, 10, 100, 1000, 10_000):
        squares = ((speeds.reshape(3000, -1, scale).mean(axis=2) - 20) ** 2).mean(axis=1)
        expected = 4 * scale ** (2 * hurst - 2)
        assert squares.mean() == pytest.approx(expected, abs=4 * stats.sem(squares) + 0.02 * expected)


def test_hurst_recovers_a_greek_station_and_keeps_every_stations_mean():
    truth = sw.HurstWind(sw.HurstWind.preset("Karpathos").periodicity, hurst=0.65)
    found = sw.fit_wind(truth.simulate(steps=8760 * 30, seed=1)[0], "hurst", longitude=34.8)
    cycle = found.periodicity
    assert (cycle.a1, cycle.a2, cycle.a3, found.hurst) == pytest.approx((0.130, 0.042, 0.213, 0.65), abs=0.02)
    assert (cycle.a_h, cycle.a_m) == pytest.approx((11.88, 7.12), abs=0.1) and found.quality["mean_r"] > 0.95
    assert len(STATIONS) == 17
    for station, (mean, *_) in STATIONS.items():
        yearly = sw.HurstWind(sw.HurstWind.preset(station).periodicity, 0.5).simulate(paths=16, seed=1).mean("time")
        assert yearly.mean() == pytest.approx(mean, abs=0.04), station


@pytest.mark.parametrize(("gamma", "taper"), [(0.6, True), (1.0, True), (1.3, False), (1.6, False), (2.0, False)])
def test_the_levy_index_of_synthetic_series(gamma, taper):
    speeds = sw.LevyWind(Normal(30, 3), gamma, memory_h=200).simulate(steps=1024, paths=64, seed=1)
    found = np.mean([1 / sw.analysis.levy_index(path, taper=taper) for path in speeds])
    assert 1 / found == pytest.approx(gamma, rel=0.03)


@pytest.mark.parametrize(
    ("gamma", "noise"), [(0.2, "uniform"), (2, "uniform"), (0.8, "stable"), (1.5, "stable"), (2, "stable")]
)
def test_levy_wind_has_the_sites_distribution(gamma, noise):
    speeds = sw.LevyWind(Weibull(2, 8), gamma, memory_h=10, noise=noise).simulate(steps=4000, paths=320, seed=1)
    assert stats.kstest(speeds[:, ::100].to_numpy().ravel(), Weibull(2, 8).cdf).pvalue > 1e-3
    if gamma == 1.5:
        assert sw.analysis.increment_statistics(speeds[0])["kurtosis"] > 8


def test_custom_and_scipy_laws_are_saved(tmp_path):
    v = sympy.Symbol("lambda", positive=True)
    pdf = sympy.Piecewise((v**1.3 / 3, v < 4.5), (sympy.exp(-v / sympy.pi) * abs(v - 1), True))
    for law in (sw.Distribution.from_pdf(pdf, v, (0, 40)), sw.Distribution.from_scipy(stats.nakagami(2, scale=8))):
        (model := sw.SDEWind(law, 0.05, method="I")).save(tmp_path / "model.json")
        np.testing.assert_allclose(
            sw.load_model(tmp_path / "model.json").simulate(seed=1), model.simulate(seed=1), rtol=1e-12
        )
    earlier = (tmp_path / "model.json").read_text()
    with pytest.raises(sw.InputError, match="defined by code"):
        sw.SDEWind(sw.Distribution.from_scipy(stats.rv_histogram(([1, 2], [0, 1, 2]))), 0.05).save(
            tmp_path / "model.json"
        )
    assert (tmp_path / "model.json").read_text() == earlier and len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "newer stochwind"),
        ({"format": "other"}, "not a saved model"),
        ({"model": "os.system"}, "unknown model"),
        ({"decay_per_hour": 1}, "Did you mean 'decay_per_h'"),
        ({"law": {"pdf": "__import__('os').system('false')"}}, "law: .*not allowed"),
        ({"law": {"scipy": "__builtins__"}}, "unknown scipy distribution"),
    ],
)
def test_a_bad_model_file_is_refused(tmp_path, change, message):
    fitted("sde").save(path := tmp_path / "model.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(sw.InputError, match=message):
        sw.load_model(path)


def test_records_that_will_not_do():
    record = synthetic_record(1)
    for speeds, message in (
        (record[:50], "at least 100"),
        (record * 0 + 4, "constant at 4"),
        (record.to_numpy(), "time index"),
    ):
        with pytest.raises(sw.InputError, match=message):
            sw.fit_wind(speeds, "markov")
    with pytest.raises(sw.InputError, match="Did you mean 'state_width'"):
        sw.fit_wind(record, "markov", width=2)
    late = record.set_axis(record.index + pd.to_timedelta(7 * (np.arange(len(record)) % 5 == 0), "min"))
    with pytest.warns(sw.Notice, match="resampled to the nearest step"):
        assert sw.fit_wind(late, "markov") == sw.fit_wind(record, "markov")
    assert sw.fit_wind(synthetic_record(1, "10min"), "markov", step="1h").step_h == 1


def test_a_comparison_tells_the_models_apart():
    record = synthetic_record(gaps=True)
    table = sw.compare_models(record, ["markov", "nhmc"]).table
    assert table.peak_24h_ratio.markov < 0.3 and table.peak_24h_ratio.nhmc == pytest.approx(1, abs=0.25)
    assert table.monthly_rmse_m_s.nhmc < table.monthly_rmse_m_s.markov / 2 and table.cdf_r2.record == 1
    by_width = sw.compare_models(record, {f"{w} m/s": sw.fit_wind(record, "nhmc", state_width=w) for w in (1, 4)}).table
    assert by_width.cdf_rmse["4 m/s"] > 2 * by_width.cdf_rmse["1 m/s"]
    assert sw.compare_models(record.resample("D").mean(), ["nhmc"]).table.status.nhmc.startswith("failed")


@pytest.mark.parametrize(("station", "mean", "std"), [("araksos", 2.6, 2.1), ("larissa", 1.7, 2.7), ("kos", 4.8, 2.6)])
def test_presets_have_the_published_mean_and_standard_deviation(station, mean, std):
    without_memory = sw.HurstWind(sw.HurstWind.preset(station).periodicity, hurst=0.5)
    speeds = without_memory.simulate(steps=8760, paths=32, seed=2)
    assert (float(speeds.mean()), float(speeds.std())) == pytest.approx((mean, std), rel=0.015)
