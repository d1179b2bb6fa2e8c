"""The report on a wave converter in a record of sea states."""

import calendar
from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from stochwind._core import checks
from stochwind.analysis.levy_laws import LevyLaw
from stochwind.errors import InputError
from stochwind.plants.converter import MatrixConverter
from stochwind.plants.power_matrix import edges_of
from stochwind.plants.wave_yield import WaveYield
from stochwind.reports.page import BLUE, GREY, RED, Section, new_figure, write_page
from stochwind.waves.flux import steepness

if TYPE_CHECKING:  # it loads numba and sympy, which a report on measurements has no use for
    from stochwind.weather.sea import SeaModel

_TWIN_PATHS = 32


def write_wave_report(
    result: WaveYield,
    path: str | PathLike[str],
    title: str = "Wave power",
    *,
    law: LevyLaw | None = None,
    synthetic: xr.Dataset | None = None,
    notes: Sequence[str] = (),
) -> None:
    """Write a converter's yield as one HTML file that needs no network, with scatter diagrams and months.

    Parameters
    ----------
    result : WaveYield
        What `wave_yield` returned.
    path : str or path
        The file to write. One that exists is replaced.
    title : str, default "Wave power"
        The heading of the page.
    law : LevyLaw, optional
        A law from `fit_levy_law`, to show with its test.
    synthetic : xarray.Dataset, optional
        Sea states from `SeaModel.simulate`, to set beside the measured ones.
    notes : sequence of str, default ()
        Sentences to add to the findings.
    """
    if not isinstance(result, WaveYield):
        raise InputError("this report is for the result of wave_yield")
    if not isinstance(law, LevyLaw | None):
        raise InputError(f"law must be the result of fit_levy_law, not {type(law).__name__}")
    if not isinstance(synthetic, xr.Dataset | None):
        raise InputError(f"synthetic must be the result of SeaModel.simulate, not {type(synthetic).__name__}")
    notes = checks.several("notes", notes)
    sections = [
        Section("Scatter diagram", "Per cent in each bin; bins under 0.5 % have no number.", [_scatter(result)]),
        Section(
            "Months",
            "Each month's energy is its mean power over its full length.",
            [_months(result)],
            result.monthly_text(),
        ),
    ]
    if isinstance(result.converter, MatrixConverter):
        sections.append(Section("Power matrix", "As it was read, in kW.", [_matrix(result.converter)]))
    if law is not None:
        skill = law.skill.map("{:.3f}".format).replace("nan", "-").rename_axis("forecast").reset_index()
        sections.append(Section("The Lévy power law", str(law), [_law(law)], skill))
    if synthetic is not None:
        sections.append(Section("Synthetic sea", table=synthetic_table(result, synthetic)))
    sections.append(Section("Converter", listing=repr(result.converter)))
    write_page(path, title, result.scope, [*result.sentences, *result.assumptions, *notes], sections)


def synthetic_twin(result: WaveYield, model: "SeaModel") -> xr.Dataset:
    """Simulate some paths of a `SeaModel` over the times of the record."""
    times = result.series.index
    steps = (times[-1] - times[0]) // model.usual_step + 1
    return model.simulate(times[0], steps, model.usual_step, max(1, min(_TWIN_PATHS, 10**6 // steps)), seed=1)


def synthetic_table(result: WaveYield, synthetic: xr.Dataset) -> pd.DataFrame:
    """Tabulate the record beside a synthetic sea, as text."""
    rows = {}
    for name, sea in (("record", result.series), ("synthetic", synthetic)):
        hs, te = np.ravel(sea.hs_m), np.ravel(sea.te_s)
        weights = result.series.hours if name == "record" else None
        rows[name] = {
            "mean Hs (m)": f"{np.average(hs, weights=weights):.2f}",
            "mean Te (s)": f"{np.average(te, weights=weights):.2f}",
            "99th percentile of Hs (m)": f"{np.quantile(hs, 0.99):.2f}",
            "of steepness": f"{np.nanquantile(steepness(hs, np.where(te > 0, te, np.nan)), 0.99):.4f}",
            "mean power (kW)": f"{1e3 * np.average(result.converter._response(hs, te).p_mw, weights=weights):,.1f}",
        }
    return pd.DataFrame(rows).T.rename_axis("sea").reset_index()


def _scatter(result: WaveYield) -> Figure:
    figure, axes = new_figure(rows=2, height=8)
    panels = {"Time": (None, "Blues"), "The converter's energy": ("p_mw", "Oranges")}
    for panel, (title, (of, colours)) in zip(axes, panels.items(), strict=True):
        shares = 100 * result.scatter(of)
        heights, periods = (edges_of(tuple(axis)) for axis in shares.axes)
        panel.pcolormesh(periods, heights, shares.where(shares > 0), cmap=colours, vmin=-0.15 * shares.max().max())
        for (hs, te), share in shares.stack().items():
            if share >= 0.5:
                colour = "white" if share > 0.55 * shares.max().max() else "black"
                panel.text(te, hs, f"{share:.1f}", ha="center", va="center", fontsize=7.5, color=colour)
        limits = {"xlim": (max(0, result.series.te_s.min() // 1 - 1), periods[-1] + 1), "ylim": (0, heights[-1] + 0.5)}
        if isinstance(converter := result.converter, MatrixConverter):
            low, *_, high = edges_of(converter.heights_m)
            short, *_, long = converter.te_factor * edges_of(converter.periods_s)
            panel.add_patch(
                Rectangle((short, low), long - short, high - low, fill=False, edgecolor=RED, linestyle="--")
            )
            title += " (dashed: the edge of the matrix)" if long < limits["xlim"][1] or high < limits["ylim"][1] else ""
        panel.set(title=title, xlabel="energy period Te (s)", ylabel="significant height Hs (m)", **limits)
        panel.locator_params(integer=True)
    return figure


def _months(result: WaveYield) -> Figure:
    figure, (months, duration) = new_figure(columns=2)
    months.bar(result.monthly.index, 1e3 * result.monthly.p_mw, color=BLUE)
    months.axhline(1e3 * result.mean_mw, color=GREY, linewidth=1)
    months.set_xticks(range(1, 13), [name[0] for name in calendar.month_abbr[1:]])
    months.set(title="Mean power", ylabel="kW")
    falling = result.series.sort_values("p_mw", ascending=False)
    duration.plot(100 * falling.hours.cumsum() / falling.hours.sum(), 1e3 * falling.p_mw, color=BLUE)
    duration.set(title="Duration curve", xlabel="% of the time with more", ylabel="kW", xlim=(0, 100), ylim=(0, None))
    return figure


def _matrix(converter: MatrixConverter) -> Figure:
    figure, panel = new_figure(height=3.6)
    mesh = panel.pcolormesh(edges_of(converter.periods_s), edges_of(converter.heights_m), 1e3 * converter.matrix_mw)
    figure.colorbar(mesh, label="kW")
    panel.set(xlabel=f"{converter.period.capitalize()} (s)", ylabel="Hs (m)")
    return figure


def _law(law: LevyLaw) -> Figure:
    figure, panel = new_figure()
    test = law.test.asfreq(law.step)  # so that lines break at gaps
    for name, colour in zip(test, ("black", RED, GREY, BLUE), strict=True):
        panel.plot(test.index, test[name], color=colour, linewidth=1.4 if name == "measured" else 1, label=name)
    panel.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
    panel.set(ylabel="mean of ln P over the window")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure
