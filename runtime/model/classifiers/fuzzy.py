"""An ensemble of fuzzy rule sets with leaky activation: a reconstruction of S-dFasArt."""

import numpy as np

from fewtrode.runtime.base.arrays import Array, Arrays
from fewtrode.runtime.model.classifiers.classifier import Classifier

UNSEEN = 0.01  # added to each class's votes, so that its score stays finite


def positive(features: Array, arrays: Arrays) -> Array:
    """Triangles are as wide as their centre is large, so signed features are made positive."""
    if "shift" not in arrays:
        return features
    mapped: Array = np.exp(np.clip((features - arrays["shift"]) * arrays["gain"], -20, 20))
    return mapped


class FuzzyRules(Classifier):
    """Each rule set votes for the class of its most active rule.

    Per rule: `left`, `centre` and `right` (rules, features) are its triangles, `leak` its
    activation rate, `label` its class and `owner` its rule set.
    """

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        self._left, self._right, self._label = arrays["left"], arrays["right"], arrays["label"]
        self._rise = 1 / (arrays["centre"] - self._left)
        self._fall = 1 / (self._right - arrays["centre"])
        self._gain, self._loss = np.log(arrays["leak"]), np.log1p(-arrays["leak"])
        self._sets = [np.flatnonzero(arrays["owner"] == at) for at in np.unique(arrays["owner"])]
        self._n_classes = int(arrays["n_classes"])
        self.reset()

    def reset(self) -> None:
        # Logarithms, because a product of many memberships underflows.
        self._activation = np.full(len(self._label), -np.inf)

    def scores(self, features: Array) -> Array:
        x = positive(features, self._arrays)
        membership = np.minimum((x - self._left) * self._rise, (self._right - x) * self._fall)
        with np.errstate(divide="ignore", invalid="ignore"):
            product = np.log(np.maximum(membership, 0)).sum(1)
            self._activation = np.logaddexp(self._activation + self._loss, product + self._gain)
        votes = np.full(self._n_classes, UNSEEN)
        for rules in self._sets:
            winner = rules[self._activation[rules].argmax()]
            if self._activation[winner] > -np.inf:
                votes[self._label[winner]] += 1
        scores: Array = np.log(votes)
        return scores

    def many(self, features: Array) -> Array:
        return np.array([self.scores(row) for row in features])
