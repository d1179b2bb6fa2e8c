"""Fitting many laws to one sample, and setting them in order."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind.distributions.distribution import Distribution
from stochwind.distributions.families.family import FAMILIES
from stochwind.distributions.fitting.candidate import Candidate
from stochwind.distributions.fitting.estimators import ESTIMATORS
from stochwind.distributions.fitting.fit import fit
from stochwind.distributions.fitting.sample import Sample
from stochwind.errors import InputError

MIXTURES = ("weibull+weibull", "gamma+weibull", "weibull+gev", "skew_normal+skew_normal")
_COLUMNS = ["status", "parameters", "ks", "r2", "rmse", "aic", "bic", "power_density_error", "distribution"]


def rank_distributions(
    speeds: Any, laws: Iterable[Any] | None = None, method: str = "mle", *, resolution: float | None = None
) -> pd.DataFrame:
    """A row for each law, by name, the least BIC first. The default is every law and the four `MIXTURES`.

    `ks`, `r2` and `rmse` compare distribution functions, at the edges of the rounding. `power_density_error` is the
    relative error of the mean of v³. `distribution` is the fitted law. A law that could not be fitted stands last,
    with the reason in `status`.
    """
    sample = Sample.of(speeds, resolution)
    method = checks.choice("method", method, ESTIMATORS)
    rows: dict[str, dict[str, Any]] = {}
    for candidate in map(Candidate.named, [*FAMILIES, *MIXTURES] if laws is None else checks.several("laws", laws)):
        try:
            found = fit(candidate, sample, method)
        except InputError as error:
            rows[candidate.name] = {"status": f"failed: {error}"}
            continue
        scores = {"parameters": found.candidate.size, "aic": found.criterion(2), "bic": found.bic}
        rows[candidate.name] = {"status": "ok", "distribution": found.law, **scores, **_distances(found.law, sample)}
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="law"), _COLUMNS).sort_values("bic", kind="stable")


def _distances(law: Distribution, sample: Sample) -> dict[str, float]:
    shares = sample.counts / sample.size
    through = np.cumsum(sample.counts) / sample.size
    fitted = law.cdf(sample.upper)
    squared = (fitted - sample.positions) ** 2 @ shares
    edges = np.r_[0, np.geomspace(1e-3, 100 * np.abs(sample.values).max(), 6000)]
    cubed = np.diff(law.cdf(edges)) @ ((edges[1:] + edges[:-1]) / 2) ** 3
    measured = np.maximum(sample.values, 0) ** 3 @ shares
    return {
        "ks": max(np.abs(fitted - through).max(), np.abs(law.cdf(sample.lower) - (through - shares)).max()),
        "r2": 1 - squared / ((sample.positions - sample.positions @ shares) ** 2 @ shares),
        "rmse": np.sqrt(squared),
        "power_density_error": cubed / measured - 1 if measured > 0 else np.nan,
    }
