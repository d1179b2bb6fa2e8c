"""Long memory, after Deligiannis et al., "Global investigation of double periodicity of hourly wind speed"."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind.analysis.values import even_values
from stochwind.errors import InputError

_LEAST_COVER = 0.75


def climacogram(series: Any, scales: Iterable[int] | None = None) -> pd.Series:
    """The variance of the means over k steps, by k. The default scales run up to a tenth of the length.

    A block counts if three quarters of it are known.
    """
    values = even_values(series, fewest=20)
    known = ~np.isnan(values)
    sums, counts = (np.r_[0, np.cumsum(part)] for part in (np.where(known, values - np.nanmean(values), 0), known))
    if scales is None:
        scales = np.unique(np.round(2 ** np.arange(0, np.log2(len(values) / 10) + 1e-9, 1 / 3)))
    variances = {}
    for scale in (checks.whole("a scale", scale) for scale in checks.several("scales", scales)):
        total, count = np.diff(sums[::scale]), np.diff(counts[::scale])
        means = total[count >= _LEAST_COVER * scale] / count[count >= _LEAST_COVER * scale]
        variances[scale] = means.var(ddof=1) if len(means) > 1 else np.nan
    return pd.Series(variances, name="variance").rename_axis("scale")


def hurst_coefficient(series: Any, min_scale: int = 1) -> float:
    """The H of the climacogram γ(k) = λ / k^(2 - 2H), from the scales of at least `min_scale` steps.

    The sample climacogram of a persistent process is biased low, to (γ(k) - γ(n)) / (1 - k/n). So the fit is to its
    drops from each scale to the double, in which the unknown γ(n) cancels, and which are nearly independent.
    """
    values = even_values(series, fewest=100)
    least = checks.whole("min_scale", min_scale)
    scales = least * 2 ** np.arange((len(values) // (10 * least)).bit_length())
    drops = -np.diff(climacogram(values, scales).to_numpy() * (1 - scales / len(values))) if len(scales) else scales
    if np.count_nonzero(usable := drops > 0) < 2:
        raise InputError(f"the series is too short, or has too many gaps, for scales from {min_scale} steps on")
    scales = scales[:-1][usable]
    # Longer scales have fewer blocks, and count for less.
    slope = np.polyfit(np.log(scales), np.log(drops[usable]), 1, w=scales**-0.25)[0]
    return float(np.clip(1 + slope / 2, 0.01, 0.999))
