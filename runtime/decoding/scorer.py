"""From a window to a score for each class."""

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.model.classifiers import thaw
from fewtrode.runtime.model.model import Model


class Scorer:
    """Keeps the scores of the windows since the last decision."""

    def __init__(self, model: Model, rate: float) -> None:
        self._features, self._classifier = model.kernel(rate), thaw(model.classifier)
        self._scores: list[Array] = []

    def add(self, window: Array) -> None:
        try:
            features = self._features(window)
        except np.linalg.LinAlgError:
            return  # not finite, which the check of this block will report
        self._scores.append(self._classifier.scores(features))

    def take(self) -> Array:
        """(windows, states)."""
        scores, self._scores = np.array(self._scores), []
        return scores

    def reset(self) -> None:
        self._scores.clear()
        self._classifier.reset()
