"""The results of contingency analysis at each step, named as users get them."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from stochwind.grid.outages.assessment import HIGH, LOW, Assessment
from stochwind.grid.outputs import Output


class OutageSeries(NamedTuple):
    table: str | None  # whose elements it is for, if any
    units: str
    read: Callable[[Assessment], np.ndarray]  # with time first


def outage_series(watched: list[Output]) -> dict[str, OutageSeries]:
    """Name the worst value of each watched result, and what the worst outage cuts off."""

    def worst(output: Output, side: int) -> OutageSeries:
        return OutageSeries(output.table, output.units, lambda assessment: assessment.series(side, output.rows))

    buses, *branches = watched
    return {
        "n1_bus_vm_min_pu": worst(buses, LOW),
        "n1_bus_vm_max_pu": worst(buses, HIGH),
        **{f"n1_{output.name}": worst(output, HIGH) for output in branches},
        "n1_lost_load_mw": OutageSeries(None, "MW", lambda found: _most(found, found.lost_load_mw)),
        "n1_lost_generation_mw": OutageSeries(None, "MW", lambda found: _most(found, found.lost_generation_mw)),
        "n1_diverged_count": OutageSeries(None, "1", _diverged_count),
    }


def _most(assessment: Assessment, by_outage: dict[int, np.ndarray]) -> np.ndarray:
    return np.max([np.zeros(assessment.steps), *by_outage.values()], axis=0)


def _diverged_count(assessment: Assessment) -> np.ndarray:
    return sum((failure.diverged for failure in assessment.failures.values()), np.zeros(assessment.steps))


@dataclass
class OutageTotals:
    """What each outage does over time. Sums are over the steps."""

    violating_steps: np.ndarray  # with those that diverged
    diverged_steps: np.ndarray
    lost_load_sum_mw: np.ndarray
    lost_load_max_mw: np.ndarray
    lost_generation_sum_mw: np.ndarray
    lost_generation_max_mw: np.ndarray

    @classmethod
    def empty(cls, outages: int) -> Self:
        return cls(*np.zeros((len(fields(cls)), outages)))

    def add(self, assessment: Assessment) -> None:
        for outage, failure in assessment.failures.items():
            self.violating_steps[outage] += np.count_nonzero(failure.violating)
            self.diverged_steps[outage] += np.count_nonzero(failure.diverged)
        for lost, total, most in (
            (assessment.lost_load_mw, self.lost_load_sum_mw, self.lost_load_max_mw),
            (assessment.lost_generation_mw, self.lost_generation_sum_mw, self.lost_generation_max_mw),
        ):
            for outage, values in lost.items():
                total[outage] += values.sum()
                most[outage] = max(most[outage], values.max())

    def lost_supply(self, solved_steps: float) -> dict[str, tuple[np.ndarray, str]]:
        """Give the mean and the greatest loss, with their units, by their names in results."""
        return {
            "contingency_lost_load_mw": (self.lost_load_sum_mw / max(solved_steps, 1), "MW"),
            "contingency_lost_load_max_mw": (self.lost_load_max_mw, "MW"),
            "contingency_lost_generation_mw": (self.lost_generation_sum_mw / max(solved_steps, 1), "MW"),
            "contingency_lost_generation_max_mw": (self.lost_generation_max_mw, "MW"),
        }
