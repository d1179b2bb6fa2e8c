"""Least squares for a few features, inside a kernel."""

import numpy as np

from stochwind._jit.compiling import part

FEATURES = 6


@part
def least_squares(design: np.ndarray, count: int, matrix: np.ndarray, weights: np.ndarray, fit: int) -> None:
    """Regress the last row of `design` on the others and a constant. A feature that adds nothing gets no weight."""
    for i in range(FEATURES + 1):
        total = 0.0
        for place in range(count):
            total += design[i, place]
        weights[fit, i] = total / count  # the means, for now
    for i in range(FEATURES):
        for j in range(i, FEATURES + 1):
            total = 0.0
            for place in range(count):
                total += (design[i, place] - weights[fit, i]) * (design[j, place] - weights[fit, j])
            matrix[i, j] = total
        matrix[FEATURES, i] = 1e-10 * matrix[i, i] + 1e-14 * count * weights[fit, i] ** 2  # the least useful pivot
    for i in range(FEATURES):
        for k in range(i + 1, FEATURES if matrix[i, i] > matrix[FEATURES, i] else 0):
            for j in range(k, FEATURES + 1):
                matrix[k, j] -= matrix[i, k] / matrix[i, i] * matrix[i, j]
    for i in range(FEATURES - 1, -1, -1):
        total = matrix[i, FEATURES]
        for j in range(i + 1, FEATURES):
            total -= matrix[i, j] * weights[fit, j]
        weight = total / matrix[i, i] if matrix[i, i] > matrix[FEATURES, i] else 0.0
        weights[fit, FEATURES] -= weight * weights[fit, i]
        weights[fit, i] = weight
