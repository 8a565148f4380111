"""Focusing linear weights on covariance features onto a few spatial patterns.

A band's weights form a symmetric matrix, whose eigenvectors are spatial filters. A real rhythm
needs one or two of them, while the noise of a few trials spreads over all. So each eigenvalue is
shrunk by its size against the largest.
"""

import numpy as np

from fewtrode.runtime.base.arrays import Array


def focused(weights: Array, order: int, power: float) -> Array:
    """(features, classes), where the features are whole upper triangles of `order` electrodes."""
    rows, columns = np.triu_indices(order)
    scale, count = np.where(rows == columns, 1, np.sqrt(2)), weights.shape[1]
    contrasts = (weights.T[:, None] - weights.T).reshape(count, count, -1, len(rows)) / scale
    matrices = np.zeros((*contrasts.shape[:-1], order, order))
    matrices[..., rows, columns] = matrices[..., columns, rows] = contrasts
    values, vectors = np.linalg.eigh(matrices)
    values *= (abs(values) / (abs(values).max((-2, -1), keepdims=True) + 1e-300)) ** power
    matrices = (vectors * values[..., None, :]) @ vectors.mT
    each = (matrices[..., rows, columns] * scale).mean(1).reshape(count, -1)
    return np.ascontiguousarray(each.T)  # as when loaded from a file, so that it rounds the same
