"""A site's distribution of speeds: choosing it, and mapping normal scores to it."""

import numpy as np

from stochwind._core.records import Record
from stochwind.distributions.distribution import Distribution
from stochwind.distributions.fitting.candidate import Kind
from stochwind.distributions.fitting.fit import fit_distribution
from stochwind.distributions.fitting.ranking import rank_distributions
from stochwind.errors import InputError
from stochwind.sde.derivation.latent import at_score

SCORES = np.linspace(-7, 7, 2801)
_RAREST = 1e-9


def fit_marginal(record: Record, law: Kind | None, estimator: str = "mle") -> Distribution:
    """Return `law` itself, its fit if it is a family, or else the least BIC among fits with a sane tail."""
    if isinstance(law, Distribution) and not law.free_symbols:
        return law
    if law is not None:
        return fit_distribution(record.known, law, estimator, resolution=record.resolution or None)
    fitted = rank_distributions(record.known, method=estimator).distribution.dropna()
    if not len(fitted):
        raise InputError("no distribution could be fitted to the record: it has too few distinct values")
    # A component that no data constrain can have a tail of hurricanes, or a spike on one common value.
    top, spread = record.known.max(), record.known.std()
    sane = (law for law in fitted if law.isf(_RAREST) < 5 * top and _narrowest(law) > 0.15 * spread)
    return next(sane, fitted.iloc[0])


def _narrowest(law: Distribution) -> float:
    """Return the width of the narrowest component, measured like a standard deviation."""
    inner = getattr(law, "law", law)
    return min(float(np.ptp(part.ppf([0.16, 0.84]))) / 2 for part in getattr(inner, "components", [inner]))


def quantile_table(law: Distribution) -> np.ndarray:
    """Tabulate the speed at each of the normal `SCORES`."""
    if not np.isfinite(table := np.maximum(at_score(law, SCORES), 0)).all():
        raise InputError(f"{law!r} has too heavy a tail to be a wind")
    return table


def looked_up(table: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Interpolate linearly in a table over `SCORES`; on their even grid that needs no search."""
    places = np.clip((scores - SCORES[0]) * (1 / (SCORES[1] - SCORES[0])), 0, len(SCORES) - 1.000001)
    cells = places.astype(np.intp)
    return table[cells] + (places - cells) * np.diff(table)[cells]
