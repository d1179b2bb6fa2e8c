"""Wave energy converters: from a sea state to MW."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import NamedTuple, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stochwind._core import checks
from stochwind._core.arrays import Numbers, labelled
from stochwind._core.files import as_path
from stochwind._core.readable import Readable
from stochwind.errors import InputError, located, notify, placed
from stochwind.io.matrix import read_matrix
from stochwind.plants.power_matrix import look_up
from stochwind.waves.flux import flux_of
from stochwind.waves.periods import conversion, factor_for, period_kind


class Response(NamedTuple):
    """What a converter gives in each sea state, and whether that state is outside its matrix."""

    p_mw: np.ndarray
    outside: np.ndarray


class WaveConverter(Readable, ABC):
    """One wave energy converter. Make it with `from_matrix` or `from_capture_width`.

    Attributes
    ----------
    rated_mw : float
        The greatest power, in MW.
    survival_hs_m : float or None
        The significant wave height above which the converter gives nothing, in m.

    Examples
    --------
    >>> import stochwind as sw
    >>> converter = sw.WaveConverter.from_capture_width(10, rated_mw=0.5, survival_hs_m=7)
    >>> converter.power_mw(hs_m=[2, 5, 8], te_s=8).round(3).tolist()
    [0.157, 0.5, 0.0]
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
        """Make a converter from a table of its power by significant wave height and period.

        The outer cells reach half a step beyond their centres. Beyond that, and in empty cells, the power is 0.

        Parameters
        ----------
        matrix : str, path or pandas.DataFrame
            The table or its file, with the heights along either side.
        unit : {"W", "kW", "MW"}, optional
            The unit of the power, if the table does not give it.
        period : {"te", "tp", "tm01", "tz"}, optional
            The kind of the periods, if the table does not give it.
        te_factor : float, optional
            Te over the table's period: a matrix by another period is entered at Te / `te_factor`. By default it is 0.9
            for Tp, 1.08 for Tm01 and 1.16 for Tz.
        rows : {"hs", "period"}, optional
            What the rows stand for, if the table does not say.
        member : str, optional
            The file in an archive, or the sheet in a workbook, that holds the table.
        interpolation : {"linear", "nearest"}, default "linear"
            Whether power runs linearly between the centres of the cells, or is constant in each (the method of bins).
        rated_mw : float, optional
            The greatest power, in MW. By default it is the greatest in the table.
        survival_hs_m : float, optional
            The significant wave height above which the converter gives nothing, in m. By default there is no limit.

        Returns
        -------
        WaveConverter
            The converter. Its `matrix_mw` is the table as it was read, and its `notes` say what had to be assumed.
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
                heights_m=tuple(table.index),
                periods_s=tuple(table.columns),
                cells_mw=table.fillna(-1).to_numpy().tolist(),
                rated_mw=table.max().max() if rated_mw is None else rated_mw,
                period=period,
                te_factor=factor,
                interpolation=interpolation,
                survival_hs_m=survival_hs_m,
                notes=tuple(notes),
            )
        for note in notes:
            notify(placed(name, note))
        return converter

    @staticmethod
    def from_capture_width(
        capture_width_m: float, rated_mw: float, survival_hs_m: float | None = None, depth_m: float | None = None
    ) -> "WidthConverter":
        """Make a converter that delivers the energy flux across a width of crest, up to its rating.

        Parameters
        ----------
        capture_width_m : float
            The width in m. It is net of all losses, and the same at every period.
        rated_mw : float
            The greatest power, in MW.
        survival_hs_m : float, optional
            The significant wave height above which the converter gives nothing, in m. By default there is no limit.
        depth_m : float, optional
            The depth of the water, in m. By default it is deep.

        Returns
        -------
        WaveConverter
            The converter.
        """
        return WidthConverter(capture_width_m, rated_mw, survival_hs_m, depth_m)

    @overload
    def power_mw(self, hs_m: np.ndarray, te_s: np.ndarray) -> np.ndarray: ...
    @overload
    def power_mw(self, hs_m: ArrayLike, te_s: ArrayLike) -> Numbers: ...
    def power_mw(self, hs_m: ArrayLike, te_s: ArrayLike) -> Numbers:
        """Compute the power in given sea states.

        Parameters
        ----------
        hs_m : array_like
            The significant wave height, in m.
        te_s : array_like
            The energy period, in s.

        Returns
        -------
        float or array
            The power in MW, in the same kind of array as the input. NaN gives NaN. Sea states `outside` the matrix give
            0, with a `Notice`.
        """

        def power(hs: np.ndarray, te: np.ndarray) -> np.ndarray:
            power, outside = self._response(hs, te)
            if outside.any():
                notify(
                    f"{outside.sum():,} of {np.isfinite(power).sum():,} sea states are outside the matrix, and give 0"
                )
            return power

        return labelled(power, "p_mw", "MW", hs_m=hs_m, te_s=te_s)

    def outside(self, hs_m: ArrayLike, te_s: ArrayLike) -> Numbers:
        """Find the sea states of which the power matrix says nothing.

        Parameters
        ----------
        hs_m : array_like
            The significant wave height, in m.
        te_s : array_like
            The energy period, in s.

        Returns
        -------
        float or array
            True for each such state, in the same kind of array as the input. A missing state is not outside, nor is one
            above the survival limit.
        """
        return labelled(lambda hs, te: self._response(hs, te).outside, "outside", "1", hs_m=hs_m, te_s=te_s)

    def _response(self, hs: np.ndarray, te: np.ndarray) -> Response:
        """Compute `power_mw` and `outside` for arrays that are checked already, with no notice."""
        missing = np.isnan(hs + te)
        power, outside = self._working(np.where(missing, 0, hs), np.where(missing, 0, te))
        working = ~missing & (hs <= (self.survival_hs_m or np.inf))
        return Response(np.where(missing, np.nan, working * np.minimum(power, self.rated_mw)), outside & working)

    @abstractmethod
    def _working(self, hs: np.ndarray, te: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the power before the rating and the survival limit, and which sea states are outside the matrix."""

    def __post_init__(self) -> None:
        checks.number_field(self, "rated_mw", above=0)
        checks.number_field(self, "survival_hs_m", above=0, optional=True)


@dataclass(frozen=True)
class WidthConverter(WaveConverter):
    """A converter with a constant capture width. `WaveConverter.from_capture_width` makes it."""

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
    """A converter with a power matrix. `WaveConverter.from_matrix` makes it."""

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
        """The power in MW by height (rows) and period (columns), as it was read, with NaN in empty cells."""
        axes = pd.Index(self.heights_m, name="hs_m"), pd.Index(self.periods_s, name=f"{self.period}_s")
        return pd.DataFrame(np.where(self._cells < 0, np.nan, self._cells), *axes)

    @cached_property
    def _cells(self) -> np.ndarray:
        return np.array(self.cells_mw)

    def _working(self, hs: np.ndarray, te: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return look_up(self.heights_m, self.periods_s, self._cells, hs, te / self.te_factor, self.interpolation)
