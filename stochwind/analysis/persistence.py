"""Long memory, after Deligiannis et al., "Global investigation of double periodicity of hourly wind speed"."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from stochwind import checks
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
    for scale in (checks.whole("a scale", scale) for scale in scales):
        total, count = np.diff(sums[::scale]), np.diff(counts[::scale])
        means = total[count >= _LEAST_COVER * scale] / count[count >= _LEAST_COVER * scale]
        variances[scale] = means.var(ddof=1) if len(means) > 1 else np.nan
    return pd.Series(variances, name="variance").rename_axis("scale")


def hurst_coefficient(series: Any, min_scale: int = 1) -> float:
    """The H of the climacogram γ(k) = λ / k^(2 - 2H), from the scales of at least `min_scale` steps.

    The sample climacogram of a persistent process is biased low, to (γ(k) - γ(n)) / (1 - k/n), and that is what is
    fitted. Each scale counts by its number of blocks.
    """
    values = even_values(series, fewest=100)
    observed = climacogram(values).loc[checks.whole("min_scale", min_scale) :]
    observed = observed[observed > 0]
    if len(observed) < 3:
        raise InputError(f"the series is too short, or has too many gaps, for scales from {min_scale} steps on")
    scales, length = observed.index.to_numpy(float), len(values)
    weights = 1 / scales / (1 / scales).sum()

    def misfit(hurst: float) -> float:
        expected = (scales ** (2 * hurst - 2) - length ** (2 * hurst - 2)) / (1 - scales / length)
        residuals = np.log(observed.to_numpy() / expected)
        return float(weights @ (residuals - weights @ residuals) ** 2)

    return float(optimize.minimize_scalar(misfit, bounds=(0.01, 0.999), method="bounded").x)
