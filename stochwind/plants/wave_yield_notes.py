"""The sentences that say what limits a wave converter's yield, and the record from which it comes."""

import calendar

import numpy as np
import pandas as pd

from stochwind._core.timeline import HOURS_A_YEAR
from stochwind.errors import listed
from stochwind.plants.converter import MatrixConverter, WaveConverter

_NOTABLE_IMBALANCE = 0.02


def idle_notes(series: pd.DataFrame, converter: WaveConverter) -> list[str]:
    """Say how often the converter gives nothing because of its matrix or its survival limit."""

    def extent(rows: pd.Series) -> str:
        time, energy = (
            weights[rows].sum() / (weights.sum() or 1) for weights in (series.hours, series.hours * series.flux_kw_m)
        )
        return f"{rows.sum():,} of the sea states ({time:.2%} of the time, {energy:.2%} of the waves' energy)"

    notes = []
    if isinstance(converter, MatrixConverter):
        outside = f"Outside the matrix, and taken to give nothing: {extent(series.outside)}."
        notes.append(outside if series.outside.any() else "No sea state is outside the matrix.")
    if converter.survival_hs_m is not None:
        stopped = extent(series.hs_m > converter.survival_hs_m)
        notes.append(f"Above the survival limit of {converter.survival_hs_m:g} m: {stopped}.")
    return notes


def season_notes(monthly: pd.DataFrame, mean_mw: float, balanced_mw: float) -> list[str]:
    """Say whether the record lacks months, or covers the seasons unevenly."""
    if np.isnan(balanced_mw):
        lacking = listed((calendar.month_abbr[month] for month in monthly.index[monthly.hours == 0]), 12)
        return [f"The record has nothing of {lacking}, so the yearly energy holds only if they are like the rest."]
    if abs(balanced_mw - mean_mw) > _NOTABLE_IMBALANCE * mean_mw:
        return [
            f"The record covers the seasons unevenly. With every month at its true length, the mean is "
            f"{format_number(1e3 * balanced_mw)} kW, or {format_number(balanced_mw * HOURS_A_YEAR)} MWh a year."
        ]
    return []


def format_number(value: float) -> str:
    """Write a number with one decimal, or with three digits if it is under 10."""
    return f"{value:,.1f}" if value >= 10 else f"{value:.3g}"
