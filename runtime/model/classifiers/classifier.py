"""What the Decoder asks of a classifier."""

from fewtrode.runtime.base.arrays import Array


class Classifier:
    def scores(self, features: Array) -> Array:
        """(features,) -> (classes,): log-probabilities under equal priors, up to a constant."""
        raise NotImplementedError

    def many(self, features: Array) -> Array:
        """The scores of consecutive windows. Classifiers without memory broadcast."""
        return self.scores(features)

    def reset(self) -> None:
        """Forget earlier windows."""
