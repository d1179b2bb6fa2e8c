"""Contingency analysis: every outage at every step of a stretch of time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from stochwind.grid.inputs import Input
from stochwind.grid.outages.assessment import Assessment
from stochwind.grid.outages.contingencies import Contingencies, Outage
from stochwind.grid.outages.flows import OutageFlows, Solved, StretchFlows
from stochwind.grid.outages.held import HeldControls
from stochwind.grid.outages.screening import FEWEST_STEPS, Screen
from stochwind.grid.outages.topology import Topologies
from stochwind.grid.outputs import Output, row_count


class ContingencyAnalysis:
    """It has no state, so threads may share it. A step's results depend on that step's inputs and taps alone."""

    def __init__(
        self,
        net: pandapowerNet,
        inputs: list[Input],
        watched: list[Output],
        options: Mapping[str, Any],
        sample: np.ndarray,
        outages: tuple[Outage, ...],
        settings: Contingencies,
    ) -> None:
        """`watched` are the first results: the buses' voltages, and then loadings. `sample` is as for a solver."""
        self.outages = outages
        self.held = HeldControls(net, options, taps_move=settings.taps_move)
        self._watched = watched
        self._options = options
        self._topologies = Topologies(self.held.net, [*inputs, *self.held.inputs], self._flows_of)
        self._sample = self.held.with_initial_values(sample)[self._topologies.rows]

    def assess(
        self, inputs: np.ndarray, times: pd.Index, converged: np.ndarray, assessment: Assessment, *, screen: bool
    ) -> None:
        """Take in all outages. `inputs` end with those of `held`, and `converged` is the intact net's."""
        unsolved = np.flatnonzero(~converged)
        solved = np.flatnonzero(converged)
        for flows, places in self._topologies.groups(inputs[:, solved]):
            steps = solved[places]
            stretch = flows.through(inputs[np.ix_(self._topologies.rows, steps)], times[steps])
            self._assess_stretch(stretch, steps, assessment, screen=screen and len(steps) >= FEWEST_STEPS)
        for outage in range(len(self.outages) if len(unsolved) else 0):
            assessment.take_in_divergence(outage, unsolved)

    def solve(self, outage: int | None, inputs: np.ndarray, times: pd.Index, *, regulate: bool | None = None) -> Solved:
        """Solve one outage, or the intact net. By default the regulators move if they do after outages."""
        regulate = self.held.move if regulate is None else regulate
        if not self._topologies.switches:
            return next(self._topologies.groups(inputs))[0].solve(outage, inputs, times, regulate=regulate)
        solved = Solved(
            np.full((row_count(self._watched), len(times)), np.nan), np.zeros(len(times), bool), inputs.copy()
        )
        for flows, steps in self._topologies.groups(inputs):
            own = np.ix_(self._topologies.rows, steps)
            results, solved.converged[steps], solved.inputs[own] = flows.solve(
                outage, inputs[own], times[steps], regulate=regulate
            )
            solved.results[:, steps] = results[: len(solved.results), : len(steps)]
        return solved

    def _flows_of(self, net: pandapowerNet) -> OutageFlows:
        inputs = self._topologies.inputs
        return OutageFlows(net, inputs, self._watched, self._options, self._sample, self.outages, self.held)

    def _assess_stretch(
        self, stretch: StretchFlows, steps: np.ndarray, assessment: Assessment, *, screen: bool
    ) -> None:
        flows = stretch.flows
        screening = Screen(stretch, steps, assessment) if screen and stretch.is_regular else None
        for outage in range(len(self.outages)):
            out_rows = flows.screened_rows(outage)
            left = screening.assess(outage, out_rows) if screening and out_rows else np.arange(len(steps))
            for places in stretch.pieces(left):
                assessment.take_in(outage, steps[places], *stretch.solve(outage, places))
            for lost, values in zip(
                (assessment.lost_load_mw, assessment.lost_generation_mw), stretch.lost_mw(outage), strict=True
            ):
                if values is not None:
                    lost.setdefault(outage, np.zeros(assessment.steps))[steps] = values
