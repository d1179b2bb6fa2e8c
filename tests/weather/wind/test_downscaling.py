"""Smooth records, and the fast changes that are put back. The records are synthetic, with a known spectrum."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import stochwind as sw
from stochwind._core.records import on_grid
from stochwind.cli import main
from stochwind.weather.wind.downscaling import roughened

pytestmark = pytest.mark.filterwarnings("ignore:.*a record of \\d+ days")
DAYS = 730


def record(cut_off_per_day, seed=1):
    """Hourly speeds whose spectrum is f^(-5/3) from 0.3 cycles a day on, and fades from the cut-off on."""
    per_day = np.fft.rfftfreq(24 * DAYS, 1 / 24)
    density = np.maximum(per_day, 0.3) ** (-5 / 3) / (1 + (per_day / cut_off_per_day) ** 4)
    white = np.fft.rfft(np.random.default_rng(seed).standard_normal(24 * DAYS))
    speeds = np.abs(9 + np.fft.irfft(white * np.sqrt(12 * density)))
    return pd.Series(speeds, pd.date_range("2020", periods=len(speeds), freq="h", tz="UTC"))


SMOOTH = record(2)


@pytest.fixture(scope="module")
def model():
    return sw.fit_wind(SMOOTH, height_m=100, downscale=True)


@pytest.mark.parametrize("step", ["1h", "3h"])
def test_the_spectrum_is_filled_up_to_the_line_and_the_mean_and_gaps_stay(step):
    speeds = SMOOTH.resample(step).mean().mask(lambda own: own.index.dayofyear == 100)
    rough = roughened(on_grid(speeds)).series()
    per_day, density = signal.welch(rough.interpolate().to_numpy(), 144, nperseg=1440)
    levels = [(density * per_day ** (5 / 3))[(per_day > low) & (per_day < 2 * low)].mean() for low in (3, 9, 30)]
    # The line rests on 219 values of the periodogram, so it is known to 7 %.
    assert levels == pytest.approx([0.75] * 3, rel=0.2)
    assert rough.mean() == pytest.approx(speeds.mean()) and rough.min() >= 0
    assert rough.isna().equals(pd.Series(rough.index.dayofyear == 100, rough.index))


def test_a_rough_record_gets_no_larger_hourly_changes():
    speeds = record(1e3)
    assert roughened(on_grid(speeds)).series().resample("h").mean().diff().std() < 1.05 * speeds.diff().std()


def test_a_smooth_record_gives_a_notice_and_an_assumption():
    with pytest.warns(sw.Notice, match="as smooth as a reanalysis.*downscale=True"):
        sw.fit_wind(SMOOTH, "markov")
    assert "as smooth as a reanalysis" in sw.MeasuredWind(SMOOTH).notes[-1]
    assert sw.fit_wind(record(1e3), "markov") and sw.MeasuredWind(record(1e3)).notes == ()


def test_a_file_of_a_reanalysis_is_known_however_short(tmp_path):
    speeds = record(1e3)[:500]
    pd.DataFrame({"u100": speeds, "v100": 0.0}).rename_axis("valid_time").to_csv(tmp_path / "era5.csv")
    with pytest.warns(sw.Notice, match="modelled wind from ERA5"):
        sw.fit_wind(sw.read_wind(tmp_path / "era5.csv"), "markov")


@pytest.mark.slow
def test_an_hourly_step_gives_hourly_means_and_the_mean_stays(model, tmp_path):
    known = model._with_known_climate()
    fine, hourly = (
        known.simulate(steps=steps, step=step, paths=16, seed=1) for steps, step in ((52_560, "10min"), (8760, "1h"))
    )
    assert np.abs(fine.to_numpy().reshape(16, -1, 6).mean(axis=2) - hourly).mean() < 0.03
    assert float(hourly.mean()) == pytest.approx(SMOOTH.mean(), rel=0.01)
    rough = roughened(on_grid(SMOOTH)).series()
    assert np.diff(fine).std() == pytest.approx(rough.diff().std(), rel=0.05)
    assert np.diff(hourly).std() == pytest.approx(rough.resample("h").mean().diff().std(), rel=0.08)
    np.testing.assert_allclose(known.simulate(steps=100, step="3h", paths=2, seed=1), hourly[:2, :300:3])
    model.save(tmp_path / "model.json")
    assert sw.load_model(tmp_path / "model.json") == model and "downscaled" in model.notes[-1]


@pytest.mark.slow
def test_a_path_does_not_depend_on_how_it_is_drawn(model):
    whole = model.simulate(steps=3000, paths=20, seed=1, threads=2)
    stream = model.stream(sw.Timeline.of("2030-01-01", 3000, "1h"), 1, range(17, 18), 0)
    parts = [stream.advance(count)[None]["wind_speed_m_s"] for count in (1, 999, 2000)]
    np.testing.assert_array_equal(np.hstack(parts)[0], whole[17])


@pytest.mark.slow
def test_it_follows_and_joins_other_sites_with_its_own_ramps(model):
    def ramps(paths):
        return np.abs(np.diff(paths, axis=1)).mean(axis=(0, 1))

    alone = ramps(model.simulate(steps=8760, paths=8, seed=1))
    profile = record(1e3, seed=2)
    assert ramps(model.following(profile, 0.7).simulate("2020", 8760, paths=8, seed=1)) == pytest.approx(alone, rel=0.1)
    plain = sw.fit_wind(profile)
    both = sw.correlate({"down": model, "plain": plain}, 0.6).simulate(steps=8760, paths=8, seed=1)
    assert ramps(both) == pytest.approx([alone, ramps(plain.simulate(steps=8760, paths=8, seed=1))], rel=0.1)


@pytest.mark.slow
def test_the_sites_of_a_frame_share_their_weather_but_not_their_gusts():
    frame = pd.DataFrame({"a": SMOOTH, "b": 0.9 * SMOOTH})[: 24 * 120]
    with pytest.warns(sw.Notice, match="does not cover the year"):
        sites = sw.fit_wind(frame, downscale=True)
    made = sites.simulate(steps=20_000, step="10min", seed=1)[0].to_pandas()
    assert made.a.corr(made.b) > 0.75 and made.a.diff().corr(made.b.diff()) < 0.35 and sites["b"].downscaled


@pytest.mark.slow
def test_the_command_and_a_case_downscale(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SMOOTH[: 24 * 100].rename("speed (m/s)").to_csv("wind.csv", index_label="time")
    assert main(["fit", "wind.csv", "--height-m", "100", "--downscale"]) == 0
    assert "mean ramp is meant to be larger" in (tmp_path / "model.html").read_text(encoding="utf-8")
    (tmp_path / "case.toml").write_text(
        'network.name = "case9"\nwind.w = { file = "wind.csv", height_m = 100, downscale = true }\n'
        "turbine.t = { rotor_diameter_m = 100, rated_mw = 3 }\n"
        'farm = [{ name = "a", bus = 4, turbine = "t", count = 3, wind = "w" }]'
    )
    with pytest.warns(sw.Notice, match="does not cover the year"):
        case = sw.load_case("case.toml")
    assert case.farms[0].wind == sw.load_model("model.json") and "downscaled" in case.run(steps=24).assumptions


@pytest.mark.parametrize(
    ("speeds", "kind", "message"),
    [
        (SMOOTH, "markov", "needs the multiscale model"),
        (SMOOTH.resample("D").mean(), "multiscale", "a step of 6 h or less"),
        (SMOOTH[:1000], "multiscale", "has 42 days"),
    ],
    ids=["model", "step", "length"],
)
def test_what_cannot_be_downscaled_is_refused(speeds, kind, message):
    with pytest.raises(sw.InputError, match=message):
        sw.fit_wind(speeds, kind, downscale=True)


def test_real_reanalyses_are_told_from_real_anemometers(data):
    def is_smooth(speeds):
        return any("smooth" in note for note in sw.MeasuredWind(speeds).notes)

    stations = pd.read_csv(data / "ireland" / "stations_2017_knots.csv.gz", index_col=0, parse_dates=True)
    assert not any(is_smooth(speeds) for _, speeds in stations.items())
    for name in ("farm/la_haute_borne_era5_100m.csv.gz", "mast/merra2_2000_2017.csv.gz"):
        assert is_smooth(pd.read_csv(data / name, index_col=0, parse_dates=True).iloc[:20_000, 0])
