"""A Gaussian ARMA process about a mean and a deviation that follow the hour and the season."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import linalg, optimize, signal

from stochwind._core import checks
from stochwind._core.records import Record
from stochwind._core.timeline import Timeline
from stochwind._jit.streams import normals, stream_keys
from stochwind.analysis import autocorrelation
from stochwind.errors import InputError
from stochwind.weather.wind import cycles
from stochwind.weather.wind.model import Source
from stochwind.weather.wind.stepped import SteppedWind

_HIGHEST_ORDER = 24


@dataclass(frozen=True)
class ARMAWind(SteppedWind):
    """Speed is `mean` + `std` z, or calm where that is negative; z has unit variance. Both are `cycles`.

    `ar` and `ma` are the lag polynomials, with their leading 1, as in statsmodels' `ArmaProcess`.
    """

    name = "arma"

    ar: tuple[float, ...]
    ma: tuple[float, ...]
    mean: tuple[tuple[float, ...], ...] = field(repr=False)
    std: tuple[tuple[float, ...], ...] = field(repr=False)
    step_h: float
    height_m: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        ar, ma = (checks.array_field(self, name, None) for name in ("ar", "ma"))
        if max(len(ar), len(ma)) > _HIGHEST_ORDER + 1 or ar[0] != 1 or ma[0] != 1 or (np.abs(np.roots(ar)) >= 1).any():
            raise InputError(
                f"ar and ma must start with 1 and have an order up to {_HIGHEST_ORDER}; ar must be stationary"
            )
        checks.number("the largest of ma", np.abs(ma).max(), below=1e6)
        cycles.check_cycle(self, "mean")
        cycles.check_cycle(self, "std")

    @classmethod
    def fit(cls, record: Record, order: tuple[int, int] = (3, 2)) -> "ARMAWind":
        if not isinstance(order, tuple | list) or len(order) != 2:
            raise InputError(f"order must be a pair (p, q), not {order!r}")
        p, q = (checks.whole("order", n, at_least=0, at_most=_HIGHEST_ORDER) for n in order)
        where = cycles.cells(record.timeline, 0, record.timeline.steps)
        known = ~np.isnan(record.values)
        mean = cycles.regress(record.known, where[known], cycles.supported_shape(record, 3, 3))
        anomaly = record.values - cycles.table(mean)[where]
        std = cycles.regress(np.abs(anomaly[known]), where[known], cycles.supported_shape(record, 2, 1))
        standard = anomaly / np.maximum(cycles.table(std)[where], 0.1 * std[0, 0])
        ar, ma = _polynomials(standard, p, q)
        return cls(ar, ma, mean.tolist(), (std * np.nanstd(standard)).tolist(), record.timeline.hours, record.height_m)

    @cached_property
    def _filter(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The polynomials for unit variance, and a root of the stationary covariance of `lfilter`'s state."""
        size = max(len(self.ar), len(self.ma), 2)
        ar, ma = (np.pad(polynomial, (0, size - len(polynomial))) for polynomial in (self.ar, self.ma))
        gain = ma[1:] - ar[1:]
        covariance = linalg.solve_discrete_lyapunov(linalg.companion(ar).T, np.outer(gain, gain))
        values, vectors = np.linalg.eigh(covariance)
        scale = (covariance[0, 0] + 1) ** -0.5
        return ar, scale * ma, scale * vectors * np.sqrt(np.maximum(values, 0))

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        return cycles.table(self.mean), np.abs(cycles.table(self.std))

    def _own_source(self, timeline: Timeline, seed: int, paths: range, stream: int) -> Source:
        return _Filtered(self, timeline, stream_keys(seed, paths, stream))


class _Filtered:
    def __init__(self, model: ARMAWind, timeline: Timeline, keys: np.ndarray) -> None:
        self._model = model
        self._timeline = timeline
        self._keys = keys
        self._taken = 0
        root = model._filter[2]
        self._state = sum(
            column * draw[:, None] for column, draw in zip(root.T, normals(keys, 0, len(root)), strict=True)
        )

    def fill(self, out: np.ndarray) -> None:
        (ar, ma, root), count = self._model._filter, out.shape[1]
        standard, self._state = signal.lfilter(
            ma, ar, normals(self._keys, len(root) + self._taken, count).T, zi=self._state
        )
        mean, std = (table[cycles.cells(self._timeline, self._taken, count)] for table in self._model._tables)
        np.maximum(mean + std * standard, 0, out=out)
        self._taken += count


def _polynomials(standard: np.ndarray, p: int, q: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Whittle's estimate against a long autoregression: as good as the exact likelihood, with gaps, in milliseconds."""
    from statsmodels.tsa.statespace.tools import constrain_stationary_univariate
    from statsmodels.tsa.stattools import levinson_durbin

    lags = min(100, int(np.count_nonzero(~np.isnan(standard))) // 20)
    correlation = autocorrelation(standard, lags).fillna(0).to_numpy()
    partial = levinson_durbin(correlation, lags, isacov=True)[2]
    # Correlations from a record with gaps need not be those of any process beyond some lag.
    lags = max(1, int(np.argmax(np.r_[~(np.abs(partial[1:]) < 0.9999), True])))
    long = levinson_durbin(correlation, lags, isacov=True)[1]
    target = 1 / np.abs(np.fft.rfft(np.r_[1, -long], 8192))

    def polynomials(free: np.ndarray) -> list[np.ndarray]:
        return [np.r_[1, -constrain_stationary_univariate(part) if len(part) else []] for part in (free[:p], free[p:])]

    def errors(free: np.ndarray) -> np.ndarray:
        ar, ma = (np.abs(np.fft.rfft(polynomial, 8192)) for polynomial in polynomials(free))
        return target * ar / ma

    start = np.r_[-2.0 * (np.arange(p) == 0), np.zeros(q)]
    best = optimize.minimize(lambda free: np.log(np.mean(errors(free) ** 2)), start).x if p + q else start
    ar, ma = polynomials(best)
    return tuple(ar), tuple(ma)
