"""The section of a fit's report that shows its correction to the long term."""

import warnings

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from stochwind._core.records import on_grid
from stochwind.analysis.record_check import without_faults
from stochwind.errors import Notice
from stochwind.reports.page import BLUE, GREY, RED, Section, new_figure
from stochwind.weather.wind.multiscale.reference import Relation, relate

_NOTE = (
    "The site's daily means are regressed on the reference's, and predicted for all of its years. The model takes its "
    "level, its seasons and the spread of its years from that prediction, so in these it is meant to differ from the "
    "record."
)


def long_term_sections(
    speeds: pd.Series | pd.DataFrame, reference: pd.Series, step: str | None, keep_faults: bool
) -> list[Section]:
    """Make a section for each site of a record."""
    speeds, reference = (without_faults(own, keep_faults)[0] for own in (speeds, reference))
    sites = dict(speeds.items()) if isinstance(speeds, pd.DataFrame) else {None: speeds}
    with warnings.catch_warnings(action="ignore", category=Notice):  # the fit has given them
        long = on_grid(reference)
        return [_section(relate(on_grid(own, step), long), site) for site, own in sites.items()]


def _section(relation: Relation, site: object) -> Section:
    """Show how well the two agree, and where the measured time stands in the long term."""
    figure, (days, years, months) = new_figure(columns=3)
    measured, predicted = relation.measured_m_s, relation.predicted_m_s
    days.plot(relation.reference_m_s, measured, ".", color=BLUE, markersize=2)
    days.set(title=f"Days: correlation {relation.correlation:.2f}", xlabel="reference (m/s)", ylabel="site (m/s)")
    for daily, colour, label in ((predicted, BLUE, "predicted"), (measured, RED, "measured")):
        running = daily.rolling(365, center=True, min_periods=300).mean().where(daily.notna())
        years.plot(daily.index.year + daily.index.dayofyear / 366, running, color=colour, linewidth=1.2)
        monthly = daily.groupby(daily.index.month).mean()
        months.plot(monthly.index, monthly, ".-", color=colour, linewidth=1, label=label)
    years.axhline(relation.mean_m_s, color=GREY, linewidth=1)
    years.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    years.set(title="Running mean of a year", ylabel="m/s")
    months.set(title="Seasons", xlabel="month", xticks=np.arange(1, 13, 2))
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    table = {
        "shared days": f"{relation.shared_days:,}",
        "their mean (m/s)": f"{measured.mean():.2f}",
        "long-term mean (m/s)": f"{relation.mean_m_s:.2f}",
        "weather explained": f"{1 - relation.unexplained:.0%}",
    }
    title = "Corrected to the long term" + (f": {site}" if site else "")
    return Section(title, _NOTE, [figure], pd.DataFrame([table]))
