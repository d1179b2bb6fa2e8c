"""The code in the docs runs, its results are right, and the pages show what it prints and draws."""

import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from folders import ROOT
from reference import assert_mean_power, runpp_loop
from scipy import stats

import stochwind as sw

PAGES = {
    path.stem.lower().replace("-", "_"): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
}
# Each block of Python, with the output that the page shows below it.
BLOCKS = {
    page: re.findall(r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", text, re.DOTALL) for page, text in PAGES.items()
}
NUMBER = r"\d[\d,]*(?:\.\d+)?"


@pytest.fixture(scope="module")
def pictures():
    return SimpleNamespace(**runpy.run_path(str(ROOT / "docs" / "site" / "pictures.py")))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, pictures):
    """Runs a page's blocks in an empty folder, checks its output and pictures, and gives the variables after each."""
    monkeypatch.chdir(tmp_path)

    def run(page):
        names, stages = {}, []
        for number, (block, shown) in enumerate(BLOCKS[page], 1):
            exec(compile(block, f"<{page}, block {number}>", "exec"), names)
            stages.append(SimpleNamespace(**names))
            printed = capsys.readouterr().out
            if shown:
                assert_same_output(shown, printed)
        for name, figure in pictures.PAGES[page](stages[-1]) if page in pictures.PAGES else ():
            assert f"(pictures/{name}.png)" in PAGES[page] and all(ax.has_data() for ax in figure.axes)
        return stages

    return run


def assert_same_output(shown, printed):
    """The words are the same, and so are the figures, but for rounding on another processor."""
    assert re.sub(NUMBER, "#", shown).split() == re.sub(NUMBER, "#", printed).split()
    for ours, theirs in zip(*(re.findall(NUMBER, text.replace(",", "")) for text in (shown, printed)), strict=True):
        last_digit = 10.0 ** -len(ours.partition(".")[2])
        assert float(theirs) == pytest.approx(float(ours), rel=0.03, abs=1.1 * last_digit)


def assert_report_names(text):
    page = Path("report.html").read_text(encoding="utf-8")
    assert text in page and "data:image/png" in page


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in sw.__all__ if not re.search(rf"`{name}\b", reference)] == []


def test_every_page_with_code_has_a_test_here():
    assert [page for page, blocks in BLOCKS.items() if blocks and f"test_{page}" not in globals()] == []


def test_the_pages_show_every_picture_and_the_readme_lists_every_page():
    shown = set(re.findall(r"pictures/(\S+\.png)", "".join(PAGES.values())))
    assert shown == {path.name for path in (ROOT / "docs" / "pictures").glob("*.png")}
    assert [path.name for path in (ROOT / "docs").glob("*.md") if f"(docs/{path.name})" not in PAGES["readme"]] == []


@pytest.mark.slow
def test_overview(pictures):
    *loadings, _limit = pictures.overview().axes[-1].lines
    assert max(line.get_ydata().max() for line in loadings) > 100


def test_reports(run):
    end = run("reports")[-1]
    assert end.left.get_xlabel() == "highest loading (%)" and end.table.added_outside_hours_per_year.max() > 0
    assert_report_names("What the farms add")


def test_readme(run):
    record = sw.SDEWind(sw.distributions.Weibull(2, 8), 0.1).simulate(steps=8760, seed=1)[0].to_pandas()
    record.round(1).rename("speed (m/s)").rename_axis("time (UTC)").to_csv("mast.csv")
    end, own = run("readme")
    estimates = own.wind.law.estimates
    assert (abs(estimates.value - [1, 64]) < 3 * estimates.standard_error).all()
    assert_mean_power(own.result, own.farm)
    assert end.result.converged.shape == (20, 8760) and end.result.converged.all()
    assert_mean_power(end.result, end.farm)
    assert_report_names("hill")


@pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")
def test_records(run):
    end = run("records")[-1]
    assert list(end.found.kind) == ["dead"] and (end.found.end - end.found.start)[0].days in (19, 20)
    assert end.wind != sw.fit_wind(end.speeds, "markov", keep_faults=True)


def test_sde(run):
    end = run("sde")[-1]
    assert float(end.paths.mean()) == pytest.approx(3 * 2.5, abs=4 * stats.sem(end.paths.mean("time")))
    assert (abs(end.fitted.estimates.value - [1.3, 64]) < 3 * end.fitted.estimates.standard_error).all()
    np.testing.assert_allclose(end.run.v * (1 - end.run.v), 0.1 * end.run.p, atol=1e-8)


@pytest.mark.slow
def test_farms(run):
    end = run("farms")[-1]
    assert end.fitted.power_mw(end.speeds).mean() == pytest.approx(end.metered_mw.mean(), rel=0.01)


def test_hubs(run):
    end = run("hubs")[-1]
    assert (end.hub_m_s >= end.speeds).all() and end.hub_m_s.mean() > 1.3 * end.speeds.mean()
    np.testing.assert_allclose(end.p_mw.mean(), 30 * end.farm.turbine.power_mw(end.hub_m_s).mean(), rtol=0.01)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the wind is corrected to the long term")
def test_tutorial(run):
    end = run("tutorial")[-1]
    np.testing.assert_allclose(end.mast, end.synthetic.mast["2025":])
    assert sw.load_model("model.json") == end.wind
    assert_report_names("Ridge")
    assert re.search("every step while intact .*, but is not N-1 secure", Path("report.html").read_text("utf-8"))
    assert end.worst.res_line.loading_percent[8] == pytest.approx(end.line.n1_line_loading_highest_percent.item())
    Path("ridge.toml").write_text(re.findall(r"```toml\n(.*?)```", PAGES["tutorial"], re.DOTALL)[0], encoding="utf-8")
    assert sw.load_case("ridge.toml").farms[0].turbine == end.turbine


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:a record of 730 days")
def test_models(run):
    speeds = run("models")[-1].sites.simulate(steps=1, paths=20_000, seed=1)[:, 0]
    # The two places are 408 km apart.
    assert np.corrcoef(speeds.T)[0, 1] == pytest.approx(np.exp(-408 / 400), abs=4 / np.sqrt(20_000))


def test_load_flow(run):
    end = run("load_flow")[-1]
    expected = runpp_loop(end.net, {("load", "scaling"): end.day[:3]}, ["bus_vm_pu"])["bus_vm_pu"]
    np.testing.assert_allclose(end.flows.bus_vm_pu[:3], expected, atol=1e-6)


def test_hosting(run):
    end = run("hosting")[-1]
    assert 0 < end.table.capacity_mw[11] < end.table.capacity_mw[2] and (end.table.risk <= 0.01).all()


@pytest.mark.filterwarnings("ignore:a record of 730 days")
def test_energy(run):
    result = run("energy")[-1].result
    p90 = result.total_exceeded_mwh_per_year.sel(exceedance=90)
    assert (np.diff(p90) > 0).all() and p90.max() < result.farm_energy_mwh_per_year.mean()


@pytest.mark.slow
def test_studies(run):
    end = run("studies")[-1]
    assert end.result.converged.all() and end.result.farm_p_mw.max() == 6
    (writer,) = end.net.output_writer.object
    power = {("sgen", "p_mw"): end.source.df[["east"]][-3:].set_axis(end.net.sgen.index, axis=1)}
    expected = runpp_loop(end.net, power, ["bus_vm_pu"])["bus_vm_pu"]
    np.testing.assert_allclose(writer.output["res_bus.vm_pu"][-3:], expected, atol=1e-6)


def test_weather(run):
    end = run("weather")[-1]
    np.testing.assert_array_equal(end.replayed.values.ravel(), end.speeds)
    assert stats.spearmanr(end.beside[0], end.speeds[:8760]).statistic == pytest.approx(0.9, abs=0.03)
    assert end.ahead[:, 0].mean() == pytest.approx(end.speeds.iloc[-1], abs=0.6)


def test_waves(run):
    end = run("waves")[-1]
    np.testing.assert_allclose(1e3 * end.converter.matrix_mw, end.matrix)
    np.testing.assert_allclose(end.sea.hs_m, end.model.simulate(steps=3 * 8760, seed=1).hs_m[0])
    assert end.result.mean_mw == pytest.approx(end.result.series.p_mw.mean()) and 0 < end.result.capacity_factor < 1
    assert_report_names(f"{1e3 * end.result.mean_mw:.1f} kW")
    assert end.study.converged.all() and 0 < end.study.farm_p_mw.sel(farm="waves").max() <= 10 * 0.3 * 0.95 + 1e-9
    assert end.mean_log_power.index.equals(end.sea.index) and np.isfinite(end.mean_log_power.iloc[-1])


@pytest.mark.slow
def test_dynamics(run):
    with_farm, with_battery = run("dynamics")
    assert with_farm.run.converged.all() and 59 < with_farm.run.mean_nadir_hz < 59.95
    assert_report_names(f"{with_farm.run.nadir_hz.min():.3f}")
    end = with_battery.helped.isel(path=0, time=-1)
    assert end.battery_p_mw.item() == pytest.approx(min(1000 * (60 - end.frequency_hz.item()), 150), rel=0.02)


def test_shared_weather(run):
    result = run("shared_weather")[-1].result
    assert "0.90" in result.existing_wind and result.converged.all() and result.outside_hours_per_year.min() > 0


def test_ratings(run):
    result = run("ratings")[-1].result
    assert (result.line_rating_mean_factor > 1.1).all() and (result.line_rating_max_factor == 1.5).all()
    assert (result.trafo_rating_min_factor == 1.05).all()


def test_architecture(run):
    kind = run("architecture")[0].WhiteWind
    model = sw.load_model("white.json")
    assert model == kind(6.0, height_m=80)
    speeds = model.simulate(steps=2000, paths=2, seed=1)
    assert stats.kstest(speeds.to_numpy().ravel(), stats.rayleigh(scale=6).cdf).pvalue > 1e-3


def test_contingencies(run):
    end = run("contingencies")[-1]
    assert 0 < end.result.n1_outside_probability < 1 and not end.moment.line.in_service.all()
    assert end.moment.res_line.loading_percent[8] == pytest.approx(float(end.line.n1_line_loading_highest_percent))


def test_curtailment(run):
    result = run("curtailment")[-1].result
    assert result.outside_probability == 0 and result.battery_saved_mwh_per_year.min() > 0
    assert result.farm_curtailed_share.sel(farm="new") > result.farm_curtailed_share.sel(farm="old")


def test_options(run):
    result = run("options")[-1].result
    assert result.outside_hours_per_year_difference_interval.sel(option="reinforced").max() < 0
    assert result.outside_probability.sel(option="curtailed") == 0
