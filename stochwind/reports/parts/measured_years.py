"""The measured years beside the synthetic ones."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from stochwind.errors import as_sentence, counted
from stochwind.reports.page import BLUE, RED, Section, new_figure
from stochwind.reports.parts.base import Part

_OUTSIDE, _ENERGY = "hours a year outside limits", "GWh a year"


class MeasuredYears(Part):
    def sentences(self) -> list[str]:
        """Compare the means, if the study was also run on measured years."""
        if "measured_years" not in self.result.attrs:
            return []
        measured, synthetic = _years(self.result)
        ours, theirs = measured.mean(), synthetic.mean()
        return [
            f"With the weather of {counted(len(measured), 'measured year')}, the network is outside its limits for "
            f"{ours[_OUTSIDE]:,.1f} hours a year, against {theirs[_OUTSIDE]:,.1f} with synthetic weather. "
            f"The farms give {ours[_ENERGY]:,.1f} GWh a year, against {theirs[_ENERGY]:,.1f}."
        ]

    def sections(self) -> list[Section]:
        """Show each measured year among the synthetic paths."""
        if "measured_years" not in self.result.attrs:
            return []
        measured, synthetic = _years(self.result)
        table = measured.map("{:,.1f}".format).rename_axis("year").reset_index().astype(str)
        assumed = self.result.attrs.get("assumptions", "").splitlines()
        points = [as_sentence(note) for note in self.result.measured_assumptions.splitlines() if note not in assumed]
        note = (
            "The same study, on the record that the weather was fitted to. The measured years should lie among "
            "the synthetic ones. Where they do not, trust the model less."
        )
        return [Section("Measured years", note, [_figure(measured, synthetic)], table, points=points)]


def _years(result: xr.Dataset) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tabulate the measured years and the synthetic paths."""
    attrs = {name: np.atleast_1d(value) for name, value in result.attrs.items()}
    measured = {
        _OUTSIDE: attrs["measured_outside_hours_per_year"],
        _ENERGY: attrs["measured_energy_mwh_per_year"] / 1e3,
    }
    synthetic = {_OUTSIDE: result.outside_hours_per_year, _ENERGY: result.farm_energy_mwh_per_year.sum("farm") / 1e3}
    return pd.DataFrame(measured, attrs["measured_years"]), pd.DataFrame(synthetic)


def _figure(measured: pd.DataFrame, synthetic: pd.DataFrame) -> Figure:
    figure, axes = new_figure(columns=2)
    for panel, name in zip(axes, measured, strict=True):
        panel.ecdf(synthetic[name], color=BLUE, label="synthetic paths")
        shares = (measured[name].rank(method="first") - 0.5) / len(measured)
        panel.plot(measured[name], shares, "o", color=RED, label="measured years")
        panel.set(xlabel=name, ylabel="share of the years at or below")
    axes[0].legend(frameon=False)
    return figure
