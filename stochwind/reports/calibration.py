"""A farm beside the meter that it was fitted to: the picture, its own page, and its section of a study's report."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from stochwind._core import checks
from stochwind._core.readable import in_words
from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.errors import InputError, as_sentence
from stochwind.plants.calibration.metering import CURVES, FITTED, LEVELS, Calibration
from stochwind.plants.wind_farm import WindFarm
from stochwind.reports.drawing import BLUE, GREY, RED, axes_or_new, legend_above, made_by, panel
from stochwind.reports.page import Section, write_page
from stochwind.reports.parts.base import Part
from stochwind.study.metrics.energy import CALIBRATION_HOURS

_TABLE_PERCENT = (50, 70, 80, 90)
_STYLES: tuple[dict[str, Any], ...] = (
    {"color": RED, "linewidth": 2.2},
    {"color": BLUE, "linewidth": 1.4},
    {"color": GREY, "linestyle": "--"},
)
_NOTE = (
    "The meter and the farm over the same times, without those at which the meter seems curtailed or stopped. The "
    "farm's outages are drawn as in a study. The fit was made to the energy and to the top third of this curve."
)


def calibration(farm: WindFarm, view: str = "whole", *, ax: Axes | None = None) -> Axes:
    """Draw the duration curve of a fitted farm beside that of its meter, and that of the farm before the fit.

    Parameters
    ----------
    farm : WindFarm
        From `fit_farm`.
    view : {"whole", "top"}, default "whole"
        All of the curves, or their part above half of the rating.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    return _draw(_of(farm).hours, checks.choice("view", view, ("whole", "top")), ax=axes_or_new(ax))


def _of(farm: WindFarm) -> Calibration:
    if (found := made_by("fit_farm", WindFarm, farm).calibration) is None:
        raise InputError("this farm has no calibration to draw: it must come from fit_farm")
    return found


def _draw(hours: np.ndarray, view: str, *, ax: Axes) -> Axes:
    """Draw `hours`, which are by (one of `CURVES`, one of `LEVELS`)."""
    shown = (view == "whole") | (LEVELS >= 0.5)
    for name, curve, style in zip(CURVES, hours, _STYLES, strict=True):
        ax.plot(curve[shown], 100 * LEVELS[shown], label=name, **style)
    title = "Duration curves" if view == "whole" else "Their upper half"
    ax.set(title=title, xlabel="hours a year above", ylabel="power (% of the rating)", xlim=(0, None))
    legend_above(ax)
    return ax


def _table(hours: np.ndarray) -> pd.DataFrame:
    capacity_factors = np.trapezoid(hours, LEVELS) / HOURS_A_YEAR
    columns = {"": CURVES, "capacity factor": [f"{100 * factor:.1f} %" for factor in capacity_factors]}
    above = {
        f"h/year > {level}\N{NO-BREAK SPACE}%": [f"{value:,.0f}" for value in hours[:, level]]
        for level in _TABLE_PERCENT
    }
    return pd.DataFrame(columns | above)


def _section(title: str, hours: np.ndarray) -> Section:
    return Section(title, _NOTE, [panel(_draw, hours, view) for view in ("whole", "top")], _table(hours))


def summary(farm: WindFarm) -> str:
    """Tell what was fitted and how well, for a terminal."""
    found = _of(farm)
    return "\n".join(
        [*(f"- {as_sentence(note)}" for note in found.notes), "", _table(found.hours).to_string(index=False)]
    )


def case_keys(farm: WindFarm) -> str:
    """Write the fitted values as the lines of a case file."""
    return "\n".join(f"{key} = {getattr(farm, key)}" for key in FITTED)


def write_calibration_report(path: Path, sources: str, farm: WindFarm) -> None:
    found = _of(farm)
    sections = [
        _section("The farm beside its meter", found.hours),
        Section("For a case file", "These go with the same turbine, wind and losses.", listing=case_keys(farm)),
        Section("The farm", listing="\n".join(in_words(farm))),
    ]
    scope = f"A farm of {farm.rated_mw:,.4g} MW, fitted to {sources}."
    write_page(path, "A farm fitted to its meter", scope, [as_sentence(note) for note in found.notes], sections)


class Calibrations(Part):
    needs = CALIBRATION_HOURS

    def sections(self) -> list[Section]:
        by_farm: xr.DataArray = self.result[CALIBRATION_HOURS]
        fitted = [hours for hours in by_farm if hours.notnull().all()]
        return [_section(f"Farm {hours.farm.item()} beside its meter", hours.to_numpy()) for hours in fitted]
