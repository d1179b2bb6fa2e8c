"""Noise that is correlated across sites."""

import numpy as np

from stochwind._jit.compiling import kernel
from stochwind._jit.lanes import WIDTH, rows, spread


def cholesky_factors(correlations: np.ndarray) -> np.ndarray:
    """Give the upper Cholesky factors (matrix, source, site), padded for `mix`. The matrices may be singular."""
    sites = correlations.shape[-1]
    ridge = 1e-12 + np.maximum(-np.linalg.eigvalsh(correlations)[..., :1, None], 0) * 1.01
    factors = np.linalg.cholesky((correlations + ridge * np.eye(sites)) / (1 + ridge), upper=True)
    return np.ascontiguousarray(np.pad(factors, ((0, 0), (0, 0), (0, -sites % WIDTH))))


def nearest_correlation(matrix: np.ndarray) -> np.ndarray:
    """Find the nearest matrix with a unit diagonal and no negative eigenvalue, by Higham's alternating projections."""
    current, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(200):
        values, vectors = np.linalg.eigh(current - correction)
        positive = (vectors * np.maximum(values, 0)) @ vectors.T
        correction = positive - (current - correction)
        current = positive.copy()
        np.fill_diagonal(current, 1)
        if np.abs(np.diag(positive) - 1).max() < 1e-7:
            break
    return positive / np.sqrt(np.outer(np.diag(positive), np.diag(positive)))


def mix(noise: np.ndarray, factors: np.ndarray) -> None:
    """Correlate noise[time, process, (path, site)] across sites, in place. BLAS would round differently by shape."""
    _mix(noise, factors, np.empty(factors.shape[2]))


@kernel
def _mix(noise: np.ndarray, factors: np.ndarray, mixed: np.ndarray) -> None:
    sites = factors.shape[1]
    blocks = factors.shape[2] // WIDTH
    for k in range(noise.shape[1]):
        weights = rows(factors) + k * sites * blocks
        for time in range(noise.shape[0]):
            for first in range(0, noise.shape[2], sites):
                for block in range(blocks):
                    total = spread(0.0)
                    for source in range(min(sites, (block + 1) * WIDTH)):
                        total += noise[time, k, np.uint64(first + source)] * weights[source * blocks + block]
                    rows(mixed)[block] = total
                for site in range(sites):
                    noise[time, k, np.uint64(first + site)] = mixed[site]
