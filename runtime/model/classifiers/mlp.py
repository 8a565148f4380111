"""A perceptron with one tanh layer and linear outputs."""

import numpy as np

from fewtrode.runtime.base.arrays import Array, Arrays
from fewtrode.runtime.model.classifiers.classifier import Classifier


class Perceptron(Classifier):
    def __init__(self, arrays: Arrays) -> None:
        self._hidden, self._hidden_bias = arrays["hidden"], arrays["hidden_bias"]
        self._output, self._output_bias = arrays["output"], arrays["output_bias"]

    def scores(self, features: Array) -> Array:
        activity = np.tanh(features @ self._hidden + self._hidden_bias)
        scores: Array = activity @ self._output + self._output_bias
        return scores
