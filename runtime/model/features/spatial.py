"""Spatial matrices: re-referencing, and common spatial patterns."""

from typing import Literal

import numpy as np

from fewtrode.runtime.base.arrays import Array, gram

Reference = Literal["none", "average", "laplacian"]


def rereference(reference: Reference, neighbours: Array) -> Array:
    """Reference each electrode within the given set, so that nothing outside it is needed."""
    count = len(neighbours)
    # The average of two would leave each the other's mirror, and nothing to tell the sides by.
    if reference == "none" or count <= (2 if reference == "average" else 1):
        return np.eye(count)
    others = np.ones((count, count)) if reference == "average" else neighbours
    matrix: Array = np.eye(count) - others / np.maximum(others.sum(1, keepdims=True), 1)
    return matrix


def class_covariances(stats: Array, classes: Array) -> Array:
    """(windows, channels, ...) -> (classes, channels, channels)."""
    each = gram(stats.reshape(*stats.shape[:2], -1))
    return np.array(
        [each[classes == c].mean(0, np.float64) for c in np.unique(classes[classes >= 0])]
    )


def spatial_patterns(covariances: Array, per_class: int) -> Array:
    """One-versus-rest CSP: (..., classes, channels, channels) -> (..., filters, channels).

    Each class gets the filters along which its share of the variance is largest.
    """
    *outer, n_classes, _, channels = covariances.shape
    total = covariances.sum(-3, keepdims=True)
    # The ridge is for bridged electrodes, which leave a direction empty.
    ridge = 1e-9 * np.trace(total, axis1=-2, axis2=-1)[..., None, None] + 1e-30
    white = np.linalg.inv(np.linalg.cholesky(total + ridge * np.eye(channels)))
    # Two classes share one set of filters, from opposite ends.
    own = covariances[..., :1, :, :] if n_classes == 2 else covariances
    filters: Array = np.linalg.eigh(white @ own @ white.mT)[1][..., ::-1].mT @ white
    if n_classes > 2:
        filters = filters[..., :per_class, :]
    elif 2 * per_class < channels:
        filters = filters[..., np.r_[:per_class, -per_class:0], :]
    return filters.reshape(*outer, -1, channels)
