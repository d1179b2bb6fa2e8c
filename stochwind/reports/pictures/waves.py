"""Pictures of a sea and a converter in it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from stochwind._core import checks
from stochwind.analysis.levy_laws import LevyLaw
from stochwind.plants.converter import MatrixConverter, WaveConverter
from stochwind.plants.power_matrix import edges_of
from stochwind.plants.wave_yield import WaveYield
from stochwind.reports.drawing import BLUE, GREY, MONTHS, RED, axes_or_new, legend_above, made_by, show_dates


def scatter_diagram(result: WaveYield, quantity: str = "time", *, ax: Axes | None = None) -> Axes:
    """Draw the per cent of the time or of the energy in each bin of wave height and period.

    Parameters
    ----------
    result : WaveYield
        From `wave_yield`.
    quantity : {"time", "energy"}, default "time"
        What is shared out among the bins.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    checks.choice("quantity", quantity, ("time", "energy"))
    title, of, colours = ("Time", None, "Blues") if quantity == "time" else ("Energy", "p_mw", "Oranges")
    shares, ax = 100 * made_by("wave_yield", WaveYield, result).scatter(of), axes_or_new(ax)
    heights, periods = (edges_of(tuple(axis)) for axis in shares.axes)
    ax.pcolormesh(periods, heights, shares.where(shares > 0), cmap=colours, vmin=-0.15 * shares.max().max())
    for (hs, te), share in shares.stack().items():
        if share >= 0.5:
            colour = "white" if share > 0.55 * shares.max().max() else "black"
            ax.text(te, hs, f"{share:.1f}", ha="center", va="center", fontsize=7, color=colour)
    left, right, top = max(0, result.series.te_s.min() // 1 - 1), periods[-1] + 1, heights[-1] + 0.5
    if isinstance(converter := result.converter, MatrixConverter):
        low, *_, high = edges_of(converter.heights_m)
        short, *_, long = converter.te_factor * edges_of(converter.periods_s)
        ax.add_patch(Rectangle((short, low), long - short, high - low, fill=False, edgecolor=RED, linestyle="--"))
        title += " (dashed: the edge of the matrix)" if long < right or high < top else ""
    ax.set(title=title, xlabel="energy period Te (s)", ylabel="significant height Hs (m)")
    ax.set(xlim=(left, right), ylim=(0, top))
    ax.locator_params(integer=True)
    return ax


def wave_months(result: WaveYield, *, ax: Axes | None = None) -> Axes:
    """Draw a converter's mean power in each month, and over the year.

    Parameters
    ----------
    result : WaveYield
        From `wave_yield`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    monthly, ax = made_by("wave_yield", WaveYield, result).monthly, axes_or_new(ax)
    ax.bar(monthly.index, 1e3 * monthly.p_mw, color=BLUE)
    ax.axhline(1e3 * result.mean_mw, color=GREY, linewidth=1)
    ax.set_xticks(np.arange(1, 13), [name[0] for name in MONTHS])
    ax.set(title="Mean power", ylabel="kW")
    return ax


def wave_duration(result: WaveYield, *, ax: Axes | None = None) -> Axes:
    """Draw the duration curve of a converter's power.

    Parameters
    ----------
    result : WaveYield
        From `wave_yield`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    falling, ax = made_by("wave_yield", WaveYield, result).series.sort_values("p_mw", ascending=False), axes_or_new(ax)
    ax.plot(100 * falling.hours.cumsum() / falling.hours.sum(), 1e3 * falling.p_mw, color=BLUE)
    ax.set(title="Duration curve", xlabel="% of the time with more", ylabel="kW", xlim=(0, 100), ylim=(0, None))
    return ax


def power_matrix(converter: WaveConverter, *, ax: Axes | None = None) -> Axes:
    """Draw a converter's power by wave height and period, as it was read.

    Parameters
    ----------
    converter : WaveConverter
        From `WaveConverter.from_matrix`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    matrix, ax = made_by("WaveConverter.from_matrix", MatrixConverter, converter), axes_or_new(ax)
    mesh = ax.pcolormesh(edges_of(matrix.periods_s), edges_of(matrix.heights_m), 1e3 * matrix.matrix_mw)
    ax.figure.colorbar(mesh, ax=ax, label="kW")
    ax.set(xlabel=f"{matrix.period.capitalize()} (s)", ylabel="Hs (m)")
    return ax


def levy_law(law: LevyLaw, *, ax: Axes | None = None) -> Axes:
    """Draw the test of a Lévy power law: its forecast and two plain ones, beside what was measured.

    Parameters
    ----------
    law : LevyLaw
        From `fit_levy_law`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    test = made_by("fit_levy_law", LevyLaw, law).test.asfreq(law.step)  # so that lines break at gaps
    ax = axes_or_new(ax)
    for name, colour in zip(test, ("black", RED, GREY, BLUE), strict=True):
        ax.plot(test.index, test[name], color=colour, linewidth=1.4 if name == "measured" else 1, label=name)
    show_dates(ax)
    ax.set(ylabel="mean of ln P over the window")
    legend_above(ax, columns=2)
    return ax
