"""Every public picture draws on the axes that it is given, and on nothing else."""

import inspect

import numpy as np
import pandas as pd
import pytest
from folders import ROOT
from matplotlib import pyplot
from matplotlib.figure import Figure
from small_study import WIND
from switched_net import farm, feeder, study

import stochwind as sw
from stochwind.reports.wind import recommendation

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")


def new_axes():
    return Figure().subplots()


@pytest.mark.slow
def test_each_picture_draws_on_its_axes():
    plots, result = sw.plots, study(steps=48, contingencies={"line": [8]}, max_loading_percent=10)
    years = study(
        steps=365, step="1D", paths=5, profiles=None, curtailment="lifo", ratings=sw.SeasonalRating([1.2, 1, 1, 1])
    )
    years.attrs |= {"measured_years": [2020], "measured_outside_hours_per_year": [1.0]}
    years.attrs["measured_energy_mwh_per_year"] = [1e4]
    reference = WIND.simulate("2010-01-01", 4 * 365 * 12, "6h", seed=1)[0].to_pandas()
    speeds = 0.9 * reference[-3000:] + np.random.default_rng(1).random(3000)
    sites = sw.correlate({"a": WIND, "b": WIND}, 0.5)
    converter = sw.WaveConverter.from_matrix(pd.DataFrame([[100, 200], [300, 400]], [1, 2], [8, 9]))
    options = {
        name: sw.Study(feeder(), [farm(wake_loss=lost)], steps=24, seed=1) for name, lost in (("a", 0), ("b", 0.1))
    }
    given = {
        (plots.option_differences,): [sw.compare_studies(options, paths=2)],
        (plots.hosting_map,): [sw.hosting_capacity(feeder(), farm(), [3, 9], steps=24, paths=2, seed=1), feeder()],
        (plots.lifetime_energy, plots.measured_years, plots.curtailment_times, plots.ratings): [years],
        (plots.record,): [speeds],
        (plots.calibration,): [sw.fit_farm(farm(), speeds, farm(speed_spread=0.1).power_mw(speeds))],
        (plots.long_term,): [speeds, reference],
        (plots.distributions, plots.distribution_tails): [speeds, sw.rank_distributions(speeds, ["weibull"])],
        (plots.site_correlations,): [sites.simulate(steps=500, seed=1)[0].to_pandas(), sites],
        (plots.model_curves,): [sw.compare_models(speeds, ["markov"], paths=1)],
        (plots.scatter_diagram, plots.wave_months, plots.wave_duration): [
            sw.wave_yield(pd.DataFrame({"hs_m": 0.5 + speeds / 8, "te_s": 9.0}), converter)
        ],
        (plots.power_matrix,): [converter],
        (plots.levy_law,): [sw.fit_levy_law(speeds, speeds**3, window=32)],
        (plots.frequency, plots.nadirs, plots.frequency_changes, plots.dynamic_voltages, plots.traces): [
            sw.load_results(ROOT / "tests" / "stored" / "v1" / "dynamics.nc")
        ],
    }
    arguments = {plot: own for group, own in given.items() for plot in group}
    figures = pyplot.get_fignums()
    for plot in (getattr(plots, name) for name in plots.__all__):
        ax = new_axes()
        assert plot(*arguments.get(plot, [result]), ax=ax) is ax and ax.has_data(), plot.__name__
    assert pyplot.get_fignums() == figures


@pytest.mark.parametrize("name", sw.plots.__all__)
def test_a_picture_refuses_what_it_cannot_draw(name):
    plot = getattr(sw.plots, name)
    needed = [own for own in inspect.signature(plot).parameters.values() if own.default is own.empty]
    with pytest.raises(sw.InputError):
        plot(*["results.nc"] * len(needed), ax=new_axes())
    assert f"`{name}`" in (ROOT / "docs" / "reports.md").read_text(encoding="utf-8")


def test_without_axes_a_picture_has_a_figure_of_its_own():
    result = study(steps=24)
    ax = sw.plots.loadings(result, 3)
    assert ax.figure.number in pyplot.get_fignums()
    pyplot.close(ax.figure)
    assert max(bar.get_width() for bar in ax.patches) == result.line_loading_max_percent.max()
    with pytest.raises(sw.InputError, match="no outages"):
        sw.plots.outages(result)


def test_the_true_model_is_recommended_and_each_has_its_own_look():
    law = sw.distributions.Weibull
    models = {
        "hasty": sw.SDEWind(law(2, 8), 0.3),
        "true": sw.SDEWind(law(2, 8), 0.05),
        "calm": sw.SDEWind(law(2, 6.5), 0.05),
    }
    comparison = sw.compare_models(WIND.simulate(steps=17520, seed=5)[0].to_pandas(), models, paths=1)
    assert comparison.recommended == "true" and recommendation(comparison)[0].startswith("Recommended: true")
    assert comparison.shortfalls["autocorrelation"].idxmax() == "hasty"
    lines = sw.plots.model_curves(comparison, "ramps", ax=new_axes()).lines
    assert len({line.get_color() for line in lines}) == len({line.get_marker() for line in lines}) == 4
