"""The plain vote: the mean of the window probabilities since the last decision."""

from fewtrode.runtime.base.arrays import Array, Part, softmax


class Vote:
    def __init__(self, part: Part, n_classes: int, period: float) -> None:
        self._n_classes = n_classes

    def decide(self, scores: Array) -> Array:
        probabilities: Array = softmax(scores[:, : self._n_classes]).sum(0) / len(scores)
        return probabilities

    def catch_up(self) -> None:
        pass

    def reset(self) -> None:
        pass
