"""The report on a wave converter in a record of sea states."""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from stochwind._core import checks
from stochwind._core.readable import in_words
from stochwind.analysis.levy_laws import LevyLaw
from stochwind.errors import InputError
from stochwind.plants.converter import MatrixConverter
from stochwind.plants.wave_yield import WaveYield
from stochwind.reports.drawing import panel
from stochwind.reports.page import Section, write_page
from stochwind.reports.pictures.waves import levy_law, power_matrix, scatter_diagram, wave_duration, wave_months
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
        Section(
            "Scatter diagram",
            "Per cent in each bin; bins under 0.5 % have no number.",
            [panel(scatter_diagram, result, quantity, height=4, wide=True) for quantity in ("time", "energy")],
        ),
        Section(
            "Months",
            "Each month's energy is its mean power over its full length.",
            [panel(plot, result) for plot in (wave_months, wave_duration)],
            result.monthly_text(),
        ),
    ]
    if isinstance(result.converter, MatrixConverter):
        sections.append(
            Section("Power matrix", "As it was read, in kW.", [panel(power_matrix, result.converter, wide=True)])
        )
    if law is not None:
        skill = law.skill.map("{:.3f}".format).replace("nan", "-").rename_axis("forecast").reset_index()
        sections.append(Section("The Lévy power law", str(law), [panel(levy_law, law, wide=True)], skill))
    if synthetic is not None:
        sections.append(Section("Synthetic sea", table=synthetic_table(result, synthetic)))
    sections.append(Section("Converter", points=in_words(result.converter)))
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
