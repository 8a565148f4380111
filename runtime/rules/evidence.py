"""Evidence over time: a forward hidden-Markov filter that also follows drift.

The states are the classes and, if the training runs had pauses, the pause between spans. The
pause is never reported. It lets evidence fade when the person stops.
"""

import numpy as np

from fewtrode.runtime.arrays import Array, Part

DRIFT_SECONDS = 30.0  # how slowly the offset follows
SHARE_SECONDS = 12.0  # how far back "one class is being held" looks


class Evidence:
    """Arrays: `transitions` (states, states) a period, each state's `occupancy` in training, and
    `means` (states, states), the mean scores in each state.
    """

    def __init__(self, part: Part, n_classes: int, period: float) -> None:
        transitions, self._occupancy = part.arrays["transitions"], part.arrays["occupancy"]
        stay = np.eye(len(transitions))
        # A steadiness of 0 switches as often as not; large values hardly ever do.
        speed = 1 / max(part.settings["steadiness"], 1e-3)
        speed = min(speed, (1 - 1 / len(stay)) / (1 - transitions.diagonal().min()))
        self._transitions = stay + (transitions - stay) * speed
        self._means = part.arrays["means"]
        self._tempering = float(part.settings["tempering"])
        self._recency = float(part.settings["recency"])  # a window's weight against the next
        self._adapt = bool(part.settings["adapt"])
        self._n_classes, self._period = n_classes, period
        self._weights: dict[int, Array] = {}
        self._offset = np.zeros(len(stay))
        self._share = np.full(n_classes, 1 / n_classes)
        self.reset()

    def reset(self) -> None:
        self._belief = self._occupancy

    def decide(self, scores: Array) -> Array:
        if (weights := self._weights.get(len(scores))) is None:
            weights = self._recency ** np.arange(len(scores))[::-1]
            weights = self._weights[len(scores)] = weights / weights.sum()
        score = weights.dot(scores) - self._offset
        likelihood = np.exp((score - score.max()) * self._tempering)
        belief = self._belief.dot(self._transitions) * (likelihood + 1e-12)
        self._belief = belief / belief.sum()
        # Dividing by occupancy gives equal priors: a rare class counts as much as a common one.
        probabilities: Array = (belief / self._occupancy)[: self._n_classes]
        probabilities /= probabilities.sum()
        if self._adapt:
            self._follow_drift(score, probabilities)
        return probabilities

    def _follow_drift(self, score: Array, probabilities: Array) -> None:
        """Move the offset so that scores average what they should.

        While classes alternate, they should average what they did in training. That would wear
        down a class that is held, so the longer one class leads, the more they should average
        what the believed state gave.
        """
        self._share += (probabilities - self._share) * (self._period / SHARE_SECONDS)
        lead = (self._share.max() * self._n_classes - 1) / (self._n_classes - 1)
        held = min(max((lead - 0.15) / 0.25, 0.0), 1.0)
        expected = (self._occupancy + (self._belief - self._occupancy) * held).dot(self._means)
        self._offset += (score - expected) * min(self._period / DRIFT_SECONDS, 1.0)
