"""The hours around the step at which anything went furthest toward or past a limit."""

import numpy as np
import xarray as xr

from stochwind.reports.page import BLUE, GREY, RED, Section, new_figure, plain
from stochwind.reports.parts.base import Part
from stochwind.study.summary import label, worst_first


class WorstEvent(Part):
    needs = "event_value"

    def sections(self) -> list[Section]:
        return [_worst_event(self.result)]


def _worst_event(result: xr.Dataset) -> Section:
    row = worst_first(result, result.event_table).set_index("index", drop=False).loc[result.event_element]
    figure, (value, power) = new_figure(rows=2, height=3.8)
    value.plot(result.event_offset_h, result.event_value, color=RED)
    nearest = min(
        (row.lower_limit, row.upper_limit),
        key=lambda limit: np.nan_to_num(abs(limit - result.event_value).min(), nan=np.inf),
    )
    value.axhline(nearest, color=GREY, linewidth=1)
    value.set(ylabel="voltage (pu)" if row.element == "bus" else "loading (%)", title=plain(label(row), 60))
    power.plot(result.event_offset_h, result.event_p_mw, color=BLUE)
    power.set(xlabel="hours from the worst step", ylabel="all farms (MW)")
    note = (
        f"The furthest that anything went toward or past a limit: path {result.event_path}, step {result.event_step}. "
        "Study.snapshot rebuilds it as a pandapower net."
    )
    return Section("The worst event", note, [figure])
