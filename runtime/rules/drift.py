"""Following drift without labels, and without wearing down a class that is held.

While classes alternate, scores should average what they did in training, and any lasting
difference is drift. But a class that is held looks just the same. So the difference is taken off
whole only while the scores visibly swing between classes. Otherwise it may move them at most a
quarter of the way from a class's usual scores to the boundary.
"""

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
        self._contrast = np.eye(len(means), n_classes) @ (np.eye(n_classes) - 1 / n_classes)
        margins = (means[:n_classes] - means[:n_classes].mean(0)) @ self._contrast
        sizes = np.square(margins).sum(1) + 1e-12
        self._towards = margins @ self._contrast.T / sizes[:, None]
        self._between = float(sizes @ occupancy[:n_classes])
        self._usual = occupancy @ means
        self._period, self._seconds = period, seconds
        self._rate, self._level_rate = (
            min(period / s, 1.0) for s in (SWING_SECONDS, LEVEL_SECONDS)
        )
        self._shift = self.offset = np.zeros(len(means))
        self._level = self._last = np.zeros(n_classes)
        self._swing = self._noise = 0.0
        self._count = 0

    def observe(self, score: Array) -> None:
        self._count += 1
        memory = min(FIRST_SECONDS + self._count * self._period, self._seconds)
        self._shift = self._shift + (score - self._usual - self._shift) * min(
            self._period / memory, 1.0
        )
        now = score.dot(self._contrast)
        away, step = now - self._level, now - self._last
        level_rate = max(self._level_rate, 1 / self._count)
        self._level, self._last = self._level + away * level_rate, now
        if self._count > 1:
            # Spans last for many decisions, so they add much to the swing and little to a step.
            self._swing += (
                float(away.dot(away)) * (1 - level_rate) ** 2 - self._swing
            ) * self._rate
            self._noise += (float(step.dot(step)) - self._noise) * self._rate
        alternating = 2 * (self._swing - self._noise) / self._between
        safe = SAFE_SHARE / max(*self._towards.dot(self._shift).tolist(), 1e-9)
        self.offset = self._shift * min(max(safe, alternating), 1.0)
