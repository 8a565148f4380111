"""A random forest as flat node arrays. All trees descend together, one level a step."""

import numpy as np

from fewtrode.runtime.base.arrays import Array, Arrays
from fewtrode.runtime.base.errors import require
from fewtrode.runtime.model.classifiers.classifier import Classifier

UNSEEN = 1e-3  # added to each class's share, so that no window rules a class out for good


class Forest(Classifier):
    def __init__(self, arrays: Arrays) -> None:
        self._roots, self._children = arrays["roots"], arrays["children"]  # a leaf is its own child
        self._feature, self._threshold = arrays["feature"], arrays["threshold"]
        self._shares = arrays["shares"]  # (nodes, classes)
        self._depth = int(arrays["depth"])
        require(self._depth <= 1000, "a tree is more than 1000 levels deep")

    def scores(self, features: Array) -> Array:
        # scikit-learn chose its thresholds between float32 values.
        values = np.atleast_2d(features).astype(np.float32)
        rows = np.arange(len(values))[:, None]
        nodes = np.tile(self._roots, (len(values), 1))
        for _ in range(self._depth):
            right = values[rows, self._feature[nodes]] > self._threshold[nodes]
            nodes = self._children[nodes, right.view(np.uint8)]
        scores: Array = np.log(self._shares[nodes].mean(1) + UNSEEN)
        return scores.reshape(*features.shape[:-1], -1)
