"""Linear scores: the frozen form of LDA and of the linear SVM."""

from fewtrode.runtime.base.arrays import Array, Arrays
from fewtrode.runtime.model.classifiers.classifier import Classifier


class Linear(Classifier):
    def __init__(self, arrays: Arrays) -> None:
        self._weights = arrays["weights"]  # (features, classes)
        self._bias = arrays["bias"]

    def scores(self, features: Array) -> Array:
        scores: Array = features.dot(self._weights) + self._bias
        return scores
