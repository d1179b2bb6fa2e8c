"""Contingency analysis for `load_flow`: every outage at every step, with no limits and no screening."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pandapower import pandapowerNet

from stochwind._core.memory import require_memory
from stochwind._core.threads import in_order
from stochwind.errors import listed, notify
from stochwind.grid.outages.analysis import ContingencyAnalysis
from stochwind.grid.outages.assessment import Assessment, Bounds, Extremes
from stochwind.grid.outages.contingencies import Contingencies, list_outages, outage_coords
from stochwind.grid.outages.series import OutageTotals, outage_series
from stochwind.grid.outages.topology import switched_elements
from stochwind.grid.outputs import Output, check_outputs, row_count
from stochwind.grid.profiles import Profiles

_WATCHED = ("bus_vm_pu", "line_loading_percent", "trafo_loading_percent", "trafo3w_loading_percent")
_CHUNK = 1024


class OutagesOfProfiles:
    def __init__(
        self,
        net: pandapowerNet,
        profiles: Profiles,
        options: Mapping[str, Any],
        sample: np.ndarray,
        settings: Contingencies,
    ) -> None:
        self._profiles = profiles
        self._watched = check_outputs(net, _WATCHED)
        outages = list_outages(net, settings, switched_elements(profiles.inputs))
        self._analysis = ContingencyAnalysis(net, profiles.inputs, self._watched, options, sample, outages, settings)
        self.needed_outputs = self._analysis.held.outputs  # of the intact net

    def require_room(self, steps: int) -> None:
        require_memory("the results of the outages", 16 * steps * row_count(self._watched), "Ask for fewer steps")

    def solve(
        self, times: pd.Index, converged: np.ndarray, outputs: list[Output], results: np.ndarray, threads: int
    ) -> xr.Dataset:
        """`converged` and the `results` of the `outputs` are those of the intact net."""
        analysis, steps, count = self._analysis, len(times), row_count(self._watched)
        rows = {output.name: output.rows for output in outputs}
        no_limits = Bounds(np.full(count, -np.inf), np.full(count, np.inf))

        def assess(first: int) -> Assessment:
            span = slice(first, min(first + _CHUNK, steps))
            own = range(steps)[span]
            inputs = analysis.held.with_results(self._profiles.values(own), lambda name: results[rows[name], span])
            assessment = Assessment.empty(no_limits, Extremes.empty(count), own, series=True)
            analysis.assess(inputs, times[span], converged[span], assessment, screen=False)
            return assessment

        series = outage_series(self._watched)
        sizes = {output.table: (len(output.elements),) for output in self._watched}
        values = {name: np.empty((steps, *sizes.get(own.table, ()))) for name, own in series.items()}
        totals = OutageTotals.empty(len(analysis.outages))
        for assessment in in_order(assess, range(0, steps, _CHUNK), threads):
            for name, own in series.items():
                values[name][assessment.first_step : assessment.first_step + assessment.steps] = own.read(assessment)
            totals.add(assessment)
        if (failing := totals.diverged_steps > np.count_nonzero(~converged)).any():
            names = [outage.name for outage, fails in zip(analysis.outages, failing, strict=True) if fails]
            notify(f"at some steps the load flow diverges without {listed(names)}; the n1_ series leave those out")
        variables = {
            name: (("time", *filter(None, [own.table])), values[name], {"units": own.units})
            for name, own in series.items()
        }
        variables |= {
            name: (("contingency",), by_outage, {"units": units})
            for name, (by_outage, units) in {
                "contingency_diverged_steps": (totals.diverged_steps, "1"),
                **totals.lost_supply(int(converged.sum())),
            }.items()
        }
        coords = {name: index for output in self._watched for name, index in output.coords.items()}
        return xr.Dataset(variables, coords | outage_coords(analysis.outages))
