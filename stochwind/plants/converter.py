"""Wave energy converters: from a sea state to MW."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.arrays import labelled
from stochwind._core.files import as_path
from stochwind.errors import InputError, located, notify, placed
from stochwind.io.matrix import read_matrix
from stochwind.waves.flux import flux_of
from stochwind.waves.periods import conversion, factor_for, period_kind


class WaveConverter(ABC):
    """One wave energy converter. Make it with `from_matrix` or `from_capture_width`.

    It has a `rated_mw`, and gives nothing while the significant wave height is above `survival_hs_m`.
    """

    rated_mw: float
    survival_hs_m: float | None

    @staticmethod
    def from_matrix(
        matrix: str | PathLike[str] | pd.DataFrame,
        unit: str | None = None,
        period: str | None = None,
        *,
        te_factor: float | None = None,
        rows: str | None = None,
        member: str | None = None,
        interpolation: str = "linear",
        rated_mw: float | None = None,
        survival_hs_m: float | None = None,
    ) -> "MatrixConverter":
        """From a table of power by significant wave height and period, either way round: a file or a DataFrame.

        `unit` (W, kW or MW), `period` (te, tp, tm01 or tz) and `rows` (hs or period) settle what the table leaves
        open. A matrix by another period than Te is entered at Te / `te_factor`. `interpolation` is "linear" between
        the centres of the cells, or "nearest" for the method of bins. The rating is by default the greatest power.

        The outer cells reach half a step beyond their centres. Beyond that, and in empty cells, the power is 0.
        """
        if not isinstance(matrix, str | PathLike | pd.DataFrame):
            raise InputError(f"matrix must be the path of a file or a DataFrame, not {type(matrix).__name__}")
        source = matrix if isinstance(matrix, pd.DataFrame) else as_path(matrix)
        with located(name := source.name if isinstance(source, Path) else "the matrix"):
            table, period, notes = read_matrix(
                source, unit, None if period is None else period_kind(period), rows, member
            )
            factor = factor_for(period, te_factor)
            if period != "te":
                notes.append(f"it is not by the energy period, so where only Te is known, {conversion(period, factor)}")
            if rated_mw is not None and checks.positive("rated_mw", rated_mw) > 10 * table.max().max():
                notes.append(f"the rating of {rated_mw:g} MW is far above its greatest power: is that in kW?")
            converter = MatrixConverter(
                tuple(table.index),
                tuple(table.columns),
                table.fillna(-1).to_numpy().tolist(),
                table.max().max() if rated_mw is None else rated_mw,
                period,
                factor,
                interpolation,
                survival_hs_m,
                tuple(notes),
            )
        for note in notes:
            notify(placed(name, note))
        return converter

    @staticmethod
    def from_capture_width(
        capture_width_m: float, rated_mw: float, survival_hs_m: float | None = None, depth_m: float | None = None
    ) -> "WidthConverter":
        """One that delivers the energy flux across `capture_width_m` of crest, up to its rating.

        The width is net of all losses, and the same at every period. With no `depth_m` the water is deep.
        """
        return WidthConverter(capture_width_m, rated_mw, survival_hs_m, depth_m)

    def power_mw(self, hs_m: Any, te_s: Any) -> Any:
        """For numbers, arrays, Series or DataArrays. NaN gives NaN. Sea states `outside` give 0, and a `Notice`."""

        def power(hs: np.ndarray, te: np.ndarray) -> np.ndarray:
            power, outside = self.response(hs, te)
            if outside.any():
                notify(
                    f"{outside.sum():,} of {np.isfinite(power).sum():,} sea states are outside the matrix, and give 0"
                )
            return power

        return labelled(power, "p_mw", "MW", hs_m=hs_m, te_s=te_s)

    def outside(self, hs_m: Any, te_s: Any) -> Any:
        """Whether each sea state is one that the matrix says nothing of. A missing one is not."""
        return labelled(lambda hs, te: self.response(hs, te)[1], "outside", "1", hs_m=hs_m, te_s=te_s)

    def response(self, hs: np.ndarray, te: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`power_mw` and `outside` of checked arrays, with no notice. For stochwind's own use."""
        missing = np.isnan(hs + te)
        power, outside = self._working(np.where(missing, 0, hs), np.where(missing, 0, te))
        working = ~missing & (hs <= (self.survival_hs_m or np.inf))
        return np.where(missing, np.nan, working * np.minimum(power, self.rated_mw)), outside & working

    @abstractmethod
    def _working(self, hs: np.ndarray, te: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...

    def __post_init__(self) -> None:
        checks.number_field(self, "rated_mw", above=0)
        checks.number_field(self, "survival_hs_m", above=0, optional=True)


@dataclass(frozen=True)
class WidthConverter(WaveConverter):
    capture_width_m: float
    rated_mw: float
    survival_hs_m: float | None
    depth_m: float | None

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number_field(self, "capture_width_m", above=0)
        checks.number_field(self, "depth_m", above=0, optional=True)

    def _working(self, hs: np.ndarray, te: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.capture_width_m / 1e3 * flux_of(hs, te, self.depth_m), np.zeros(hs.shape, dtype=bool)


@dataclass(frozen=True)
class MatrixConverter(WaveConverter):
    heights_m: tuple[float, ...] = field(repr=False)
    periods_s: tuple[float, ...] = field(repr=False)
    cells_mw: tuple[tuple[float, ...], ...] = field(repr=False)  # -1 if empty: NaN would make equal converters unequal
    rated_mw: float
    period: str
    te_factor: float
    interpolation: str
    survival_hs_m: float | None
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("interpolation", self.interpolation, ("linear", "nearest"))
        sizes = [len(checks.array_field(self, name, None, at_least=0)) for name in ("heights_m", "periods_s")]
        checks.array_field(self, "cells_mw", *sizes)
        if min(sizes) < 2:
            raise InputError("a matrix needs at least two heights and two periods")

    @property
    def matrix_mw(self) -> pd.DataFrame:
        """As it was read, with NaN in empty cells."""
        axes = pd.Index(self.heights_m, name="hs_m"), pd.Index(self.periods_s, name=f"{self.period}_s")
        return pd.DataFrame(np.where(self._cells < 0, np.nan, self._cells), *axes)

    @cached_property
    def _cells(self) -> np.ndarray:
        return np.array(self.cells_mw)

    def _working(self, hs: np.ndarray, te: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        cells = self._cells
        row, up, high = _place(self.heights_m, hs)
        column, along, long = _place(self.periods_s, te / self.te_factor)
        power = cells[row + (up >= 0.5), column + (along >= 0.5)]
        outside = high | long | (power < 0)
        if self.interpolation == "linear":
            # Empty neighbours get no weight: as zeros they would drag the edge of the matrix down.
            total = weights = np.zeros(hs.shape)
            for rise, run in np.ndindex(2, 2):
                corner = cells[row + rise, column + run]
                weight = (up if rise else 1 - up) * (along if run else 1 - along) * (corner >= 0)
                total, weights = total + weight * corner, weights + weight
            power = total / np.maximum(weights, 1e-12)
        return np.where(outside, 0, power), outside


def edges_of(centres: tuple[float, ...]) -> np.ndarray:
    """Of the bins: halfway between the centres, and as far beyond the outer ones."""
    padded = np.r_[2 * centres[0] - centres[1], centres, 2 * centres[-1] - centres[-2]]
    return (padded[1:] + padded[:-1]) / 2


def _place(centres: tuple[float, ...], values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The centre at or below each value, the share of the way to the next, and whether it is beyond all bins."""
    place = np.interp(values, centres, np.arange(len(centres)))
    edges = edges_of(centres)
    index = np.minimum(place, len(centres) - 2).astype(np.intp)
    return index, place - index, (values < edges[0]) | (values > edges[-1])
