"""The slips of a newcomer: each gets a notice or a message that names it, and reports keep what was assumed."""

import dataclasses
from pathlib import Path

import mpmath
import numpy as np
import pandapower as pp
import pandas as pd
import pytest
import sympy
from reference import network

import stochwind as sw
from stochwind.cli import main

WIND = sw.SDEWind(sw.distributions.Weibull(2, 8), 0.05, height_m=50)
FARM = sw.WindFarm("a", 13, sw.Turbine.betz(112, 3.3), 5, WIND)
CASE = """
network.name = "case14"
study = { steps = 200, paths = 2, seed = 1 }
wind.w = { file = "%s" }
turbine.t = { rotor_diameter_m = 112, rated_mw = 3.3 }
farm = [{ name = "a", bus = 13, turbine = "t", count = 5, wind = "w" }]
"""


def study(farm=FARM, steps=24, **options):
    return sw.run_study(network("case14"), [farm], steps=steps, seed=1, **options)


def write_record(path, factor=1.0, steps=300):
    speeds = factor * WIND.simulate(steps=steps, seed=1)[0].to_pandas()
    speeds.round(1).rename("speed").to_csv(path, index_label="time_utc")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "01/03/2031"}, "read as 03 January 2031"),
        ({"profiles": {("load", "p_mw"): pd.DataFrame({0: [np.nan] + [20.0] * 23})}}, "lacks a value at 1 "),
        ({"profiles": {("load", "p_mw"): pd.DataFrame({0: [21_700.0] * 24})}}, "no step converged.*MW"),
    ],
)
def test_a_likely_slip_gets_a_notice(options, message):
    with pytest.warns(sw.Notice, match=message):
        study(**options)


def test_limits_in_other_units_are_remarked_on():
    notes = study(max_vm_pu=21, max_loading_percent=0.8).assumptions
    assert "in per unit" in notes and "in per cent" in notes and not study().assumptions


@pytest.mark.parametrize(("options", "message"), [({"years": 2}, "steps="), ({"n_paths": 2}, "Did you mean 'paths'")])
def test_a_wrong_argument_gets_the_right_one(options, message):
    with pytest.raises(sw.InputError, match=message):
        study(**options)


def test_of_many_choices_the_likeliest_are_listed():
    with pytest.raises(sw.InputError, match="Choose from: V90/"):
        sw.Turbine.from_library("Vestas V90", 100)


def test_kilometres_an_hour_are_suspected(tmp_path):
    write_record(tmp_path / "mast.csv", 3.6, 2000)
    with pytest.warns(sw.Notice) as notices:
        sw.read_wind(tmp_path / "mast.csv")
    assert any("more than any wind farm's site" in str(notice.message) for notice in notices)


def test_the_report_keeps_what_was_assumed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_record("mast.csv")
    assert main(["fit", "mast.csv"]) == 0
    for wind, assumption in (("mast.csv", "were taken as m/s"), ("model.json", "A record of 12 days")):
        Path("case.toml").write_text(CASE % wind, encoding="utf-8")
        capsys.readouterr()
        assert main(["run", "case.toml"]) == 0
        page = Path("case-results/report.html").read_text(encoding="utf-8")
        assert assumption in page and page.count("taken to be at 10 m") == 1
        assert capsys.readouterr().err.count("a record of 12 days") == 1


def test_the_mean_wind_is_that_at_the_hubs():
    speeds = WIND.simulate(steps=9000, paths=3, seed=1)
    assert float(study(steps=9000, paths=3).farm_mean_wind_m_s[0]) == pytest.approx(speeds.mean() * 2 ** (1 / 7))


@pytest.mark.parametrize("volt_var", [None, [(1.0, 1), (1.1, -1)]])
def test_what_the_farms_add_is_told_from_what_was_there(volt_var):
    profiles = {("load", "scaling"): pd.DataFrame({10: np.linspace(0, 8, 24)})}
    flows = sw.load_flow(network("case14"), profiles, ["bus_vm_pu"])
    expected = float((flows.bus_vm_pu < 1).any("bus").mean())
    result = study(dataclasses.replace(FARM, volt_var=volt_var), profiles=profiles, min_vm_pu=1, max_vm_pu=1.2, paths=2)
    assert 0 < expected < 1 and result.idle_outside_probability == pytest.approx(expected)


def test_hosting_refuses_a_dead_bus_before_it_searches(monkeypatch):
    net = network("case14")
    dead = pp.create_bus(net, 20)
    monkeypatch.delattr(sw.Study, "run")
    with pytest.raises(sw.InputError, match=f"buses to try.*bus {dead}, which is cut off"):
        sw.hosting_capacity(net, FARM, [13, dead])
    with pytest.raises(sw.InputError, match="not a name"):
        dataclasses.replace(FARM, bus="Harbour")


def test_a_large_grid_is_not_silently_a_small_machine():
    with pytest.warns(sw.Notice, match="as if the net were an island"):
        sw.typical_machines(network("case33bw"))


def test_two_buoys_are_not_silently_one(tmp_path):
    for minute in (0, 20):
        times = pd.date_range(f"2020-01-01 00:{minute:02}", periods=72, freq="h", name="time_utc")
        pd.DataFrame({"Hs (m)": 2.0, "Te (s)": 9.0}, times).to_csv(tmp_path / f"{minute}.csv")
    with pytest.warns(sw.Notice, match="overlap in time"):
        sw.read_waves([tmp_path / "0.csv", tmp_path / "20.csv"])


def test_one_cell_in_another_unit_does_not_rescale_the_rest(tmp_path):
    text = "time_utc,speed (m/s)\n2020-01-01 00:00,10\n2020-01-01 01:00,10 kt\n"
    (tmp_path / "mast.csv").write_text(text, encoding="utf-8")
    with pytest.raises(sw.InputError, match="mixes the units knots, m/s"):
        sw.read_wind(tmp_path / "mast.csv")


@pytest.mark.parametrize("index", [np.array(["2500-01-01", "2500-01-02"], "M8[us]"), pd.to_timedelta([0, 1], "h")])
def test_whatever_is_saved_as_results_loads(tmp_path, index):
    flows = sw.load_flow(network("case14"), {("load", "p_mw"): pd.DataFrame({0: [1.0, 2.0]}, index)})
    for result, expected in ((flows, flows), (flows.bus_vm_pu, flows[["bus_vm_pu"]])):
        sw.save_results(result, tmp_path / "results.nc")
        assert sw.load_results(tmp_path / "results.nc").equals(expected)


def test_special_functions_keep_their_brackets():
    sde = sw.derive_sde(sw.distributions.SkewT(5, 3, 2, 4), 0.1)
    exec(sde.python(), functions := {})
    assert functions["diffusion"](8.0) == pytest.approx(float(sde.diffusion.subs(sde.symbol, 8).evalf()))
    law = sw.Distribution.from_pdf("exp(-1/uppergamma(2.5, x))", support=(0, 5))
    exact = [mpmath.exp(-1 / mpmath.gammainc(2.5, x)) for x in (1, 3)]
    assert law.pdf(3) / law.pdf(1) == pytest.approx(float(exact[1] / exact[0]))


def test_formulas_as_people_write_them(capsys):
    assert main(["derive", "x^(alpha-1)*exp(-x)"]) == 0 and "sqrt(2*theta*x)" in capsys.readouterr().out
    assert sw.Distribution.from_pdf("lambda*exp(-lambda*x)").subs({"lambda": 4}).mean() == pytest.approx(0.25)
    with pytest.warns(sw.Notice, match="Euler"):
        sw.Distribution.from_pdf("x*e^(-x)")
    sde = sw.derive_sde(sw.Distribution.from_pdf("exp(a*x^2-x^4)", support=(-np.inf, np.inf)), 1)
    assert sde.drift == -sde.symbol
    assert "reaches 0 or 1 is reflected" in str(sw.derive_sde(sw.Distribution.from_pdf(1, support=(0, 1)), 1, "III"))


@pytest.mark.parametrize(
    ("pdf", "upper", "points"),
    [
        ("x^6*(1+x)*(1-x)^8", 1, [0.002, 0.4, 0.99, 0.995]),
        ("x^6*(1.5+x)*(1-x)^8", 1, [0.002, 0.4, 0.99, 0.995]),
        ("x^20*exp(-x^2)", sympy.oo, [0.2, 0.6, 3, 9]),
        ("x^3*(1+sin(x)^2)*exp(-x^2)", sympy.oo, [0.01, 1, 7]),
    ],
)
def test_exported_code_is_right_far_into_the_tails(pdf, upper, points):
    law = sw.Distribution.from_pdf(pdf, support=(0, upper))
    exec(sw.derive_sde(law, 0.5).python(), functions := {})
    p = sympy.lambdify(law.symbol, law.formula, "mpmath")
    with mpmath.workdps(50):
        ends = [0, 1] if upper == 1 else [0, 2, 4, 8, 30]
        mean = mpmath.quad(lambda z: z * p(z), ends) / mpmath.quad(p, ends)
        fluxes = [mpmath.quad(lambda z: (mean - z) * p(z), [0, x / 2, x]) / p(mpmath.mpf(x)) for x in points]
    np.testing.assert_allclose(functions["diffusion"](np.array(points)) ** 2, np.array(fluxes, float), rtol=1e-5)
