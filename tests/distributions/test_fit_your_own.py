"""Fitting densities of one's own and scipy's families, and the standard errors of any fit."""

import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import signal, special, stats

import stochwind as sw
from stochwind.cli import main

from_pdf = sw.Distribution.from_pdf
NAKAGAMI = "x**(2*m-1)*exp(-m*x**2/w)"
SPEEDS = stats.nakagami(1.3, scale=8).rvs(3000, random_state=1)


def test_a_formula_gets_scipys_estimates_and_fishers_errors():
    table = sw.fit_distribution(SPEEDS, from_pdf(NAKAGAMI)).estimates
    m, _, scale = stats.nakagami.fit(SPEEDS, floc=0)
    np.testing.assert_allclose(table.value[["m", "w"]], [m, scale**2], rtol=1e-3)
    variances = np.array([1 / (special.polygamma(1, m) - 1 / m), scale**4 / m]) / len(SPEEDS)
    np.testing.assert_allclose(table.standard_error[["m", "w"]], np.sqrt(variances), rtol=0.1)


@pytest.mark.parametrize("method", ["mle", "mom", "ls", "wls", "pwm"])
def test_every_form_of_a_family_gives_the_same_fit(method):
    speeds = SPEEDS.round(1)
    named = sw.fit_distribution(speeds, "weibull", method).estimates
    for law in ("x**(k-1)*exp(-(x/s)**k)", stats.weibull_min):
        np.testing.assert_allclose(sw.fit_distribution(speeds, law, method).estimates, named, rtol=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mle", "mom", "ls", "wls", "pwm"])
def test_standard_errors_are_the_spread_of_fits_to_correlated_wind(method):
    noise = np.random.default_rng(2).normal(size=(40, 3000))
    records = stats.weibull_min(2, scale=8).ppf(special.ndtr(signal.lfilter([0.6], [1, -0.8], noise))).round(1)
    fits = [sw.fit_distribution(record, "weibull", method) for record in records]
    errors = np.mean([fit.estimates.standard_error for fit in fits[:5]], axis=0)
    # The spread of 40 fits is known to 11 %. Errors for independent values would be a half and a third of it.
    np.testing.assert_allclose(errors, np.std([[fit.shape, fit.scale] for fit in fits], axis=0), rtol=0.3)


def test_sorted_data_count_as_independent():
    first, second = (sw.fit_distribution(data, "gamma").estimates for data in (SPEEDS, np.sort(SPEEDS)))
    np.testing.assert_allclose(first, second, rtol=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pdf", "support", "truth"),
    [
        ("exp(a*x+b*x**2)", None, stats.truncnorm(-2, np.inf, 6, 3)),
        ("x*exp(-x**2/(2*s**2))*besseli(0,x*v/s**2)", None, stats.rice(2, scale=3)),
        ("(x-g)**(k-1)*exp(-((x-g)/s)**k)", ("g", "inf"), stats.weibull_min(2.5, 3, 6)),
        ("exp(-Abs(x-m)/s)", ("-inf", "inf"), stats.laplace(-40, 3)),
        ("x**(c-1)*(1+(x/s)**c)**(-k-1)", None, stats.burr12(2.5, 3, scale=900)),
        ("(1-exp(-(x/c)**k))**(a-1)*x**(k-1)*exp(-(x/c)**k)", None, stats.exponweib(1.4, 1.8, scale=7)),
        ("x**(a-1)*(top-x)**(b-1)", (0, "top"), stats.beta(2, 4, scale=25)),
    ],
)
def test_the_fit_is_at_least_as_likely_as_the_truth(pdf, support, truth):
    data = truth.rvs(1200, random_state=3)
    fitted = sw.fit_distribution(data, from_pdf(pdf, support=support))
    assert 0 < fitted.logpdf(data).sum() - truth.logpdf(data).sum() < 8
    assert np.isfinite(fitted.estimates.standard_error).all()


def test_a_parameter_that_cancels_has_no_standard_error():
    errors = sw.fit_distribution(SPEEDS, "c*x*exp(-x**2/w)").estimates.standard_error
    assert errors["c"] == np.inf and errors["w"] < 2


def test_a_named_family_can_keep_a_parameter():
    fitted = sw.fit_distribution(SPEEDS, sw.distributions.Weibull(2, sympy.Symbol("s", positive=True)))
    assert fitted.scale == pytest.approx(np.sqrt(np.mean(SPEEDS**2)), rel=1e-4)


def test_ranking_with_calms():
    speeds = np.r_[SPEEDS.round(1), np.zeros(150)]
    table = sw.rank_distributions(speeds, [NAKAGAMI, "scipy.nakagami", "lognormal"])
    assert table.index[-1] == "lognormal" and table.bic.iloc[0] == pytest.approx(table.bic.iloc[1], abs=0.01)
    assert table.distribution.iloc[0].estimates.value["calm_share"] == pytest.approx(150 / 3150, abs=2e-3)


def test_a_stray_low_value_does_not_stop_a_fit_with_a_location():
    random = np.random.default_rng(1)
    speeds = np.r_[random.normal(9, 1.5, 8500), random.uniform(0.3, 6, 260)]
    right = stats.weibull_min.logpdf(speeds, *stats.weibull_min.fit(speeds)).sum()
    assert sw.fit_distribution(speeds, "weibull3").logpdf(speeds).sum() > right - 1


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ("x*exp(-x)", "needs 1 to 12 symbolic parameters"),
        (stats.rice(2), "without arguments"),
        ("scipy.rize", "Did you mean 'rice'"),
        ({"pdf": "exp(-x/c)", "suport": [0, 1]}, "Did you mean 'support'"),
        (from_pdf("exp(-x/c)", support=(0, 5)), "under which all the data could occur"),
    ],
)
def test_refusals(law, message):
    with pytest.raises(sw.InputError, match=message):
        sw.fit_distribution(SPEEDS, law)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the record shows no correlation")
def test_from_a_file_by_the_command_line_and_by_a_case(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    times = pd.date_range("2020", periods=len(SPEEDS), freq="h", name="time (UTC)")
    pd.Series(SPEEDS.round(1), times, name="speed (m/s)").to_csv("mast.csv")
    main(["fit", "mast.csv", "--model", "sde", "--law", NAKAGAMI, "--support", "0,60"])
    assert "standard_error" in capsys.readouterr().out
    assert "x**(2*m - 1)" in (tmp_path / "model.html").read_text(encoding="utf-8")
    saved = sw.load_model("model.json").law
    assert saved.support() == (0, 60) and saved.mean() == pytest.approx(SPEEDS.mean(), rel=0.01)
    (tmp_path / "case.toml").write_text(
        f"""
        [network]
        name = "case9"
        [wind.w]
        file = "mast.csv"
        height_m = 80
        model = "sde"
        law = {{ pdf = "{NAKAGAMI}", support = [0, 60] }}
        [turbine.t]
        rotor_diameter_m = 100
        rated_mw = 3
        [[farm]]
        name = "hill"
        bus = 4
        count = 2
        turbine = "t"
        wind = "w"
        """
    )
    assert sw.load_case("case.toml").farms[0].wind.law.mean() == pytest.approx(saved.mean())
