"""Correlated wind at several sites."""

import numpy as np
import pandas as pd
import pytest
from marks import slow
from reference import network, synthetic_record
from scipy import stats

import stochwind as sw
from stochwind.distributions import Weibull

pytestmark = pytest.mark.filterwarnings("ignore:.*a record of:stochwind.errors.Notice")


def power(speeds):
    hub = speeds * 8 ** (1 / 7)
    return np.where((hub < 3) | (hub > 25), 0, np.minimum((hub / 12) ** 3, 1))


@pytest.mark.slow
def test_the_irish_stations_together(data):
    frame = sw.read_winds(data / "ireland" / "stations_2017_knots.csv.gz", unit="knots")
    speeds = sw.fit_wind(frame).simulate("2017-01-01", 8760, paths=16, seed=1)
    assert speeds.dims == ("path", "time", "site") and list(speeds.site) == list(frame)
    errors = (np.corrcoef(speeds.to_numpy().reshape(-1, 23).T) - frame.corr().to_numpy())[np.triu_indices(23, 1)]
    assert np.sqrt(np.mean(errors**2)) < 0.03
    measured, made = (
        power(frame.interpolate(limit_direction="both").to_numpy()).sum(axis=1),
        power(speeds.to_numpy()).sum(axis=2),
    )
    assert (made.std(), np.diff(made).std()) == pytest.approx((measured.std(), np.diff(measured).std()), rel=0.1)


@pytest.mark.parametrize("options", [slow({}), {"model": "sde", "law": "weibull"}])
def test_a_joint_fit_with_uneven_gaps(options, tmp_path):
    a, b, c = (synthetic_record(2, seed=seed) for seed in (1, 2, 3))
    frame = pd.DataFrame({"a": a[2000:], "b": (0.6 * a + 0.4 * b)[:-3000], "c": c.sample(frac=0.8, random_state=1)})
    model = sw.fit_wind(frame, height_m={"a": 10, "b": 50, "c": 10}, **options)
    speeds = model.simulate(paths=20, seed=1)
    np.testing.assert_allclose(np.corrcoef(speeds.to_numpy().reshape(-1, 3).T), frame.corr(), atol=0.04)
    model.save(tmp_path / "sites.json")
    np.testing.assert_array_equal(
        sw.load_model(tmp_path / "sites.json").simulate(steps=300, paths=3, seed=1), speeds[:3, :300]
    )
    turbine = sw.Turbine.betz(112, 3.3)
    farms = [sw.WindFarm("b", 9, turbine, 5, model), sw.WindFarm("other", 13, turbine, 5, model, site="c")]
    study = sw.run_study(network("case14"), farms, steps=300, seed=1)
    np.testing.assert_allclose(study.farm_p_mw[0, :, 0], 5 * turbine.power_mw(speeds[0, :300, 1] * 2 ** (1 / 7)))
    with pytest.raises(sw.InputError, match="choose with site= from a, b, c"):
        sw.WindFarm("d", 9, turbine, 5, model)


def test_a_given_correlation_is_that_of_the_speeds(model):
    laws = (Weibull(1.5, 6), Weibull(3, 9), sw.Distribution.from_pdf("exp(-(x-4)**2/2) + 0.6*exp(-(x-12)**2/8)"))
    winds = {name: sw.SDEWind(law, rate) for name, law, rate in zip("abc", laws, (0.05, 0.1, 0.05), strict=True)}
    wanted = np.array([[1, 0.7, -0.3], [0.7, 1, 0], [-0.3, 0, 1]])
    speeds = sw.correlate(winds, wanted).simulate(steps=200, step="5h", paths=3000, seed=1).to_numpy()
    np.testing.assert_allclose(np.corrcoef(speeds.reshape(-1, 3).T), wanted, atol=0.02)
    assert all(stats.kstest(speeds[:, -1, site], law.cdf).pvalue > 1e-3 for site, law in enumerate(laws))

    joined = sw.correlate({"a": model, "b": model}, coordinates={"a": (50, 0), "b": (51, 0)}, decay_km=200)
    speeds = joined.simulate(steps=2000, paths=200, seed=1)
    weather = (speeds - speeds.mean("path")).to_numpy()
    level, change = (np.corrcoef(values.reshape(-1, 2).T)[0, 1] for values in (weather, np.diff(weather, axis=1)))
    assert level == pytest.approx(np.exp(-111.2 / 200), abs=0.03) and change < level - 0.15


def test_an_impossible_matrix_is_repaired_or_refused():
    winds = dict.fromkeys("abc", sw.SDEWind(Weibull(2, 8), 0.05))
    with pytest.warns(sw.Notice, match="negative eigenvalue"):
        sw.correlate(winds, [[1, 0.9, 0.55], [0.9, 1, 0.9], [0.55, 0.9, 1]])
    for matrix, message in (
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "too far off"),
        (np.tri(3), "symmetric"),
        (2, "from -1 to 1"),
    ):
        with pytest.raises(sw.InputError, match=message):
            sw.correlate(winds, matrix)
