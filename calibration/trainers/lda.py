"""Shrinkage linear discriminants with equal priors.

Written out because searches call it batched and by the ten thousand. It equals scikit-learn's.
"""

from dataclasses import dataclass

import numpy as np

from fewtrode.calibration.trainers.trainer import Examples, Trainer
from fewtrode.runtime.base.arrays import Array, Part
from fewtrode.runtime.base.errors import require


def discriminants(
    features: Array, members: Array, shrinkage: float, *, standardize: bool
) -> tuple[Array, Array]:
    """Weights (..., features, classes) and bias (..., classes).

    features is (..., rows, features). Each class's row of members (..., classes, rows) sums to 1.
    """
    means = members @ features
    centre = means.mean(-2, keepdims=True)
    centred, means = features - centre, means - centre
    within = ((centred * members.sum(-2)[..., None]).mT @ centred - means.mT @ means) / means.shape[
        -2
    ]
    variances = np.diagonal(within, 0, -2, -1)
    target = variances if standardize else variances.mean(-1, keepdims=True)
    # The floor lets a constant feature through with no weight.
    floor = 1e-10 * np.square(means).max(-2) + 1e-30
    shrunk = (1 - shrinkage) * within + np.eye(within.shape[-1]) * (
        (shrinkage + 1e-10) * target + floor
    )[..., None]
    weights = np.linalg.solve(shrunk, means.mT)
    return weights, -((means / 2 + centre) * weights.mT).sum(-1)


def membership(classes: Array, weights: Array | float = 1.0) -> Array:
    marks = np.equal.outer(np.arange(classes.max() + 1), classes) * weights
    shares: Array = marks / marks.sum(1, keepdims=True)
    return shares


def one_versus_all(features: Array, classes: Array, shrinkage: float) -> tuple[Array, Array]:
    """One discriminant for each class against the rest."""
    own = membership(classes)
    members = np.stack([(own.sum(0) - own) / (len(own) - 1), own], axis=1)
    if len(own) == 2:  # the two are each other's negative
        weights, bias = discriminants(features, own, shrinkage, standardize=True)
        return weights - weights[:, ::-1], bias - bias[::-1]
    weights, bias = discriminants(features, members, shrinkage, standardize=True)
    return (weights[..., 1] - weights[..., 0]).T, bias[:, 1] - bias[:, 0]


@dataclass(frozen=True, kw_only=True)
class Lda(Trainer):
    shrinkage: float = 0.1
    standardize: bool = True  # shrink towards each feature's own variance, not their mean
    robust: bool = False  # windows far from the rest, as with artefacts, count for less
    one_versus_all: bool = False

    def __post_init__(self) -> None:
        require(0 <= self.shrinkage <= 1, "shrinkage must be between 0 and 1")

    def fit(self, examples: Examples, seed: int) -> Part:
        features, classes = examples.features, examples.classes
        if self.one_versus_all:
            weights, bias = one_versus_all(features, classes, self.shrinkage)
        else:
            members = membership(classes, self._trust(features))
            weights, bias = discriminants(
                features, members, self.shrinkage, standardize=self.standardize
            )
        return Part("linear", arrays={"weights": weights, "bias": bias})

    def _trust(self, features: Array) -> Array | float:
        if not self.robust:
            return 1.0
        scale = features.std(0) + 1e-30 if self.standardize else 1.0
        distance = np.square((features - features.mean(0)) / scale).sum(1) + 1e-30
        trust: Array = np.minimum(1, np.median(distance) / distance)
        return trust
