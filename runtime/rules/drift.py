"""Following drift without labels, and without wearing down a class that is held.

While classes alternate, scores should average what they did in training, and any lasting
difference is drift. But a class that is held looks just the same. So the difference is taken off
whole only while the scores visibly swing between classes. Otherwise it may move them at most a
quarter of the way from a class's usual scores to the boundary.
"""

from math import dist

import numpy as np

from fewtrode.runtime.arrays import Array

FIRST_SECONDS = 20.0  # a new run is followed this fast at first, then ever more slowly
SWING_SECONDS, LEVEL_SECONDS = 20.0, 10.0
SAFE_SHARE = 0.25


class Drift:
    """`means` (states, states) holds the mean scores in each state; the classes come first."""

    def __init__(
        self, means: Array, occupancy: Array, n_classes: int, period: float, seconds: float
    ) -> None:
        # Only differences between the classes' scores can change a label.
        contrast = np.eye(len(means), n_classes) @ (np.eye(n_classes) - 1 / n_classes)
        margins = (means[:n_classes] - means[:n_classes].mean(0)) @ contrast
        sizes = np.square(margins).sum(1) + 1e-12
        # A score in three ways: as it is, towards each class, and as contrasts.
        self._views = np.hstack([np.eye(len(means)), contrast @ margins.T / sizes, contrast])
        self._usual = (occupancy @ means @ self._views).tolist()
        self._between = float(sizes @ occupancy[:n_classes])
        self._period, self._seconds, self._n_states = period, seconds, len(means)
        self._rate = min(period / SWING_SECONDS, 1.0)
        self._level_rate = min(period / LEVEL_SECONDS, 1.0)
        self.offset = np.zeros(len(means))
        # So few values are quicker as plain floats than as arrays.
        self._shift = [0.0] * (len(means) + n_classes)
        self._level = self._last = [0.0] * n_classes
        self._swing = self._noise = 0.0
        self._count = 0

    def observe(self, score: Array) -> None:
        self._count += 1
        views, shift = score.dot(self._views).tolist(), self._shift
        memory = min(FIRST_SECONDS + self._count * self._period, self._seconds)
        rate = min(self._period / memory, 1.0)
        for at, old in enumerate(shift):
            shift[at] = old + (views[at] - self._usual[at] - old) * rate
        now, rate = views[len(shift) :], max(self._level_rate, 1 / self._count)
        if self._count > 1:
            # Spans last for many decisions, so they add much to the swing and little to a step.
            self._swing += ((dist(now, self._level) * (1 - rate)) ** 2 - self._swing) * self._rate
            self._noise += (dist(now, self._last) ** 2 - self._noise) * self._rate
        self._level = [old + (now[at] - old) * rate for at, old in enumerate(self._level)]
        self._last = now
        # Where noise rivals the gap between classes, a swing proves little.
        alternating = 2 * (self._swing - self._noise) / (self._between + 2 * self._noise)
        safe = SAFE_SHARE / max(*shift[self._n_states :], 1e-9)
        share = min(max(safe, alternating), 1.0)
        self.offset = np.array([value * share for value in shift[: self._n_states]])
